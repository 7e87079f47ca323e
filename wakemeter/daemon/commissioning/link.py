"""The way ashore, tested with a real block and the shore's real receipt."""

import hashlib
import time
from queue import Empty, SimpleQueue

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from wakemeter.config.onboard import VesselConfig
from wakemeter.core.errors import WakemeterError
from wakemeter.daemon.commissioning.check import Check
from wakemeter.daemon.uplink.connection import (
    Connected,
    Disconnected,
    Event,
    Received,
    start_client,
    stop_client,
)
from wakemeter.daemon.uplink.shore_key import ShoreKey
from wakemeter.link.block import Block, Chain, Kind
from wakemeter.link.bodies import encode_settings
from wakemeter.link.errors import Refused
from wakemeter.link.keys import key_text, public_bytes
from wakemeter.link.receipt import open_receipt
from wakemeter.link.topics import topic

_BROKER_REMEDY = "Check uplink.url, the network, and this vessel's login and certificates."


def check_link(config: VesselConfig, key: Ed25519PrivateKey, wait_s: float) -> list[Check]:
    if config.uplink is None:
        return [Check("broker", "warning", "data stays aboard", "Add an [uplink] table.")]
    events: SimpleQueue[Event] = SimpleQueue()
    try:
        client = start_client(config.uplink, config.vessel.id, events)  # with no last will
    except WakemeterError as error:
        return [Check("broker", "failed", str(error), _BROKER_REMEDY)]
    try:
        if not isinstance(event := _next(events, time.monotonic() + wait_s), Connected):
            reason = (
                event.reason if isinstance(event, Disconnected) else f"no answer in {wait_s:g} s"
            )
            return [Check("broker", "failed", f"{config.uplink.url}: {reason}", _BROKER_REMEDY)]
        probe = _probe(config, key)
        client.publish(topic(config.vessel.id, "blocks"), probe.wire, qos=1)
        shore = ShoreKey(config.uplink.shore_key, config.spool.path)
        return [
            Check("broker", "ok", f"connected to {config.uplink.url}"),
            _await_receipt(events, probe, shore, wait_s),
        ]
    finally:
        stop_client(client)


def _probe(config: VesselConfig, key: Ed25519PrivateKey) -> Block:
    """The settings, as a chain of one: it holds no second and leaves no gap.

    The same settings and key give the same block, which the shore stores only once.
    """
    body, chain = encode_settings(config), Chain(config.vessel.id, key)
    chain.boot = hashlib.sha256(public_bytes(key) + body).hexdigest()[: len(chain.boot)]
    return chain.seal(Kind.SETTINGS, body)


def _await_receipt(
    events: SimpleQueue[Event], probe: Block, shore: ShoreKey, wait_s: float
) -> Check:
    until_s = time.monotonic() + wait_s
    while (event := _next(events, until_s)) is not None:
        if not isinstance(event, Received):
            continue
        try:
            receipt = open_receipt(event.payload, probe.vessel_id)
        except Refused:
            continue
        if probe.digest not in receipt.digests:
            continue  # the daemon's
        signer = f"signed by {key_text(receipt.public_key)}"
        if shore.key is None:
            remedy = "If that is the shore's key, set it as uplink.shore_key."
            return Check("receipt", "warning", f"{signer}; no key is pinned yet", remedy)
        if shore.key != receipt.public_key:
            remedy = f"If the shore has a new key, {shore.remedy}."
            return Check("receipt", "failed", f"{signer}, which is not the shore's key", remedy)
        return Check("receipt", "ok", "the shore stored a block, and signed for it")
    return Check(
        "receipt",
        "failed",
        f"none in {wait_s:g} s",
        "Check that the shore runs, that it has enrolled this vessel with the key below, "
        "and that the broker lets this login use the vessel's topics.",
    )


def _next(events: SimpleQueue[Event], until_s: float) -> Event | None:
    try:
        return events.get(timeout=max(until_s - time.monotonic(), 0))
    except Empty:
        return None
