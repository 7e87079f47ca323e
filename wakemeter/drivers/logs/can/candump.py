"""The log format of can-utils: `(1700000000.123456) can0 0CF00400#F07D7D803E00FFFF`.

A log has millions of lines but few layouts. One line is matched by the pattern; all lines of its
length are then checked against it and converted as the columns of one matrix.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wakemeter.core.arrays import Bytes, Floats, Ints
from wakemeter.drivers.frames import MAX_CAN_ID, STANDARD_ID_FLAG, Frames
from wakemeter.drivers.logs.base import DAMAGED
from wakemeter.drivers.logs.can.base import CanLog
from wakemeter.drivers.logs.columns import DIGITS, decimal, hexadecimal, outside, rows_at
from wakemeter.drivers.logs.text import excerpt
from wakemeter.drivers.nmea0183.sentences import MAX_LINE_BYTES

_LINE = re.compile(
    rb"""[ \t]* \( (?P<seconds>\d{1,10}) \. (?P<fraction>\d{1,9}) \)
    [ \t]+ (?P<bus>[!-~]{1,64}) [ \t]+
    (?:(?P<id>[\dA-F]{8}) | (?P<short_id>[0-7][\dA-F]{2})) \#
    (?: (?P<data>(?:[\dA-F]{2}){0,8}) | R\d? | \#[\dA-F] (?P<fd_data>(?:[\dA-F]{2}){0,64}) )
    (?:_[\dA-F])? (?:[ \t]+[RT])? \s*""",
    re.VERBOSE | re.IGNORECASE,
)
_WORKING_BYTES = 30 * 2**20
_BULK_LINES = 16  # fewer are quicker one by one
_MAX_LAYOUTS = 24  # for one length in one block; keeps the time linear for any input


class _Part(NamedTuple):
    row: Ints
    time_s: Floats
    can_id: NDArray[np.uint32]
    length: Bytes
    word: NDArray[np.uint64]


class CandumpLog(CanLog):
    format = "candump -L"

    @staticmethod
    def evidence(head: bytes) -> int:
        return sum(_match(line) is not None for line in head.split(b"\n"))

    def frames(self) -> Iterator[list[tuple[Frames, Ints]]]:
        # Having freed a block this large, glibc reuses memory and stops asking the kernel for more.
        np.empty(_WORKING_BYTES, np.uint8)
        first_line = 1
        for block in self._blocks():
            if not block.endswith(b"\n"):
                if (match := _match(block)) and _may_be_cut(match):
                    self._note(DAMAGED, first_line, "the last line is cut short")
                    return
                block += b"\n"
            parser = _Parser(block)
            for row, line in parser.damaged:
                cause = f"not a candump frame: {excerpt(line)}"
                if len(line) > MAX_LINE_BYTES:
                    cause = f"the line is longer than {MAX_LINE_BYTES} bytes"
                self._note(DAMAGED, first_line + row, cause)
            yield [(frames, first_line + rows) for frames, rows in parser.buses()]
            first_line += parser.line_count


def _match(line: bytes) -> re.Match[bytes] | None:
    return _LINE.fullmatch(line) if len(line) <= MAX_LINE_BYTES else None


def _may_be_cut(match: re.Match[bytes]) -> bool:
    """Without a line ending, a short frame and the stump of a longer one look the same."""
    return match["data"] is not None and len(match["data"]) < 16


class _Parser:
    """Parses one block of whole lines."""

    def __init__(self, block: bytes) -> None:
        self._block = block
        self._ends = np.flatnonzero(np.frombuffer(block, np.uint8) == ord("\n"))
        self._starts = np.concatenate([[0], self._ends[:-1] + 1])
        self._parts: dict[bytes, list[_Part]] = defaultdict(list)
        self._singles: dict[bytes, list[tuple[int, float, int, int, int]]] = defaultdict(list)
        self.line_count = len(self._ends)
        self.damaged: list[tuple[int, bytes]] = []
        lengths = np.minimum(self._ends - self._starts, MAX_LINE_BYTES + 1)
        for length in np.flatnonzero(np.bincount(lengths)):
            self._parse_same_length(np.flatnonzero(lengths == length))
        for bus, singles in self._singles.items():
            types = (np.int64, np.float64, np.uint32, np.uint8, np.uint64)
            columns = map(np.array, zip(*singles, strict=True), types)
            self._parts[bus].append(_Part(*columns))

    def buses(self) -> Iterator[tuple[Frames, Ints]]:
        for bus, parts in sorted(self._parts.items()):
            rows, time_s, can_id, length, word = map(np.concatenate, zip(*parts, strict=True))
            order = np.argsort(rows, kind="stable")
            if len(order):
                data = word[order].astype("<u8", copy=False).view(np.uint8).reshape(-1, 8)
                frames = Frames(bus.decode(), time_s[order], can_id[order], length[order], data)
                yield frames, rows[order]

    def _parse_same_length(self, rows: Ints) -> None:
        layouts = 0
        while len(rows):
            row = int(rows[0])
            line = self._block[self._starts[row] : self._ends[row]]
            match = _match(line)
            if match and len(rows) >= _BULK_LINES and layouts < _MAX_LAYOUTS:
                layouts += 1
                rows = self._parse_like(match, rows)
                continue
            rows = rows[1:]
            if match:
                self._parse_one(match, row)
            elif not _is_remark(line):
                self._salvage(line, row)

    def _salvage(self, line: bytes, row: int) -> None:
        """A power cut leaves NULs after the last line, and the logger may go on after them."""
        before, _, rest = line.partition(b"\0")
        lost, _, after = rest.rpartition(b"\0")
        whole = not lost.strip(b"\0")
        for part, ended in ((before, False), (after, True)):
            if (match := _match(part)) and (ended or not _may_be_cut(match)):
                self._parse_one(match, row)
            else:
                whole &= _is_remark(part)
        if not whole:
            self.damaged.append((row, line.strip(b"\0")))

    def _parse_one(self, match: re.Match[bytes], row: int) -> None:
        can_id = int(match["id"] or match["short_id"], 16)
        if match["data"] is None or can_id > MAX_CAN_ID:  # a remote, FD or error frame
            return
        can_id |= STANDARD_ID_FLAG if match["short_id"] else 0
        fraction, data = match["fraction"], bytes.fromhex(match["data"].decode())
        time_s = int(match["seconds"]) + int(fraction) / 10 ** len(fraction)
        word = int.from_bytes(data.ljust(8, b"\xff"), "little")
        self._singles[match["bus"]].append((row, time_s, can_id, len(data), word))

    def _parse_like(self, match: re.Match[bytes], rows: Ints) -> Ints:
        """Takes the lines that are laid out like the match, and returns the others."""
        lines = rows_at(self._block, self._starts[rows], len(match.string))
        spans = {name: slice(*match.span(name)) for name, text in match.groupdict().items() if text}
        alien = outside(lines, *_ranges(match.string, spans))
        others = rows[alien]
        if len(others):
            rows, lines = rows[~alien], lines[~alien]

        if match["id"]:
            octets, alien = hexadecimal(lines[:, spans["id"]])
            can_id = octets.view(">u4").ravel().astype(np.uint32)
            wanted = can_id <= MAX_CAN_ID  # error frames have a flag above that
        else:
            high, middle, low = (DIGITS.take(column) for column in lines[:, spans["short_id"]].T)
            alien = (high > 7) | (middle | low > 0xF)
            can_id = (high << 8 | middle << 4 | low).astype(np.uint32) | STANDARD_ID_FLAG
            wanted = np.ones(len(rows), np.bool_)
        data = np.empty((len(rows), 0), np.uint8)
        if span := spans.get("data") or spans.get("fd_data"):
            data, not_hexadecimal = hexadecimal(lines[:, span])
            alien |= not_hexadecimal

        if match["data"] is not None:
            length = data.shape[1]
            if length < 8:
                data = np.pad(data, [(0, 0), (0, 8 - length)], constant_values=0xFF)
            fraction = decimal(lines[:, spans["fraction"]]) / 10 ** len(match["fraction"])
            time_s = decimal(lines[:, spans["seconds"]]) + fraction
            lengths = np.full(len(rows), length, np.uint8)
            part = _Part(rows, time_s, can_id, lengths, data.view("<u8").ravel())
            wanted &= ~alien
            if not wanted.all():
                part = _Part._make(column[wanted] for column in part)
            self._parts[match["bus"]].append(part)
        return np.concatenate([others, rows[alien]])


def _is_remark(line: bytes) -> bool:
    """A comment, or nothing."""
    return line.lstrip()[:1] in (b"", b"#")


def _ranges(model: bytes, spans: dict[str, slice]) -> tuple[Bytes, Bytes]:
    """What each column may hold: a digit, anything for hex, else the model's own character."""
    lowest, spread = np.array(list(model), np.uint8), np.zeros(len(model), np.uint8)
    for name, span in spans.items():
        if name in ("seconds", "fraction"):
            lowest[span], spread[span] = ord("0"), 9
        elif name != "bus":
            spread[span] = 255
    return lowest, spread
