"""The row of a shard's single table, in ClickHouse's Native and RowBinary formats."""

import re
import struct
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

END = 2**64 - 1  # above every `n`
_NOT_PLAIN = re.compile(rb"[^\w .:/-]")
_NUMBER, _LENGTH = struct.Struct("<Q"), struct.Struct("<I")


class Row(NamedTuple):
    """Identified by its first four fields. It covers `length` numbers from `n` on."""

    kind: str
    vessel: str
    n: int = 0  # a time or a sequence number
    key: bytes = b""
    length: int = 1
    meta: bytes = b""
    body: bytes = b""
    deleted: bool = False
    version: int = 0  # of the commit that wrote it


def encode(text: str) -> bytes:
    return text.encode(errors="surrogatepass")


def decode(data: bytes) -> str:
    return data.decode(errors="surrogatepass")


def literal(value: str | bytes) -> str:
    """A SQL string literal, with every byte escaped that could have a meaning in SQL."""
    data = encode(value) if isinstance(value, str) else value
    return "'" + _NOT_PLAIN.sub(lambda found: b"\\x%02x" % found[0][0], data).decode() + "'"


def literals(values: Iterable[str]) -> str:
    return ", ".join(map(literal, values))


def native(rows: Sequence[Row]) -> bytes:
    """The rows as one Native block. A truncated block is refused, never read as fewer rows."""
    kinds, vessels, numbers, keys, lengths, metas, bodies, deleted, versions = zip(
        *rows, strict=True
    )
    columns = (
        (b"String", _strings(map(encode, kinds))),
        (b"String", _strings(map(encode, vessels))),
        (b"UInt64", b"".join(map(_NUMBER.pack, numbers))),
        (b"String", _strings(keys)),
        (b"UInt32", b"".join(map(_LENGTH.pack, lengths))),
        (b"String", _strings(metas)),
        (b"String", _strings(bodies)),
        (b"UInt8", bytes(deleted)),
        (b"UInt64", b"".join(map(_NUMBER.pack, versions))),
    )
    parts = [_varint(len(columns)), _varint(len(rows))]
    for name, (kind, values) in zip(Row._fields, columns, strict=True):
        parts += _strings([name.encode(), kind]), values
    return b"".join(parts)


def parse(data: bytes, shape: str) -> Iterator[list]:  # type: ignore[type-arg]
    """Decodes RowBinary. `shape` has a letter for each column: t text, b bytes, n UInt64."""
    at = 0
    while at < len(data):
        values: list[int | str | bytes] = []
        for letter in shape:
            if letter == "n":
                values.append(_NUMBER.unpack_from(data, at)[0])
                at += 8
                continue
            size = shift = 0
            while (byte := data[at]) > 127:
                size |= (byte & 127) << shift
                shift += 7
                at += 1
            start = at + 1
            at = start + (size | byte << shift)
            values.append(decode(data[start:at]) if letter == "t" else data[start:at])
        yield values


def _strings(values: Iterable[bytes]) -> bytes:
    return b"".join([part for value in values for part in (_varint(len(value)), value)])


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)
