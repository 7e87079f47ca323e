"""What candump prints on the screen: `(000.250000)  can0  0CF00400   [8]  F0 7D 7D 80 ...`."""

import re
from itertools import pairwise
from pathlib import Path

from wakemeter.core.errors import InputError
from wakemeter.drivers.logs.base import ReadOptions
from wakemeter.drivers.logs.can.records import (
    Frame,
    LineLog,
    LineParser,
    as_utc_s,
    frame,
    hex_bytes,
)
from wakemeter.drivers.logs.text import head_lines, read_head

_COLOUR = re.compile(rb"\x1b\[[\d;]{0,12}m")
_LINE = re.compile(
    rb"""(?: \( (?: (?P<date>\d{4}-\d\d-\d\d[ ]\d\d:\d\d): )?
        (?P<seconds>\d{1,10}\.\d{1,9}) \) \s+ )?
    (?P<bus>[!-~]{1,64}) \s+ (?:[RT]X\s[B-]\s[E-]\s+)? (?P<id>[\dA-Fa-f]{8}|[\dA-Fa-f]{3})
    \s+ \[(?P<length>\d{1,4})\] (?P<rest>.*)""",
    re.VERBOSE,
)
# What -e and -d print between frames.
_EXPLANATION = re.compile(rb"[a-z]+(-[a-z]+)+(\{.*)?|transceiver-status.*|DROPCOUNT: .*")
_ERROR_IDS = range(0x20000000, 0x40000000)


class CandumpScreenLog(LineLog):
    format = "candump"

    def __init__(self, path: Path, options: ReadOptions | None = None) -> None:
        super().__init__(path, options)
        matches = _matches(read_head(path))
        self._timed = any(match["seconds"] for match in matches)
        self._stepwise = _are_steps(
            [float(match["seconds"]) for match in matches if match["seconds"] and not match["date"]]
        )
        if not self._timed and self.options.need_times:
            raise InputError(
                f"{path}: this candump output has no times, so rates cannot be added up. "
                "Record with `candump -L`. `wakemeter inspect` can list what this file holds."
            )

    @staticmethod
    def evidence(head: bytes) -> int:
        return len(_matches(head))

    def _parser(self) -> LineParser:
        now_s = 0.0
        if not self._timed:
            self._remarks.append("The log has no times. It can be listed, but not replayed.")

        def parse(line: bytes, ended: bool) -> Frame | None:
            nonlocal now_s
            if not (match := _LINE.fullmatch(line) or _LINE.fullmatch(_plain(line))):
                if _EXPLANATION.fullmatch(line):
                    return None
                raise ValueError("no frame")
            if match["date"]:
                year, month, day, hour, minute = map(int, re.split(rb"\D", match["date"]))
                now_s = as_utc_s(year, month, day, hour, minute, float(match["seconds"]))
                self._note_local_time()
            elif match["seconds"]:
                now_s = round(float(match["seconds"]) + (now_s if self._stepwise else 0), 9)
            elif self._timed:
                raise ValueError("no time")
            number, words = int(match["id"], 16), match["rest"].partition(b"'")[0].split()
            # The length of an FD frame has two digits, even below 10.
            if number in _ERROR_IDS or len(match["length"]) > 1 or b"remote" in words:
                return None
            data = hex_bytes(words, int(match["length"]))
            return frame(now_s, match["bus"].decode(), number, len(match["id"]) == 8, data)

        return parse


def _plain(line: bytes) -> bytes:
    return _COLOUR.sub(b"", line).strip()


def _matches(head: bytes) -> list[re.Match[bytes]]:
    return [match for line in head_lines(head) if (match := _LINE.fullmatch(_plain(line)))]


def _are_steps(times_s: list[float]) -> bool:
    """-td and -tz look alike. Steps fall about as far as they rise, and a clock keeps rising."""
    changes_s = [later - earlier for earlier, later in pairwise(times_s)]
    falls_s = [-change_s for change_s in changes_s if change_s < 0]
    if not falls_s:
        return len(times_s) > 2 and times_s[0] == 0 < times_s[1] == times_s[-1]
    rise_s = sum(change_s for change_s in changes_s[1:] if change_s > 0)
    return len(falls_s) > len(changes_s) / 20 and sum(falls_s) > rise_s / 4
