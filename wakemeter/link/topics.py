"""MQTT topics. Everything about a vessel lies under its own id, so that an ACL can confine it."""

from typing import Literal

Kind = Literal["blocks", "receipts", "live", "health", "findings"]

ROOT = "wakemeter"
ANY_VESSEL = "+"


def topic(vessel_id: str, kind: Kind) -> str:
    return f"{ROOT}/{vessel_id}/{kind}"


def vessel_of(topic_name: str) -> str:
    return topic_name.split("/")[1]
