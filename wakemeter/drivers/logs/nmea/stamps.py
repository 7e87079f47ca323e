"""The time that a logger wrote before a sentence, and the clock that follows such times."""

import re
from datetime import UTC, datetime
from typing import Literal, NamedTuple

from wakemeter.core.times import DAY_S, GPS_ROLLOVER_S, HOUR_S
from wakemeter.drivers.logs.nmea.clock import next_time_of_day
from wakemeter.drivers.nmea0183.sentences import OneTalker, Sentence
from wakemeter.drivers.nmea0183.tags import tags_of

_YEAR_2000_S, _YEAR_2100_S = 946_684_800, 4_102_444_800
_ZONE_STEP_S = 900
_SAME_CLOCK_S = 60
_TIME = rb"(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:[.,]\d+)?"
_PREFIX = re.compile(
    rb"""[\s"\[(<]*+(?:
        (?P<iso>\d{4}[-/]\d\d[-/]\d\d[T\ ]%b(?P<zone>Z|[+-]\d\d(?::?\d\d)?)?)
        | (?P<unix>(?:\d{16}|\d{13}|\d{10})(?:\.\d+)?)(?!\d)
        | (?:\d\d?[-/.]\d\d?[-/.]\d{2,4},?[ ])?(?P<time>%b)
    )"""
    % (_TIME, _TIME),
    re.VERBOSE,
)
_NUMBER = re.compile(rb"\d{1,19}(?:\.\d+)?")
# OpenCPN quotes its sentences, and spells out their line ends.
_WRAPPING = re.compile(rb'(?:<(?:0x)?0[DA]>|\\[rn]|"){1,3}\r?\Z')


class Stamp(NamedTuple):
    time_s: float
    kind: Literal["utc", "local", "time_of_day", "relative"]  # local: a date with no zone


def unwrapped(line: bytes) -> bytes:
    return line if line[:1] == b"$" else _WRAPPING.sub(b"", line)


def stamp_of(line: bytes) -> Stamp | None:
    if line[:1] == b"$":
        return None
    if _NUMBER.fullmatch(tagged := tags_of(line).get(b"c", b"")) and float(tagged):
        return _unix(float(tagged))
    if not (match := _PREFIX.match(line)):
        return None
    if match["unix"]:
        return _unix(float(match["unix"]))
    if match["time"]:
        hours, minutes, seconds = map(float, match["time"].replace(b",", b".").split(b":"))
        return Stamp(hours * HOUR_S + minutes * 60 + seconds, "time_of_day")
    try:
        moment = datetime.fromisoformat(match["iso"].decode().replace("/", "-"))
    except ValueError:
        return None
    time_s = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return _dated(time_s, "utc" if match["zone"] else "local")


def _unix(count: float) -> Stamp | None:
    """Seconds, milliseconds, microseconds or nanoseconds: only one gives a date of our time."""
    while count > 1e11:
        count /= 1000
    return _dated(count, "utc")


def _dated(time_s: float, kind: Literal["utc", "local"]) -> Stamp | None:
    if not 0 <= time_s < _YEAR_2100_S:
        return None
    return Stamp(time_s, kind if time_s >= _YEAR_2000_S else "relative")


class StampClock:
    """Stamps in UTC are used as given. Any others are set by the receiver, if there is one."""

    def __init__(self, correction_s: float = 0) -> None:
        self.now_s: float | None = None
        self.dated = False
        self.heard_receiver = False
        self.correction_s = correction_s  # added to the stamps that are not in UTC
        self.behind_s = 0.0  # by how much the stamps in UTC were last behind the receiver
        self.stamp: Stamp | None = None
        self._timekeeper = OneTalker()

    def hear(self, sentence: Sentence, stamp: Stamp | None) -> None:
        if stamp:
            if stamp.kind == "time_of_day" and self.stamp:
                stamp = stamp._replace(time_s=next_time_of_day(stamp.time_s, self.stamp.time_s))
            self.stamp = stamp
            self.dated |= stamp.kind in ("utc", "local")
            self.now_s = stamp.time_s + (0 if stamp.kind == "utc" else self.correction_s)
        if self.now_s is None or (behind_s := self._behind_s(sentence, self.now_s)) is None:
            return
        self.heard_receiver = True
        self.dated |= sentence.utc_s is not None
        if stamp is None:
            self.now_s += behind_s - self.behind_s
        elif stamp.kind == "utc":
            self.behind_s = behind_s
        elif abs(behind_s) > _SAME_CLOCK_S:
            zones_s = round(behind_s / _ZONE_STEP_S) * _ZONE_STEP_S
            step_s = zones_s if abs(behind_s - zones_s) <= _SAME_CLOCK_S else behind_s
            self.correction_s += step_s
            self.now_s += step_s

    def _behind_s(self, sentence: Sentence, now_s: float) -> float | None:
        if not sentence.has_fix or sentence.time_of_day_s is None:
            return None
        gives_date = sentence.utc_s is not None and not self.dated
        if not (self._timekeeper.follows(sentence.talker) or gives_date):
            return None
        if sentence.utc_s is None:
            return (sentence.time_of_day_s - now_s + DAY_S / 2) % DAY_S - DAY_S / 2
        behind_s = sentence.utc_s - now_s
        return behind_s + GPS_ROLLOVER_S if abs(behind_s + GPS_ROLLOVER_S) < DAY_S else behind_s
