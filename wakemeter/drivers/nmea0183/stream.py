"""A live NMEA 0183 stream: bytes to lines, and lines to readings and the time."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from wakemeter.calc.sampling.readings import Readings
from wakemeter.drivers.collector import Collector
from wakemeter.drivers.nmea0183.sentences import (
    MAX_LINE_BYTES,
    DamagedLineError,
    OneTalker,
    SentenceReader,
)

# A live receiver that gives an earlier date has missed a week rollover. This holds until 2034.
EARLIEST_LIVE_DATE = date(2015, 1, 1)
_LINE_END = re.compile(rb"[\r\n]+")


class LineSplitter:
    """An over-long line is cut just past the limit, so that the decoder counts it as damaged."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[bytes]:
        *lines, rest = _LINE_END.split(self._rest + data)
        if len(rest) > MAX_LINE_BYTES:  # also a wrong baud rate, which may never end a line
            lines.append(rest)
            rest = b""
        self._rest = rest
        return [line[: MAX_LINE_BYTES + 1] for line in lines if line]


@dataclass(frozen=True)
class NmeaResult:
    readings: list[Readings]
    fixes: list[tuple[float, float]]  # arrival time, and the Unix time that a valid fix gave
    damaged: int


class NmeaDecoder:
    def __init__(self, port: str) -> None:
        self._port = port
        self._reader = SentenceReader(EARLIEST_LIVE_DATE)
        self._timekeeper = OneTalker()

    def decode(self, lines: Iterable[tuple[float, bytes]]) -> NmeaResult:
        """Takes lines with their arrival times, on any time base, and stamps readings with them."""
        collector, fixes, damaged = Collector(), [], 0
        for time_s, line in lines:
            try:
                sentence = self._reader.read(line)
            except DamagedLineError:
                damaged += 1
                continue
            if sentence is None:
                continue
            sentence.add_to(collector, self._port, time_s)
            if sentence.has_fix and sentence.utc_s and self._timekeeper.follows(sentence.talker):
                fixes.append((time_s, sentence.utc_s))
        return NmeaResult(collector.take(), fixes, damaged)
