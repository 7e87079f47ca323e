"""The log format of can-utils: `(1700000000.123456) can0 0CF00400#F07D7D803E00FFFF`.

A log has millions of lines but few layouts. One line is matched by the pattern; all lines of its
length are then checked against it and converted as the columns of one matrix.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wakemeter.calc.arrays import Bytes, Flags, Floats, Ints
from wakemeter.drivers.frames import MAX_CAN_ID, Frames
from wakemeter.drivers.logs.base import DAMAGED
from wakemeter.drivers.logs.can_log import CanLog
from wakemeter.drivers.logs.text import excerpt
from wakemeter.drivers.nmea_sentences import MAX_LINE_BYTES

_LINE = re.compile(
    rb"""[ \t]* \( (?P<seconds>\d{1,10}) \. (?P<fraction>\d{1,9}) \)
    [ \t]+ (?P<bus>[!-~]{1,64}) [ \t]+ (?:(?P<id>[\dA-F]{8}) | (?P<short_id>[\dA-F]{3})) \#
    (?: (?P<data>(?:[\dA-F]{2}){0,8}) | R\d? | \#[\dA-F] (?P<fd_data>(?:[\dA-F]{2}){0,64}) )
    (?:_[\dA-F])? (?:[ \t]+[RT])? \s*""",
    re.VERBOSE | re.IGNORECASE,
)
_BULK_LINES = 16  # fewer are quicker one by one
_MAX_LAYOUTS = 24  # for one length in one block; keeps the time linear for any input

_DIGITS = np.full(256, 0x100, np.uint16)
_DIGITS[list(b"0123456789ABCDEFabcdef")] = [*range(16), *range(10, 16)]
# Two characters, read as one little-endian number, to their byte; above 255 if not hexadecimal.
_PAIRS = (_DIGITS[:, None] | _DIGITS << 4).ravel()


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
        first_line = 1
        for block in self._blocks():
            if not block.endswith(b"\n"):
                # A short frame and the stump of a longer one look the same.
                if (match := _match(block)) and match["id"] and len(match["data"] or b"") < 16:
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


class _Parser:
    """Parses one block of whole lines."""

    def __init__(self, block: bytes) -> None:
        self._block = block
        self._text = np.frombuffer(block, np.uint8)
        self._ends = np.flatnonzero(self._text == ord("\n"))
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
            order = order[can_id[order] <= MAX_CAN_ID]  # error frames have a flag above that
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
            elif (text := line.strip()) and not text.startswith(b"#"):
                self.damaged.append((row, line))

    def _parse_one(self, match: re.Match[bytes], row: int) -> None:
        if _is_wanted(match):
            fraction, data = match["fraction"], bytes.fromhex(match["data"].decode())
            time_s = int(match["seconds"]) + int(fraction) / 10 ** len(fraction)
            word = int.from_bytes(data.ljust(8, b"\xff"), "little")
            self._singles[match["bus"]].append((row, time_s, int(match["id"], 16), len(data), word))

    def _parse_like(self, match: re.Match[bytes], rows: Ints) -> Ints:
        """Takes the lines that are laid out like the match, and returns the others."""
        model = np.frombuffer(match.string, np.uint8)
        lines = sliding_window_view(self._text, len(model))[self._starts[rows]]
        spans = {name: slice(*match.span(name)) for name, text in match.groupdict().items() if text}

        # Each column has a range of characters: a digit, anything for hex, else the model's own.
        lowest, spread = model.copy(), np.zeros_like(model)
        for name, span in spans.items():
            if name in ("seconds", "fraction"):
                lowest[span], spread[span] = ord("0"), 9
            elif name != "bus":
                spread[span] = 255
        alien = _any_in_row(lines - lowest > spread)
        if "short_id" in spans:
            alien |= _any_in_row(_DIGITS.take(lines[:, spans["short_id"]]) > 0xFF)
        octets = {}
        for name in spans.keys() & {"id", "data", "fd_data"}:
            pairs = _PAIRS.take(lines[:, spans[name]].view("<u2"))
            alien |= _any_in_row(pairs > 0xFF)
            octets[name] = pairs.astype(np.uint8)

        if _is_wanted(match):
            fraction = _decimal(lines[:, spans["fraction"]]) / 10 ** len(match["fraction"])
            length = len(match["data"]) // 2
            data = np.full((len(rows), 8), 0xFF, np.uint8)
            data[:, :length] = octets.get("data", 0)
            part = _Part(
                rows,
                _decimal(lines[:, spans["seconds"]]) + fraction,
                octets["id"].view(">u4").ravel().astype(np.uint32),
                np.full(len(rows), length, np.uint8),
                data.view("<u8").ravel(),
            )
            if alien.any():
                part = _Part._make(column[~alien] for column in part)
            self._parts[match["bus"]].append(part)
        return rows[alien]


def _is_wanted(match: re.Match[bytes]) -> bool:
    """Not an 11-bit, remote or FD frame."""
    return match["id"] is not None and match["data"] is not None


def _any_in_row(flags: Flags) -> Flags:
    """Like `flags.any(axis=1)`, but many times faster where rows are short and flags are few."""
    found = np.zeros(len(flags), np.bool_)
    found[np.flatnonzero(flags) // flags.shape[1]] = True
    return found


def _decimal(digits: Bytes) -> Floats:
    number = np.zeros(len(digits))
    for column in digits.T:
        number *= 10
        number += column
    return number - ord("0") * int("1" * digits.shape[1])
