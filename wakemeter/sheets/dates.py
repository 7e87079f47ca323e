"""Dates and times in a table's cells."""

import datetime as dt
import re
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Literal

from wakemeter.core.errors import InputError
from wakemeter.core.times import DAY_S, HOUR_S

DateOrder = Literal["day-first", "month-first"]

_MONTHS = "jan feb mar|mrt|maa|mär|mrz apr may|mei|mai jun jul aug sep oct|okt nov dec|dez".split()  # noqa: SIM905
_DATE = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?|[^\W\d]{3,9})[-/. ] ?(\d{4}|\d\d?)(?![\d:])")
_NAMED_FIRST = re.compile(r"^([^\W\d]{3,9})\.? (\d\d?),? (\d{4})")
_CLOCK = re.compile(
    r"[T, _]*(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([AP])M)?\s*"
    r"(Z|UTC|GMT)?\s*(?:([-+])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
_YEARS = range(1990, 2200)


class Dates:
    """Reads a column's times in file order. `texts` gives them all, should one be in doubt."""

    def __init__(
        self,
        texts: Callable[[], Iterable[str]],
        remedy: str,
        zone: dt.tzinfo | None = None,
        order: DateOrder | None = None,
    ) -> None:
        self._texts, self._remedy, self._zone, self._given = texts, remedy, zone, order
        self._previous_s: float | None = None
        self.dated = False
        self.assumed_utc = False
        self.began_in_repeated_hour = False

    def read(self, text: str) -> float:
        """Unix seconds, or without a date those since the first midnight.

        Raises ValueError for what is no time, and InputError for one in doubt.
        """
        text = _NAMED_FIRST.sub(r"\2 \1 \3", text)
        date = _DATE.match(text)
        rest = text[date.end() :] if date else text
        if not (clock := _CLOCK.fullmatch(rest or "00:00" * bool(date))):
            raise ValueError(f"{text[:40]!r} is not a date and time")
        hour, minute, second = int(clock[1]), int(clock[2]), (clock[3] or "0").replace(",", ".")
        if clock[4]:
            hour = hour % 12 + 12 * (clock[4].upper() == "P")
        if hour > 24 or minute > 59 or float(second) >= 61:
            raise ValueError(f"{text[:40]!r} is not a time of day")
        of_day_s = HOUR_S * hour + 60 * minute + float(second)
        if date:
            self._previous_s = self._unix_s(self._day(date) + dt.timedelta(seconds=of_day_s), clock)
            self.dated = True
        elif self.dated:
            raise ValueError(f"{text[:40]!r} has no date")
        else:
            days = round(((self._previous_s or of_day_s) - of_day_s) / DAY_S)
            self._previous_s = of_day_s + DAY_S * days
        return self._previous_s

    def _day(self, date: re.Match[str]) -> dt.datetime:
        first, last = int(date[1]), int(date[4])
        named = (n for n, names in enumerate(_MONTHS, 1) if re.match(names, date[3].lower()))
        month = int(date[3]) if date[3].isdecimal() else next(named, 0)
        day, year = (last, first) if len(date[1]) == 4 else (first, last + 2000 * (last < 100))
        if len(date[1]) < 4 and date[3].isdecimal():
            order = self._given or ("day-first" if date[2] == "." else self._shown_order)
            if order is None and day != month:
                raise InputError(f"{date[0]!r} may have the day or the month first; {self._remedy}")
            if order == "month-first":
                day, month = month, day
        if year not in _YEARS:
            raise ValueError(f"{date[0]!r} is not a date from {_YEARS[0]} to {_YEARS[-1]}")
        try:
            return dt.datetime(year, month, day)  # noqa: DTZ001
        except ValueError:
            raise ValueError(f"{date[0]!r} is not a date") from None

    @cached_property
    def _shown_order(self) -> DateOrder | None:
        for text in self._texts():
            if (date := _DATE.match(text)) and len(date[1]) < 4 and date[3].isdecimal():
                if int(date[3]) <= 12 < int(date[1]) <= 31:
                    return "day-first"
                if int(date[1]) <= 12 < int(date[3]) <= 31:
                    return "month-first"
        return None

    def _unix_s(self, local: dt.datetime, clock: re.Match[str]) -> float:
        if clock[5] or clock[6] or not self._zone:
            self.assumed_utc |= not (clock[5] or clock[6])
            offset_s = HOUR_S * int(clock[7] or 0) + 60 * int(clock[8] or 0)
            return local.replace(tzinfo=dt.UTC).timestamp() + offset_s * (
                1 if clock[6] == "-" else -1
            )
        early_s, late_s = (local.replace(tzinfo=self._zone, fold=n).timestamp() for n in (0, 1))
        if early_s > late_s:
            raise InputError(
                f"{local} does not exist in {self._zone}, as the clocks went forward; for a "
                'logger that stays on winter time, give a fixed timezone such as "+01:00"'
            )
        if self._previous_s is None:
            self.began_in_repeated_hour = early_s < late_s
            return early_s
        # In the hour that comes twice, the row before tells which of the two it is.
        return early_s if 2 * self._previous_s <= early_s + late_s else late_s
