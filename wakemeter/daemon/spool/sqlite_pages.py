"""Rows straight from the pages of an SQLite file and its log, which are only read.

SQLite gives up at a damaged header or inner page, and silently forgets the log after a damaged
frame. The layout is that of https://www.sqlite.org/fileformat2.html.
"""

import itertools
import os
import struct
from collections.abc import Iterator
from pathlib import Path

from wakemeter.core import systemd
from wakemeter.daemon.spool.file import PAGE_BYTES

Record = tuple[int, list[int | bytes | None]]  # the row's id, and its columns

_LEAF, _INNER = 13, 5
_LOG_HEADER, _FRAME_HEADER = 32, 24
_FRAME_BYTES = _FRAME_HEADER + PAGE_BYTES
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_CONSTANTS = {0: None, 8: 0, 9: 1}
_LONGEST_ROW_BYTES = 2 << 20
_PAGES_PER_WATCHDOG_PING = 256
_UNREADABLE = (ValueError, IndexError, struct.error)


def log_of(path: Path) -> Path:
    return path.with_name(path.name + "-wal")


def read_log(path: Path) -> tuple[list[tuple[int, bytes]], bool]:
    """The committed pages with their numbers, oldest first, and whether the log is damaged."""
    log = log_of(path).read_bytes() if log_of(path).exists() else b""
    starts = range(_LOG_HEADER, len(log) - _FRAME_BYTES + 1, _FRAME_BYTES)
    frames = [log[start : start + _FRAME_BYTES] for start in starts]
    order = ">" if log[3:4] == b"\x83" else "<"
    header_sound = _checksum(log[:24], bytes(8), order) == log[24:32] if frames else True
    salt = log[16:24] if header_sound else frames[0][8:16]
    pages: list[tuple[int, bytes]] = []
    committed, suspect_commits, intact, previous = 0, 0, header_sound, log[24:32]
    for frame in frames:
        page = frame[_FRAME_HEADER:]
        if frame[8:16] != salt:
            intact = False
            continue
        intact = intact and _checksum(frame[:8] + page, previous, order) == frame[16:24]
        previous = frame[16:24]
        pages.append((int.from_bytes(frame[:4]), page))
        if any(frame[4:8]):
            suspect_commits += not intact
            # A power cut may tear the last commit, but none that another has followed.
            if suspect_commits != 1:
                committed = len(pages)
    return pages[:committed], suspect_commits > 1


class Pages:
    def __init__(self, path: Path) -> None:
        self._frames, self.damaged = read_log(path)
        self._logged = dict(self._frames)
        self._file = path.open("rb")
        self._reads = itertools.count()
        self._count = os.fstat(self._file.fileno()).st_size // PAGE_BYTES

    def close(self) -> None:
        self._file.close()

    def page(self, number: int) -> bytes:
        return self._logged.get(number) or self._stored(number)

    def table(self, root: int) -> tuple[list[Record], bool]:
        """The rows that can be reached, and whether those are all."""
        records: list[Record | None] = []
        todo, seen = [root], set()
        while todo:
            page = b"" if (number := todo.pop()) in seen else self.page(number)
            seen.add(number)
            try:
                if page[0] == _INNER:
                    todo += [int.from_bytes(page[at : at + 4]) for at in (8, *_cells(page, 12))]
                else:
                    records += self._leaf(page)
            except _UNREADABLE:
                records.append(None)
        return sorted(filter(None, records), key=lambda record: record[0]), all(records)

    def every_record(self) -> Iterator[Record]:
        """Of every table, in every version that is left, the log's latest first."""
        stored = (self._stored(number) for number in range(2, self._count + 1))
        for page in itertools.chain((page for _, page in reversed(self._frames)), stored):
            try:
                yield from filter(None, self._leaf(page))
            except _UNREADABLE:
                continue

    def _stored(self, number: int) -> bytes:
        # A large spool takes minutes, and a salvage that is killed leaves unsent blocks behind.
        if next(self._reads) % _PAGES_PER_WATCHDOG_PING == 0:
            systemd.busy()
        try:
            return os.pread(self._file.fileno(), PAGE_BYTES, (number - 1) * PAGE_BYTES)
        except OSError:  # a bad sector, or a number that is no page's
            return b""

    def _leaf(self, page: bytes) -> list[Record | None]:
        if page[0] != _LEAF:
            raise ValueError("not a leaf")
        return [self._record(page, at) for at in _cells(page, 8)]

    def _record(self, page: bytes, at: int) -> Record | None:
        try:
            size, at = _varint(page, at)
            row_id, at = _varint(page, at)
            if size > _LONGEST_ROW_BYTES:
                return None
            local = _local_bytes(size)
            payload, link = page[at : at + local], page[at + local : at + local + 4]
            for _ in range(local, size, PAGE_BYTES - 4):
                overflow = self.page(int.from_bytes(link))
                payload, link = payload + overflow[4:], overflow[:4]
            return row_id, _columns(payload[:size])
        except _UNREADABLE:
            return None


def _cells(page: bytes, header_bytes: int) -> tuple[int, ...]:
    return struct.unpack_from(f">{int.from_bytes(page[3:5])}H", page, header_bytes)


def _local_bytes(size: int) -> int:
    most, least = PAGE_BYTES - 35, (PAGE_BYTES - 12) * 32 // 255 - 23
    if size <= most:
        return size
    filling = least + (size - least) % (PAGE_BYTES - 4)
    return filling if filling <= most else least


def _columns(payload: bytes) -> list[int | bytes | None]:
    header_end, at = _varint(payload, 0)
    start = header_end
    columns: list[int | bytes | None] = []
    while at < header_end:
        kind, at = _varint(payload, at)
        size = (kind - 12) // 2 if kind >= 12 else _INTEGER_BYTES.get(kind, 0)
        data, start = payload[start : start + size], start + size
        columns.append(data if kind >= 12 else _CONSTANTS.get(kind, int.from_bytes(data)))
    if start != len(payload):
        raise ValueError("the columns do not fill the row")
    return columns


def _varint(data: bytes, start: int) -> tuple[int, int]:
    value = 0
    for at in range(start, start + 8):
        value = value << 7 | data[at] & 0x7F
        if data[at] < 0x80:
            return value, at + 1
    raise ValueError("larger than any number in a spool")


def _checksum(data: bytes, previous: bytes, order: str) -> bytes:
    first, second = struct.unpack(">II", previous)
    for one, other in struct.iter_unpack(order + "II", data):
        first = (first + one + second) & 0xFFFFFFFF
        second = (second + other + first) & 0xFFFFFFFF
    return struct.pack(">II", first, second)
