"""The shore's signed request for blocks that it lacks. It travels on the receipts topic."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from wakemeter.link.errors import Refused
from wakemeter.link.keys import SIGNATURE_BYTES, check_signature, public_bytes, signed

MAX_WANTED = 100
MAGIC = b"WKQ"

_HEAD = struct.Struct(">32sQ")  # public key, serial
_WANTED = struct.Struct(">16sII")


class Wanted(NamedTuple):
    """So many `blocks` before this one, which the shore has."""

    boot: str
    sequence: int
    blocks: int


@dataclass(frozen=True)
class Request:
    public_key: bytes
    serial: int  # the shore's time in microseconds; a ship serves each serial once
    wanted: tuple[Wanted, ...]


def make_request(
    vessel_id: str, serial: int, wanted: Sequence[Wanted], shore_key: Ed25519PrivateKey
) -> bytes:
    head = _opening(vessel_id) + _HEAD.pack(public_bytes(shore_key), serial)
    entries = (_WANTED.pack(bytes.fromhex(boot), *numbers) for boot, *numbers in wanted)
    return signed(head + b"".join(entries), shore_key)


def open_request(wire: bytes, vessel_id: str) -> Request:
    """A request that its own key has signed. Whether that is the shore's is for the caller."""
    opening = _opening(vessel_id)
    wanted_at, end = len(opening) + _HEAD.size, len(wire) - SIGNATURE_BYTES
    count, left_over = divmod(end - wanted_at, _WANTED.size)
    if not wire.startswith(opening) or left_over or not 0 < count <= MAX_WANTED:
        raise Refused("not a request for this vessel")
    public_key, serial = _HEAD.unpack_from(wire, len(opening))
    check_signature(wire, public_key)
    entries = _WANTED.iter_unpack(wire[wanted_at:end])
    return Request(public_key, serial, tuple(Wanted(boot.hex(), *rest) for boot, *rest in entries))


def _opening(vessel_id: str) -> bytes:
    name = vessel_id.encode()
    return MAGIC + bytes([1, len(name)]) + name
