"""Vector's text log: `0.250000 1 CF00400x Rx d 8 F0 7D 7D 80 3E 00 FF FF`."""

import re
from collections.abc import Callable

from wakemeter.drivers.logs.can.records import (
    Frame,
    LineLog,
    LineParser,
    as_utc_s,
    bus_of,
    frame,
    hex_bytes,
)
from wakemeter.drivers.logs.text import head_lines

_EVIDENCE = re.compile(
    rb"base\s+(hex|dec)\b|\d+\.\d+\s+(\d+\s+\w+\s+[RT]x\s+[dr]\s|CANFD\s+\d+\s+[RT]x\s)"
)
_TIME = re.compile(rb"\d{1,10}\.\d{1,9}")
_ID = {16: re.compile(rb"([\dA-Fa-f]{1,8})([xX]?)"), 10: re.compile(rb"(\d{1,9})([xX]?)")}
_DATE = re.compile(
    rb"(?P<month>\S{3,9}) (?P<day>\d\d?) (?P<hour>\d\d?):(?P<minute>\d\d?):"
    rb"(?P<second>\d\d?(\.\d+)?) ((?P<half>am|pm|vorm\.?|nachm\.?) )?"
    rb"([a-z]{3,4} )?(?P<year>\d{4})$"  # some writers name a zone
)
# English and German. März comes in several encodings.
_MONTHS = b"jan feb m(?!a[iy]) apr ma[iy] jun jul aug sep o[ck]t nov de[cz]"
_HEADINGS = (b"internal events", b"no internal events", b"end triggerblock", b"start ")
_STARTS = ([b"Start", b"of", b"measurement"], [b"Start", b"der", b"Messung"])
_DIRECTIONS = (b"Rx", b"Tx")
_FD_OR_REMOTE = 0x1010
_NO_DATE = "The date in the heading was not understood, so times count from the start."


class AscLog(LineLog):
    format = "Vector ASC"

    @staticmethod
    def evidence(head: bytes) -> int:
        return sum(_EVIDENCE.match(line) is not None for line in head_lines(head))

    def _parser(self) -> LineParser:
        return _Parser(self._note_local_time, self._remarks).parse


class _Parser:
    def __init__(self, on_date: Callable[[], None], remarks: list[str]) -> None:
        self._on_date, self._remarks = on_date, remarks
        self._base, self._stepwise, self._in_utc = 16, False, False
        self._start_s = self._elapsed_s = 0.0
        self._trigger_s: float | None = None

    def parse(self, line: bytes, ended: bool) -> Frame | None:
        words = line.split()
        if not _TIME.fullmatch(words[0]):
            self._read_heading(b" ".join(words).lower())
            return None
        self._elapsed_s = round(float(words[0]) + (self._elapsed_s if self._stepwise else 0), 9)
        if words[1] == b"CANFD":
            return self._fd_layout(words, ended)
        if words[1].isdigit():
            return self._classic_layout(words, ended)
        # Times count from the start of the measurement, not from a later trigger.
        if words[1:] in _STARTS and self._trigger_s and not float(words[0]):
            self._start_at(self._trigger_s)
        return None

    def _read_heading(self, line: bytes) -> None:
        if line.startswith(b"base "):
            self._base = {b"hex": 16, b"dec": 10}[line.split()[1]]
            self._stepwise = b"relative" in line
        elif line.startswith(b"date "):
            self._elapsed_s, self._trigger_s = 0, None
            self._in_utc = b" utc " in line or b" gmt " in line
            self._start_at(_date_s(line) or 0)
            if not self._start_s and _NO_DATE not in self._remarks:
                self._remarks.append(_NO_DATE)
        elif line.startswith(b"begin triggerblock"):
            self._trigger_s = _date_s(line)
        elif not line.startswith(_HEADINGS):
            raise ValueError("no time")

    def _start_at(self, start_s: float) -> None:
        self._start_s = start_s
        if start_s and not self._in_utc:
            self._on_date()

    def _classic_layout(self, words: list[bytes], ended: bool) -> Frame | None:
        if words[2] in (b"ErrorFrame", b"OverloadFrame") or words[3] not in _DIRECTIONS:
            return None
        if words[4] == b"r":
            return None
        if words[4] != b"d":
            raise ValueError("neither data nor remote")
        end = 6 + min(int(words[5], self._base), 8)
        if not ended and self._base == 10 and len(words) == end:
            raise ValueError("25 may be the stump of 255")
        data = self._data(words[6:end], end - 6)
        if ended and b"ID" in words[end:]:  # the number, even if a name stands in front
            identifier = _identifier(words[words.index(b"ID", end) + 2], 10)
        else:
            identifier = _identifier(words[2], self._base)
        return frame(self._start_s + self._elapsed_s, bus_of(int(words[1])), *identifier, data)

    def _fd_layout(self, words: list[bytes], ended: bool) -> Frame | None:
        """An FD interface logs classic frames this way too; only the flags tell them apart."""
        if words[3] not in _DIRECTIONS or words[4] == b"ErrorFrame":
            return None
        fields = words[5:] if words[5].isdigit() else words[6:]  # past the message's name
        count = int(fields[3])
        data, after = self._data(fields[4 : 4 + count], count), fields[4 + count :]
        if not ended and len(after) < 4:
            raise ValueError("the flags may be cut")
        if len(after) < 3 or int(after[2], 16) & _FD_OR_REMOTE or count > 8:
            return None
        identifier = _identifier(words[4], self._base)
        return frame(self._start_s + self._elapsed_s, bus_of(int(words[2])), *identifier, data)

    def _data(self, words: list[bytes], count: int) -> bytes:
        if self._base == 10:
            words = [b"%02x" % int(word) for word in words]
        return hex_bytes(words, count)


def _identifier(word: bytes, base: int) -> tuple[int, bool]:
    if not (match := _ID[base].fullmatch(word)):
        raise ValueError("no identifier")
    return int(match[1], base), bool(match[2])


def _date_s(line: bytes) -> float | None:
    if not (match := _DATE.search(line)):
        return None
    hour = int(match["hour"])
    if match["half"] and hour <= 12:
        hour = hour % 12 + (12 if match["half"].startswith((b"pm", b"nachm")) else 0)
    try:
        month = [bool(re.match(name, match["month"])) for name in _MONTHS.split()].index(True) + 1
        day = int(match["year"]), month, int(match["day"])
        return as_utc_s(*day, hour, int(match["minute"]), float(match["second"]))
    except ValueError:
        return None
