"""Text logs of any size, as loggers, editors and power cuts leave them."""

import codecs
import stat
from collections.abc import Iterator
from pathlib import Path

from wakemeter.config.errors import InputError
from wakemeter.drivers.nmea_sentences import MAX_LINE_BYTES

BLOCK_BYTES = 4 * 2**20
HEAD_BYTES = 2**16
_PADDING = b"\0\x1a"
_WIDE_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_head(path: Path) -> bytes:
    """The start of a file, by which its format is recognised."""
    return next(_plain_chunks(path, HEAD_BYTES), (b"", 0))[0]


def read_blocks(path: Path) -> Iterator[tuple[bytes, int]]:
    """Whole lines that end in LF, and the bytes read so far.

    A last line that has no ending comes as a block of its own. A line past MAX_LINE_BYTES may lose
    its middle, but stays past the limit.
    """
    rest, position = b"", 0
    for chunk, position in _plain_chunks(path, BLOCK_BYTES):
        end = chunk.rfind(b"\n") + 1
        if end:
            yield rest + memoryview(chunk)[:end], position
            rest = b""
        rest = (rest + chunk[end:])[: MAX_LINE_BYTES + 1]
    if rest := rest.rstrip(_PADDING):
        yield rest, position


def excerpt(line: bytes) -> str:
    """The start of a line, safe to show in a terminal."""
    return repr(line.strip()[:60])[1:]


def _plain_chunks(path: Path, size: int) -> Iterator[tuple[bytes, int]]:
    """Without a byte-order mark, with one byte for an ASCII character, and LF in line endings."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(f"{path}: not a regular file")
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
            file.seek(len(codecs.BOM_UTF8) if head.startswith(codecs.BOM_UTF8) else 0)
            encoding = _wide_encoding(head)
            decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
            only_cr = b"\r" in head and b"\n" not in head
            while chunk := file.read(size):
                chunk = decoder.decode(chunk).encode() if decoder else chunk
                yield chunk.replace(b"\r", b"\n") if only_cr else chunk, file.tell()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _WIDE_ENCODINGS.items():
        if head.startswith(mark):
            return encoding
    for zeros, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[zeros:32:2] == bytes(16) and all(head[1 - zeros : 32 : 2]):
            return encoding
    return None
