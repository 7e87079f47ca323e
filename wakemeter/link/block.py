"""The signed envelope of the record. docs/reference/interfaces/mqtt.md gives the layout."""

import hashlib
import secrets
import struct
from dataclasses import dataclass
from enum import IntEnum

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from wakemeter.config.settings import check_name
from wakemeter.core.errors import InputError
from wakemeter.link.errors import Refused
from wakemeter.link.keys import SIGNATURE_BYTES, check_signature, public_bytes, signed

VERSION = 1
MAX_WIRE_BYTES = 1 << 20
NO_BLOCK = bytes(32)  # what the first block of a chain follows

_MAGIC = b"WKB"
_BOOT_BYTES = 16
# Magic, version, kind, boot, sequence, previous digest, public key, length of the vessel's id.
_HEAD = struct.Struct(">3sBB16sI32s32sB")


class Kind(IntEnum):
    SETTINGS = 1
    SAMPLES = 2


@dataclass(frozen=True)
class Block:
    """Vessel, boot and sequence are its identity. `digest` is the SHA-256 of `wire`."""

    vessel_id: str
    boot: str
    sequence: int
    kind: Kind
    previous: bytes
    public_key: bytes
    body: bytes
    wire: bytes
    digest: bytes


class Chain:
    """Seals the blocks of one boot. Each names the digest of the one before it."""

    def __init__(self, vessel_id: str, key: Ed25519PrivateKey, previous: bytes = NO_BLOCK) -> None:
        self.vessel_id, self.previous, self._key = vessel_id, previous, key
        self.boot = secrets.token_hex(_BOOT_BYTES)
        self.sequence = 0

    def seal(self, kind: Kind, body: bytes) -> Block:
        name = self.vessel_id.encode()
        identity = (bytes.fromhex(self.boot), self.sequence)
        public_key = public_bytes(self._key)
        head = _HEAD.pack(_MAGIC, VERSION, kind, *identity, self.previous, public_key, len(name))
        wire = signed(head + name + body, self._key)
        if len(wire) > MAX_WIRE_BYTES:
            raise InputError(
                f"the {kind.name.lower()} take {len(wire):,} bytes; "
                f"a block holds {MAX_WIRE_BYTES:,} at most"
            )
        block = parse_block(wire)
        self.sequence, self.previous = self.sequence + 1, block.digest
        return block


def open_block(wire: bytes) -> Block:
    """A block that its own key has signed. Whether that key is the vessel's is for the caller."""
    block = parse_block(wire)
    check_signature(wire, block.public_key)
    return block


def parse_block(wire: bytes) -> Block:
    """Without checking the signature: for blocks from our own spool or store."""
    if len(wire) > MAX_WIRE_BYTES:
        raise Refused(f"{len(wire):,} bytes; the limit is {MAX_WIRE_BYTES:,}")
    if not wire.startswith(_MAGIC) or len(wire) < _HEAD.size + SIGNATURE_BYTES:
        raise Refused("not a Wakemeter block")
    _, version, kind, boot, sequence, previous, public_key, id_bytes = _HEAD.unpack_from(wire)
    if version != VERSION:
        raise Refused(f"block format {version}; this release reads {VERSION}: upgrade the shore")
    body_at = _HEAD.size + id_bytes
    try:
        vessel_id = check_name(wire[_HEAD.size : body_at].decode())
        kind = Kind(kind)
    except ValueError:
        raise Refused("the vessel id or the kind of block is malformed") from None
    return Block(
        vessel_id=vessel_id,
        boot=boot.hex(),
        sequence=sequence,
        kind=kind,
        previous=previous,
        public_key=public_key,
        body=wire[body_at:-SIGNATURE_BYTES],
        wire=wire,
        digest=hashlib.sha256(wire).digest(),
    )
