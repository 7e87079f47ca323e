"""Text logs of any size, as loggers, editors and power cuts leave them."""

import codecs
from collections.abc import Iterator
from pathlib import Path

from wakemeter.drivers.logs.content import OnCut, read_chunks
from wakemeter.drivers.nmea0183.sentences import MAX_LINE_BYTES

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


def read_blocks(path: Path, on_cut: OnCut | None = None) -> Iterator[tuple[bytes, int]]:
    """Whole lines that end in LF, and the bytes read so far.

    A last line that has no ending comes as a block of its own. A line past MAX_LINE_BYTES may lose
    its middle, but stays past the limit. If a gzip file is cut short, `on_cut` is called and the
    stump of its last line is dropped.
    """
    rest, position, cuts = b"", 0, list[bool]()
    for chunk, position in _plain_chunks(path, BLOCK_BYTES, lambda: cuts.append(True)):
        end = chunk.rfind(b"\n") + 1
        if end:
            yield rest + memoryview(chunk)[:end], position
            rest = b""
        rest = (rest + chunk[end:])[: MAX_LINE_BYTES + 1]
    if cuts and on_cut:
        on_cut()
    if not cuts and (rest := rest.rstrip(_PADDING)):
        yield rest, position


def head_lines(head: bytes) -> list[bytes]:
    """Stripped, and without those past the limit."""
    return [line.strip() for line in head.split(b"\n") if len(line) <= MAX_LINE_BYTES]


def excerpt(line: bytes) -> str:
    """The start of a line, safe to show in a terminal."""
    return repr(line.strip()[:60])[1:]


def _plain_chunks(
    path: Path, size: int, on_cut: OnCut | None = None
) -> Iterator[tuple[bytes, int]]:
    """Without a byte-order mark, with one byte for an ASCII character, and LF in line endings."""
    head = next(read_chunks(path, HEAD_BYTES), (b"", 0))[0]
    encoding = _wide_encoding(head)
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    only_cr = b"\r" in head and b"\n" not in head
    mark = codecs.BOM_UTF8
    for chunk, position in read_chunks(path, size, on_cut):
        chunk = decoder.decode(chunk).encode() if decoder else chunk.removeprefix(mark)
        mark = b""
        yield chunk.replace(b"\r", b"\n") if only_cr else chunk, position


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _WIDE_ENCODINGS.items():
        if head.startswith(mark):
            return encoding
    for zeros, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[zeros:32:2] == bytes(16) and all(head[1 - zeros : 32 : 2]):
            return encoding
    return None
