"""The heading of an MDF 4 file as a CANedge writes it: linked blocks that describe its records."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

_BLOCK = struct.Struct("<4s12xQ")  # kind, number of links
_HEADING_AT = 64
_MAX_LINKS = 64
_MAX_BLOCKS = 10_000
_FRAME = "CAN_DataFrame"
_NEEDED = {"time", "ID", "IDE", "DataLength", "DataBytes"}


class OtherLayoutError(Exception):
    """Sound as far as was seen, but not laid out like a CANedge's."""


class Field(NamedTuple):
    bit: int
    bits: int
    is_float: bool
    offset: float
    factor: float
    payloads_at: int  # the group that holds its bytes, if the record has only their position

    def raw(self, record: int) -> int:
        return record >> self.bit & (1 << self.bits) - 1

    def value(self, record: int) -> float:
        raw: float = self.raw(record)
        if self.is_float:
            (raw,) = struct.unpack("<d", int(raw).to_bytes(8, "little"))
        return self.offset + self.factor * raw


class Group(NamedTuple):
    at: int
    size: int | None  # None where each record gives its own
    fields: dict[str, Field]  # empty unless it holds CAN data frames


class Layout:
    """Raises ValueError, LookupError or struct.error for a damaged heading."""

    def __init__(self, head: bytes) -> None:
        self._head, self._blocks_read = head, 0
        links, at = self._block(_HEADING_AT, b"##HD")
        start_ns, flags = struct.unpack_from("<Q4xB", head, at)
        self.start_s: float = start_ns / 1e9
        self.local_time = bool(flags & 1)
        (following, first_group, data_at, *_), at = self._block(links[0], b"##DG")
        self.id_bytes = head[at]
        if following or not self.id_bytes or head[data_at : data_at + 4] != b"##DT":
            raise OtherLayoutError
        self.records_at = self._block(data_at, b"##DT")[1]
        self.groups: dict[int, Group] = {}
        for group_at, links, at in self._chain(first_group, b"##CG"):
            record_id, flags, size, extra = struct.unpack_from("<Q8xH6xII", head, at)
            if flags & 1:
                self.groups[record_id] = Group(group_at, None, {})
            elif size + extra > 2**12:
                raise ValueError("a record is too large")
            else:
                self.groups[record_id] = Group(group_at, size + extra, self._frame_fields(links[1]))

    def _frame_fields(self, first: int) -> dict[str, Field]:
        fields = {}
        for _, links, at in self._chain(first, b"##CN"):
            if self._head[at] == 2:  # the master channel
                fields["time"] = (links, at)
            elif self._text(links[2]) == _FRAME:
                for _, part_links, part_at in self._chain(links[1], b"##CN"):
                    fields[self._text(part_links[2]).rpartition(".")[2]] = (part_links, part_at)
        if fields.keys() <= {"time"}:
            return {}
        if not fields.keys() >= _NEEDED:
            raise OtherLayoutError
        return {name: self._field(*place) for name, place in fields.items()}

    def _field(self, links: tuple[int, ...], at: int) -> Field:
        kind, data_type, bit, byte, bits = struct.unpack_from("<BxBBII", self._head, at)
        is_float, offset, factor = data_type == 4, 0.0, 1.0
        if bits > 512:
            raise ValueError("a field is too large")
        if data_type not in (0, 4, 10) or (is_float and bits != 64):
            raise OtherLayoutError
        if links[4]:
            conversion_at = self._block(links[4], b"##CC")[1]
            if self._head[conversion_at] == 1:  # linear; others only give names to numbers
                offset, factor = struct.unpack_from("<dd", self._head, conversion_at + 24)
        if kind == 1 and self._head[links[5] : links[5] + 4] != b"##CG":
            raise OtherLayoutError
        return Field(8 * byte + bit, bits, is_float, offset, factor, links[5] if kind == 1 else 0)

    def _text(self, at: int) -> str:
        at = self._block(at, b"##TX")[1]
        return self._head[at : at + 256].partition(b"\0")[0].decode()

    def _chain(self, at: int, kind: bytes) -> Iterator[tuple[int, tuple[int, ...], int]]:
        while at:
            links, content_at = self._block(at, kind)
            yield at, links, content_at
            at = links[0]

    def _block(self, at: int, kind: bytes) -> tuple[tuple[int, ...], int]:
        """Its links, and where its content starts."""
        self._blocks_read += 1
        found, count = _BLOCK.unpack(self._head[at : at + _BLOCK.size])
        if found != kind or count > _MAX_LINKS or self._blocks_read > _MAX_BLOCKS:
            raise ValueError("a link leads nowhere, or in a circle")
        at += _BLOCK.size
        return struct.unpack_from(f"<{count}Q", self._head, at), at + 8 * count
