"""Checks NMEA 0183 lines, and judges each sentence by those that came before it."""

import re
from dataclasses import dataclass
from datetime import date
from functools import reduce
from operator import xor

import pynmea2

from wakemeter.calc.sampling.readings import Device
from wakemeter.core.times import DAY_S, GPS_ROLLOVER_S
from wakemeter.drivers.collector import Collector
from wakemeter.drivers.nmea0183.fields import LAYOUTS, MAX_FIELDS, Content, Values
from wakemeter.drivers.nmea0183.tags import tags_of

MAX_LINE_BYTES = 1024  # the standard allows 82, and makers go well past that
_EPOCH = date(1970, 1, 1)
_MIDNIGHT_S = 10
_LONGEST_OUTAGE_S = 600  # after a longer one, a date that was off is believed again
_MAX_SOURCES = 64  # so that noise cannot invent devices without end
# The last sentence on the line: a tag block, noise or the stump of another may come before it.
_SENTENCE = re.compile(rb"[$!]([A-Z][A-Z0-9]{2}[ -#%-)+-~]*+)(?:\*([0-9A-Fa-f]{1,2}))?[\s\0]*\Z")


class DBK(pynmea2.TalkerSentence):  # type: ignore[misc]
    """pynmea2 lacks this sentence, and learns of it through this subclass."""

    fields = ()


class DamagedLineError(ValueError):
    """The message is the cause."""


@dataclass(frozen=True)
class Sentence:
    talker: str  # with the tag block's source, if there is one: GP/bow
    rank: int
    values: Values
    has_fix: bool | None  # None until the receiver has said
    time_of_day_s: float | None
    utc_s: float | None  # only with a date, and never from a receiver that says it has no fix

    def add_to(self, collector: Collector, port: str, time_s: float) -> None:
        device = Device("nmea0183", port, label=self.talker)
        for signal, value in self.values.items():
            collector.add(time_s, signal, device, value, self.rank)


class SentenceReader:
    """One for each port or log. Dates before `earliest` are taken for week rollovers."""

    def __init__(self, earliest: date) -> None:
        self._earliest_s = (earliest - _EPOCH).days * DAY_S
        self._with_checksums: set[str] = set()
        self._has_fix: dict[str, bool] = {}
        self._last_utc_s: float | None = None
        self._date_is_sure = False  # it was heard well away from midnight
        self._date_is_off = False
        self._sources: dict[bytes, str] = {}

    def read(self, line: bytes) -> Sentence | None:
        """None for a blank line or a sound sentence of no use here. Raises DamagedLineError."""
        if len(line) > MAX_LINE_BYTES:
            raise DamagedLineError(f"the line is longer than {MAX_LINE_BYTES} bytes")
        source = self._source(line)
        text, has_checksum = self._checked(line, source)
        if text[5:6] != "," or text[0] == "P" or (layout := LAYOUTS.get(text[2:5])) is None:
            return None
        try:
            parsed = pynmea2.parse(text)
            fields = [field.strip() for field in parsed.data]
            content = layout.read(fields + [""] * (MAX_FIELDS - len(fields)))
        except ValueError:
            raise DamagedLineError(f"{text[2:5]} has a field that cannot be read") from None
        if not has_checksum and len(fields) < layout.whole_fields:
            raise DamagedLineError("the sentence is cut short")
        talker = parsed.talker + source
        if "sog_kmh" in content.values and content.has_fix is None:
            talker = self._receiver_of_speed(talker)
        has_fix = self._fix_state(talker, content)
        if has_fix is False and talker in self._has_fix and "sog_kmh" in content.values:
            content.values["sog_kmh"] = None  # an older VTG has no status of its own
        utc_s = None if has_fix is False else self._utc_s(content, remember=bool(has_fix))
        return Sentence(talker, layout.rank, content.values, has_fix, content.time_of_day_s, utc_s)

    def _source(self, line: bytes) -> str:
        name = tags_of(line).get(b"s")
        if not name or line.rfind(b"!") > line.rfind(b"$"):  # AIS comes from countless stations
            return ""
        if name not in self._sources and len(self._sources) < _MAX_SOURCES:
            self._sources[name] = "/" + re.sub(rb"[^\w.-]", b"_", name[:32]).decode()
        return self._sources.get(name, "")

    def _checked(self, line: bytes, source: str) -> tuple[str, bool]:
        """The text between the start mark and the checksum, and whether there is one."""
        match = _SENTENCE.search(line)
        if not match:
            if line.strip():
                raise DamagedLineError("not an NMEA 0183 sentence")
            return "", False
        text = match[1].decode("ascii")
        talker = text[:2] + source
        if match[2]:
            if reduce(xor, match[1]) != int(match[2], 16):
                raise DamagedLineError("the checksum is wrong")
            self._with_checksums.add(talker)
        elif talker in self._with_checksums and text[2:5] in LAYOUTS:
            raise DamagedLineError("the checksum is missing")
        return text, bool(match[2])

    def _receiver_of_speed(self, talker: str) -> str:
        """Instruments repeat the only receiver's speed under a talker of their own."""
        receivers = [other for other in self._has_fix if other[2:] == talker[2:]]
        return receivers[0] if len(receivers) == 1 else talker

    def _fix_state(self, talker: str, content: Content) -> bool | None:
        if content.has_fix is not None:
            self._has_fix[talker] = content.has_fix
        if not self._has_fix:
            return None
        return self._has_fix.get(talker, all(self._has_fix.values()))

    def _utc_s(self, content: Content, remember: bool) -> float | None:
        if content.day is None or content.time_of_day_s is None:
            return None
        utc_s = (content.day - _EPOCH).days * DAY_S + content.time_of_day_s
        if utc_s < self._earliest_s:
            utc_s += GPS_ROLLOVER_S
        if utc_s < self._earliest_s:
            return None  # a factory default, such as 1980
        at_midnight = not _MIDNIGHT_S < content.time_of_day_s < DAY_S - _MIDNIGHT_S
        mended_s = None
        if (last_s := self._last_utc_s) is not None:
            if abs(utc_s + GPS_ROLLOVER_S - last_s) < DAY_S:
                utc_s += GPS_ROLLOVER_S
            # Some receivers change the date before or after the time, twice, or not at all.
            if at_midnight or (self._date_is_off and self._date_is_sure):
                nearby = (utc_s - DAY_S, utc_s + DAY_S)
                within_s = _MIDNIGHT_S if at_midnight else _LONGEST_OUTAGE_S
                mended_s = next((s for s in nearby if abs(s - last_s) < within_s), None)
        if remember:
            self._last_utc_s, self._date_is_off = mended_s or utc_s, mended_s is not None
            self._date_is_sure |= not at_midnight
        return mended_s or utc_s


class OneTalker:
    """Follows the first talker to give the time, until it has fallen silent while others spoke."""

    PATIENCE = 20  # sentences
    PATIENCE_S = 2  # by another receiver's own clock, which may be offset

    def __init__(self) -> None:
        self._talker: str | None = None
        self._missed = 0
        self._alone_since_s: dict[str, float] = {}

    def follows(self, talker: str, fix_time_s: float | None = None) -> bool:
        self._missed += 1
        outrun = fix_time_s is not None and (
            fix_time_s - self._alone_since_s.setdefault(talker, fix_time_s) >= self.PATIENCE_S
        )
        if self._talker in (None, talker) or self._missed > self.PATIENCE or outrun:
            self._talker, self._missed = talker, 0
            self._alone_since_s.clear()
        return self._talker == talker
