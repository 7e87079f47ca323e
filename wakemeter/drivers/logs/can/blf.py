"""Vector's binary log: containers, mostly compressed, that together hold one stream of objects."""

import struct
import zlib
from collections.abc import Iterator

from wakemeter.core.errors import InputError
from wakemeter.drivers.logs.can.base import CERTAIN
from wakemeter.drivers.logs.can.records import Frame, RecordLog, as_utc_s, bus_of, frame
from wakemeter.drivers.logs.content import ByteStream

MAX_OBJECT_BYTES = 16 * 2**20  # Vector's containers hold 128 KiB
_MARK = b"LOBJ"
_FILE = struct.Struct("<4xI32x8H")  # its size, and the start as a Windows SYSTEMTIME
_OBJECT = struct.Struct("<4xH2xII")  # size of the heading, size in all, type
_STAMP = struct.Struct("<16xI4xQ")  # unit, count
_CLASSIC = struct.Struct("<HBBI8s")  # channel, flags, length code, identifier, data
_FD = struct.Struct("<HBBI5xB6x8s")  # the same, with FD flags before the data
_FD_64 = struct.Struct("<BBBxI4xI24x")  # channel, length code, length, identifier, flags
_CONTAINER, _CONTAINER_HEADING_BYTES, _PLAIN = 10, 32, b"\0\0"
_EXTENDED = 0x80000000
_DAMAGED = "Damaged parts were skipped"


class BlfLog(RecordLog):
    format = "Vector BLF"
    _place = "object"

    @staticmethod
    def evidence(head: bytes) -> int:
        return CERTAIN if head.startswith(b"LOGG") and b"\0" in head[4:8] else 0

    def _records(self) -> Iterator[tuple[int, Frame]]:
        file, self._count = ByteStream(self._chunks()), 0
        start_s = self._read_start_s(file)
        rest = b""
        for data in self._containers(file):
            if data is None:
                rest = b""  # or the halves of two objects would be joined
                continue
            data, at = rest + data, 0
            while 0 <= (found := data.find(_MARK, at)) <= len(data) - _OBJECT.size:
                heading_bytes, size, kind = _OBJECT.unpack_from(data, found)
                if found - at > 8 and data[at:found].strip(b"\0"):
                    self._damaged("bytes that are no object")
                at = found
                if not _OBJECT.size <= size <= MAX_OBJECT_BYTES:
                    self._damaged("an object of impossible size")
                    at += len(_MARK)
                    continue
                if at + size > len(data):
                    break
                self._count += 1
                try:
                    if each := _frame(data[at : at + size], heading_bytes, kind, start_s):
                        yield self._count, each
                except (ValueError, struct.error):
                    self._damaged("an impossible frame")
                at += size
            if found < 0 and len(data) - at > _OBJECT.size:
                self._damaged("bytes that are no object")
                at = len(data) - len(_MARK)
            rest = data[at:]
        if rest.strip(b"\0"):
            self._damaged("the file is cut short")

    def _damaged(self, cause: str) -> None:
        self._note(_DAMAGED, self._count + 1, cause)

    def _read_start_s(self, file: ByteStream) -> float:
        if len(heading := file.peek(_FILE.size)) < _FILE.size:
            raise InputError(f"{self.path}: the BLF file is cut short in its heading")
        size, year, month, _, day, hour, minute, second, ms = _FILE.unpack(heading)
        file.read(min(size, MAX_OBJECT_BYTES))
        try:
            start_s = as_utc_s(year, month, day, hour, minute, second + ms / 1000)
        except ValueError:  # a logger that was not stopped leaves it empty
            return 0
        self._note_local_time()
        return start_s

    def _containers(self, file: ByteStream) -> Iterator[bytes | None]:
        """What each holds; None where something is lost."""
        while True:
            if file.skip_to(_MARK):
                self._damaged("bytes that are no container")
                yield None
            if len(heading := file.peek(_OBJECT.size)) < _OBJECT.size:
                if heading:
                    self._damaged("the file is cut short")
                return
            _, size, kind = _OBJECT.unpack(heading)
            if not _OBJECT.size <= size <= MAX_OBJECT_BYTES:
                file.read(1)  # the rest of the mark is reported as damage
                continue
            whole = file.read(size)
            # NULs from a power cut would read as data.
            after = file.peek(8)
            padded = after == bytes(8) or (not after.strip(b"\0") and whole.endswith(bytes(128)))
            cut = len(whole) < size or padded
            if kind == _CONTAINER:
                yield self._unpack(whole, cut)
            else:  # early versions have no containers
                yield whole.rstrip(b"\0") if cut else whole

    def _unpack(self, container: bytes, cut: bool) -> bytes | None:
        body = container[_CONTAINER_HEADING_BYTES:]
        if container[_OBJECT.size :].startswith(_PLAIN):
            return body.rstrip(b"\0") if cut else body
        for packed, partial in ((body, False), (body.rstrip(b"\0"), True)):
            unpacker = zlib.decompressobj()
            try:
                data = unpacker.decompress(packed, MAX_OBJECT_BYTES)
            except zlib.error:
                continue
            if unpacker.eof:
                return data
            if partial and cut and len(data) < MAX_OBJECT_BYTES:
                self._damaged("the file is cut short after this container")
                return data
        self._damaged(f"a container is corrupt, or over {MAX_OBJECT_BYTES >> 20} MiB")
        return None


def _frame(whole: bytes, at: int, kind: int, start_s: float) -> Frame | None:
    if kind in (1, 86):
        channel, flags, length, number, data = _CLASSIC.unpack_from(whole, at)
        other = flags & 0x80  # remote
    elif kind == 100:
        channel, flags, length, number, fd_flags, data = _FD.unpack_from(whole, at)
        other = flags & 0x80 or fd_flags & 1
    elif kind == 101:
        channel, length, _, number, flags = _FD_64.unpack_from(whole, at)
        other, data = flags & 0x1010, whole[at + _FD_64.size :]  # FD or remote
    else:
        return None
    if other:
        return None
    if len(data) < (length := min(length, 8)):
        raise ValueError("the data is missing")
    unit, count = _STAMP.unpack_from(whole)
    time_s = start_s + count / (1e5 if unit == 1 else 1e9)
    return frame(time_s, bus_of(channel), number & ~_EXTENDED, number >= _EXTENDED, data[:length])
