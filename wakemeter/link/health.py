"""The envelope of a vessel's health: a small JSON object that says who, and whether online."""

import json
from typing import Any

from wakemeter.link.errors import Refused

MAX_HEALTH_BYTES = 16 << 10
_MAX_DEPTH = 8


def encode_health(vessel_id: str, online: bool, details: dict[str, Any] | None = None) -> bytes:
    health = (details or {}) | {"vessel": vessel_id, "online": online}
    return json.dumps(health, allow_nan=False, separators=(",", ":")).encode()


def decode_health(payload: bytes, vessel_id: str) -> dict[str, Any]:
    if len(payload) > MAX_HEALTH_BYTES:
        raise Refused(f"health takes {MAX_HEALTH_BYTES:,} bytes at most")
    try:
        health = json.loads(payload)
        # Python reads NaN and half characters, which no page or database could be given.
        json.dumps(health, allow_nan=False, ensure_ascii=False).encode()
    except (ValueError, RecursionError):
        raise Refused("health is not strict JSON") from None
    if not isinstance(health, dict) or not isinstance(health.get("online"), bool):
        raise Refused('health is an object with "online": true or false')
    if health.get("vessel") != vessel_id:
        raise Refused("it is the health of another vessel")
    if _deeper_than(health, _MAX_DEPTH):
        raise Refused(f"health is nested {_MAX_DEPTH} deep at most")
    return health


def _deeper_than(value: Any, depth: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    inner = value.values() if isinstance(value, dict) else value
    return depth == 0 or any(_deeper_than(each, depth - 1) for each in inner)
