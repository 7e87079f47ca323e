"""Three minutes of blocks, and ingest without a broker."""

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from tests.support.voyages.blocks import START_S, VESSEL, blocks_of, steady
from wakemeter.config.shore import Fleet
from wakemeter.link.keys import public_bytes
from wakemeter.link.receipt import open_receipt
from wakemeter.link.topics import topic
from wakemeter.shore.ingest.ingest import Ingest, Message

SHORE_KEY, OTHER_KEY = Ed25519PrivateKey.generate(), Ed25519PrivateKey.generate()
SAMPLES = steady(START_S, 180, 100)
BLOCKS = blocks_of(SAMPLES)
WIRES = [block.wire for block in BLOCKS]
DIGESTS = [block.digest for block in BLOCKS]


def receipted(store, payloads, accept="any"):
    messages = [Message(topic(VESSEL, "blocks"), payload) for payload in payloads]
    digests = []
    for message in Ingest(store, Fleet(accept=accept), SHORE_KEY).take(messages):
        receipt = open_receipt(message.payload, VESSEL)
        assert message.topic == f"wakemeter/{VESSEL}/receipts"
        assert receipt.public_key == public_bytes(SHORE_KEY)
        digests += receipt.digests
    return digests
