"""NMEA 0183 logs. A line takes the logger's stamp, or else the latest time that a sentence gave."""

import re
from collections import deque
from collections.abc import Iterator
from datetime import date
from itertools import chain, islice

from wakemeter.calc.sampling.readings import Readings
from wakemeter.core.errors import InputError
from wakemeter.core.times import DAY_S, GPS_ROLLOVER_S, HOUR_S, utc
from wakemeter.drivers.collector import Collector
from wakemeter.drivers.logs.base import CLOCK_STEP, DAMAGED, Log
from wakemeter.drivers.logs.nmea.clock import LogClock
from wakemeter.drivers.logs.nmea.stamps import Stamp, StampClock, stamp_of, unwrapped
from wakemeter.drivers.logs.text import read_blocks
from wakemeter.drivers.nmea0183.sentences import (
    MAX_LINE_BYTES,
    DamagedLineError,
    Sentence,
    SentenceReader,
)
from wakemeter.drivers.nmea0183.stream import EARLIEST_LIVE_DATE

PORT = "nmea"  # the same for every file, so that consecutive files are one device
# Earlier dates are week rollovers. Later ones may be too, but a log may also really be that old.
EARLIEST_DATE = date(2006, 1, 1)
_MAX_WAITING = 10_000
_JITTER_S = 2  # one receiver's sentences may be a fix apart
_LONG_PAUSE_S = HOUR_S
_UNTIMED = "Sentences with no known time were skipped"
_FOREIGN = "Lines that are not NMEA 0183 were skipped"
_CLOCKS_AGREE_S = 5
_SAMPLED_SENTENCES = 200
_OTHER_PROTOCOL = re.compile(rb"\d{13};[^;]*;[^$!\\]|[^$!]*,\"?(?:NMEA2000|SignalK)\"?,")
_HEADINGS = (b"#", b"timestamp,", b"received_at,")
_SENTENCE_START = re.compile(rb"[$!][A-Z][A-Z0-9]{3,5},")
_MAY_HAVE_DATE = re.compile(rb"RMC,\d|ZDA,[\d.]+,\d")

_Line = tuple[int, Sentence, Stamp | None]


class NmeaLog(Log):
    format = "NMEA 0183"

    @staticmethod
    def evidence(head: bytes) -> int:
        return len(_SENTENCE_START.findall(head))

    def _read(self) -> Iterator[list[Readings]]:
        stamps = [stamp for _, _, stamp in islice(self._ahead(), _SAMPLED_SENTENCES)]
        stamped = 10 * sum(stamp is not None for stamp in stamps) > len(stamps)
        return self._read_by_stamps() if stamped else self._read_by_sentences()

    def _read_by_stamps(self) -> Iterator[list[Readings]]:
        ahead = StampClock()
        for _, sentence, stamp in self._ahead():
            ahead.hear(sentence, stamp)
            if ahead.dated and (ahead.heard_receiver or (stamp and stamp.kind == "utc")):
                break
        kind = ahead.stamp and ahead.stamp.kind
        uptime = kind == "relative" and not ahead.heard_receiver
        self.time_base = "utc" if ahead.dated else "relative" if uptime else "time_of_day"
        clock, collector = StampClock(ahead.correction_s), Collector()
        waiting: list[Sentence] = []  # the few before the first stamp
        for sentences in self._sentences(self._blocks()):
            for line, sentence, stamp in sentences:
                before_s = clock.now_s
                clock.hear(sentence, stamp)
                waiting.append(sentence)
                if clock.now_s is not None:
                    if before_s is not None:
                        self._check_step(line, clock.now_s - before_s)
                    for each in waiting:
                        each.add_to(collector, PORT, clock.now_s)
                    waiting.clear()
            yield collector.take()
        if abs(clock.behind_s) > _CLOCKS_AGREE_S:
            self._remarks.append(
                "The logger's clock is used, and it differs from the receiver's. To follow the "
                f"receiver, replay with --offset LOG={clock.behind_s:+.0f}s."
            )
        if kind == "local" and not clock.heard_receiver:
            self._remarks.append("The times have no zone, and are taken as UTC. See --offset.")

    def _read_by_sentences(self) -> Iterator[list[Readings]]:
        midnight_s = self._first_midnight_s()
        self.time_base = "time_of_day" if midnight_s is None else "utc"
        clock, collector = LogClock(midnight_s or 0), Collector()
        waiting: deque[tuple[int, Sentence]] = deque()
        for sentences in self._sentences(self._blocks()):
            for line, sentence, _ in sentences:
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
                f"{self.path}: no sentence gives a valid time (RMC, GGA, GLL or ZDA) and "
                "the lines have no time stamps, so the readings cannot be placed"
            )
        if waiting:
            self._note(_UNTIMED, waiting[0][0], "no date followed a pause", len(waiting))
        if midnight_s is not None:
            self._doubt_old_date(midnight_s)

    def _sentences(self, blocks: Iterator[bytes]) -> Iterator[Iterator[_Line]]:
        """For each block, its sentences with their line numbers."""
        reader, first_line = SentenceReader(EARLIEST_DATE), 1
        for block in blocks:
            yield self._parse(reader, block, first_line)
            first_line += block.count(b"\n")

    def _parse(self, reader: SentenceReader, block: bytes, first_line: int) -> Iterator[_Line]:
        for number, line in enumerate(block.split(b"\n"), first_line):
            if line.startswith(_HEADINGS):
                continue
            try:
                if sentence := reader.read(line if len(line) > MAX_LINE_BYTES else unwrapped(line)):
                    yield number, sentence, stamp_of(line)
            except DamagedLineError as error:
                if _OTHER_PROTOCOL.match(line):
                    self._note(_FOREIGN, number, "NMEA 2000 or Signal K data")
                else:
                    self._note(DAMAGED, number, str(error))

    def _ahead(self) -> Iterator[_Line]:
        """The log from its start, leaving progress and warnings alone."""
        ahead = NmeaLog(self.path)
        return chain.from_iterable(ahead._sentences(ahead._blocks()))

    def _first_midnight_s(self) -> float | None:
        """Reads ahead to the first date, and counts the days back to the start."""
        if not any(_MAY_HAVE_DATE.search(block) for block, _ in read_blocks(self.path)):
            return None
        clock = LogClock()
        for _, sentence, _ in self._ahead():
            undated_s = clock.by_time_of_day(sentence.time_of_day_s or 0)
            clock.hear(sentence)
            if clock.dated and clock.now_s is not None:
                return round((clock.now_s - undated_s) / DAY_S) * DAY_S
        return None

    def _check_step(self, line: int, step_s: float) -> None:
        if step_s < -_JITTER_S:
            self._note(CLOCK_STEP, line, f"{-step_s:.0f} s back")
        elif step_s > _LONG_PAUSE_S and self.time_base == "time_of_day":
            cause = f"taken as {step_s / HOUR_S:.1f} h forwards, since the log has no date"
            self._note(CLOCK_STEP, line, cause)

    def _doubt_old_date(self, midnight_s: float) -> None:
        given, later = (utc(midnight_s + s).date() for s in (0, GPS_ROLLOVER_S))
        if given < EARLIEST_LIVE_DATE:
            self._remarks.append(
                f"The date {given} is used as given. If the receiver missed a GPS week rollover, "
                f"the true date is {later}."
            )
