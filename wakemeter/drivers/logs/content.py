"""A file's bytes in bounded pieces, unpacked if it is gzip."""

import stat
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from wakemeter.core.errors import InputError

_GZIP_MARK = b"\x1f\x8b\x08"
_GZIP_BITS = 16 + zlib.MAX_WBITS
_GZIP_END_BYTES = 64  # ample for the zeros in which a whole gzip file may end
_STEP_BYTES = 2**16
_SEARCH_BYTES = 256

OnCut = Callable[[], None]


def read_chunks(path: Path, size: int, on_cut: OnCut | None = None) -> Iterator[tuple[bytes, int]]:
    """Pieces of `size` bytes, but for the last, each with the position reached in the file.

    `on_cut` is called if a gzip file ends too soon.
    """
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(f"{path}: not a regular file")
        with path.open("rb") as file:
            packed = file.read(len(_GZIP_MARK)) == _GZIP_MARK
            file.seek(0)
            if not packed:
                while chunk := file.read(size):
                    yield chunk, file.tell()
                return
            held = bytearray()
            for piece in _unpack(file, on_cut):
                held += piece
                while len(held) >= size:
                    yield bytes(held[:size]), file.tell()
                    del held[:size]
            if held:
                yield bytes(held), file.tell()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    except zlib.error as error:
        # Damage shows only some way past where it starts, so what came before is in doubt too.
        raise InputError(f"{path}: the gzip data is corrupt, so none of it is trusted") from error


class ByteStream:
    """For binary formats. `position` counts unpacked bytes."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._held, self._at = chunks, b"", 0
        self.position = 0

    def peek(self, count: int) -> bytes:
        """Fewer only at the end."""
        while len(self._held) - self._at < count and (chunk := next(self._chunks, b"")):
            self._held, self._at = self._held[self._at :] + chunk, 0
        return self._held[self._at : self._at + count]

    def read(self, count: int) -> bytes:
        data = self.peek(count)
        self._at += len(data)
        self.position += len(data)
        return data

    def skip_to(self, mark: bytes) -> bool:
        """Stops at the mark or the end. Returns whether it passed anything but NULs."""
        passed = False
        while (ahead := self.peek(_SEARCH_BYTES)) and not ahead.startswith(mark):
            if (count := ahead.find(mark)) < 0:
                count = len(ahead) - (len(mark) if len(ahead) == _SEARCH_BYTES else 0)
            passed |= bool(self.read(count).strip(b"\0"))
        return passed

    def only_padding_left(self) -> bool:
        """Reads to the end, or to just past the first other byte."""
        while data := self.read(_STEP_BYTES):
            if data.strip(b"\0"):
                return False
        return True


def length_before_padding(file: BinaryIO) -> int:
    """Without the NULs that a power cut leaves at the end. Moves the file's position."""
    end = file.seek(0, 2)
    while end:
        start = file.seek(max(end - _STEP_BYTES, 0))
        if kept := len(file.read(end - start).rstrip(b"\0")):
            return start + kept
        end = start
    return 0


def _unpack(file: BinaryIO, on_cut: OnCut | None) -> Iterator[bytes]:
    """Unlike the gzip module, never unpacks NUL padding into data that was not recorded."""
    end = length_before_padding(file)
    file.seek(0)
    member, packed = zlib.decompressobj(_GZIP_BITS), b""
    while packed := packed or file.read(min(_STEP_BYTES, end - file.tell())):
        if member.eof:
            if not (packed := packed.lstrip(b"\0")):
                continue
            member = zlib.decompressobj(_GZIP_BITS)
        yield member.decompress(packed, _STEP_BYTES)
        packed = member.unused_data if member.eof else member.unconsumed_tail
    if member.eof:
        return
    yield member.decompress(b"")
    try:
        last = member.decompress(file.read(_GZIP_END_BYTES))
    except zlib.error:
        last = b""
    if member.eof:
        yield last
    elif on_cut:
        on_cut()
