"""The shore's signed word that it has committed some blocks."""

from collections.abc import Sequence
from dataclasses import dataclass

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from wakemeter.link.errors import Refused
from wakemeter.link.keys import KEY_BYTES, SIGNATURE_BYTES, check_signature, public_bytes, signed

MAX_DIGESTS = 1000

_MAGIC_AND_VERSION = b"WKR\x01"
_DIGEST_BYTES = 32


@dataclass(frozen=True)
class Receipt:
    """It names blocks by content, so an old receipt cannot release a new block."""

    public_key: bytes
    digests: tuple[bytes, ...]


def make_receipt(vessel_id: str, digests: Sequence[bytes], shore_key: Ed25519PrivateKey) -> bytes:
    return signed(_opening(vessel_id) + public_bytes(shore_key) + b"".join(digests), shore_key)


def open_receipt(wire: bytes, vessel_id: str) -> Receipt:
    """A receipt that its own key has signed. Whether that is the shore's is for the caller."""
    opening = _opening(vessel_id)
    digests_at, end = len(opening) + KEY_BYTES, len(wire) - SIGNATURE_BYTES
    count, left_over = divmod(end - digests_at, _DIGEST_BYTES)
    if not wire.startswith(opening) or left_over or not 0 <= count <= MAX_DIGESTS:
        raise Refused("not a receipt for this vessel")
    public_key = wire[len(opening) : digests_at]
    check_signature(wire, public_key)
    places = range(digests_at, end, _DIGEST_BYTES)
    return Receipt(public_key, tuple(wire[at : at + _DIGEST_BYTES] for at in places))


def _opening(vessel_id: str) -> bytes:
    name = vessel_id.encode()
    return _MAGIC_AND_VERSION + bytes([len(name)]) + name
