"""NMEA 0183 logs. A line takes the time of the latest sentence that gave one."""

import re
from collections import deque
from collections.abc import Iterator
from datetime import UTC, date, datetime

from wakemeter.calc.readings import Readings
from wakemeter.config.errors import InputError
from wakemeter.drivers.collector import Collector
from wakemeter.drivers.logs.base import CLOCK_STEP, DAMAGED, Log
from wakemeter.drivers.logs.nmea_clock import LogClock
from wakemeter.drivers.logs.text import read_blocks
from wakemeter.drivers.nmea0183 import EARLIEST_LIVE_DATE
from wakemeter.drivers.nmea_sentences import (
    DAY_S,
    ROLLOVER_S,
    DamagedLineError,
    Sentence,
    SentenceReader,
)

PORT = "nmea"  # the same for every file, so that consecutive files are one device
# Earlier dates are week rollovers. Later ones may be too, but a log may also really be that old.
EARLIEST_DATE = date(2006, 1, 1)
_MAX_WAITING = 10_000
_JITTER_S = 2  # one receiver's sentences may be a fix apart
_LONG_PAUSE_S = 3600
_UNTIMED = "Sentences with no known time were skipped"
_SENTENCE_START = re.compile(rb"[$!][A-Z][A-Z0-9]{3,5},")
_MAY_HAVE_DATE = re.compile(rb"RMC,\d|ZDA,[\d.]+,\d")


class NmeaLog(Log):
    format = "NMEA 0183"

    @staticmethod
    def evidence(head: bytes) -> int:
        return len(_SENTENCE_START.findall(head))

    def _read(self) -> Iterator[list[Readings]]:
        midnight_s = self._first_midnight_s()
        self.time_base = "time_of_day" if midnight_s is None else "utc"
        clock, collector = LogClock(midnight_s or 0), Collector()
        waiting: deque[tuple[int, Sentence]] = deque()
        for sentences in self._sentences(self._blocks()):
            for line, sentence in sentences:
                before_s = clock.now_s
                clock.hear(sentence)
                waiting.append((line, sentence))
                if clock.now_s is not None and clock.settled:
                    if before_s is not None:
                        self._check_step(line, clock.now_s - before_s)
                    while waiting:
                        waiting.popleft()[1].add_to(collector, PORT, clock.now_s)
                elif len(waiting) > _MAX_WAITING:
                    self._note(_UNTIMED, waiting.popleft()[0], "no valid fix came in time")
            yield collector.take()
        if clock.now_s is None:
            raise InputError(
                f"{self.path}: no sentence gives a valid time (RMC, GGA, GLL or ZDA), "
                "so the readings cannot be placed"
            )
        if waiting:
            self._note(_UNTIMED, waiting[0][0], "no date followed a pause", len(waiting))
        if midnight_s is not None:
            self._doubt_old_date(midnight_s)

    def _sentences(self, blocks: Iterator[bytes]) -> Iterator[Iterator[tuple[int, Sentence]]]:
        """For each block, its sentences with their line numbers."""
        reader, first_line = SentenceReader(EARLIEST_DATE), 1
        for block in blocks:
            yield self._parse(reader, block, first_line)
            first_line += block.count(b"\n")

    def _parse(
        self, reader: SentenceReader, block: bytes, first_line: int
    ) -> Iterator[tuple[int, Sentence]]:
        for number, line in enumerate(block.split(b"\n"), first_line):
            try:
                if not line.startswith(b"#") and (sentence := reader.read(line)):
                    yield number, sentence
            except DamagedLineError as error:
                self._note(DAMAGED, number, str(error))

    def _first_midnight_s(self) -> float | None:
        """Reads ahead to the first date, and counts the days back to the start."""
        if not any(_MAY_HAVE_DATE.search(block) for block, _ in read_blocks(self.path)):
            return None
        clock, ahead = LogClock(), NmeaLog(self.path)
        for sentences in ahead._sentences(ahead._blocks()):
            for _, sentence in sentences:
                undated_s = clock.by_time_of_day(sentence.time_of_day_s or 0)
                clock.hear(sentence)
                if clock.dated and clock.now_s is not None:
                    return round((clock.now_s - undated_s) / DAY_S) * DAY_S
        return None

    def _check_step(self, line: int, step_s: float) -> None:
        if step_s < -_JITTER_S:
            self._note(CLOCK_STEP, line, f"{-step_s:.0f} s back")
        elif step_s > _LONG_PAUSE_S and self.time_base == "time_of_day":
            cause = f"taken as {step_s / 3600:.1f} h forwards, since the log has no date"
            self._note(CLOCK_STEP, line, cause)

    def _doubt_old_date(self, midnight_s: float) -> None:
        given, later = (datetime.fromtimestamp(midnight_s + s, UTC).date() for s in (0, ROLLOVER_S))
        if given < EARLIEST_LIVE_DATE:
            self._remarks.append(
                f"The date {given} is used as given. If the receiver missed a GPS week rollover, "
                f"the true date is {later}."
            )
