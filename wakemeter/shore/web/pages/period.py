"""The period that a page shows, as its address gives it."""

from typing import Annotated, NamedTuple

from fastapi import Depends, Query

from wakemeter.core.errors import InputError
from wakemeter.core.times import DAY_S, HOUR_S, iso, utc
from wakemeter.sheets.dates import Dates

_QUICK = (("24 hours", 1), ("7 days", 7), ("30 days", 30), ("Year", 365))


class Period(NamedTuple):
    """None leaves that end open."""

    start_s: int | None = None
    end_s: int | None = None

    def query(self) -> dict[str, str]:
        ends = {"from": self.start_s, "to": self.end_s}
        return {name: iso(time_s) for name, time_s in ends.items() if time_s is not None}


class TypedPeriod(NamedTuple):
    """As typed, so that a page can show a wrong one again."""

    start: str
    end: str

    def read(self) -> Period:
        start_s = read_time(self.start, "From") if self.start.strip() else None
        end_s = read_time(self.end, "To") if self.end.strip() else None
        if start_s is not None and end_s is not None and end_s <= start_s:
            raise InputError("The period must end after it starts.")
        return Period(start_s, end_s)


def _typed(
    start: Annotated[str, Query(alias="from")] = "", end: Annotated[str, Query(alias="to")] = ""
) -> TypedPeriod:
    return TypedPeriod(start, end)


AskedPeriod = Annotated[TypedPeriod, Depends(_typed)]


def read_time(text: str, label: str) -> int:
    """In UTC, unless the text gives an offset."""
    dates = Dates(lambda: [text], "write it as 2026-05-12 08:00")
    try:
        time_s = dates.read(text.strip())
    except ValueError as error:
        raise InputError(f"{label}: {error}") from None
    if not dates.dated:
        raise InputError(f"{label}: {text[:40]!r} has no date")
    return int(time_s)


def field_time(time_s: int | None) -> str:
    """For a datetime-local field."""
    return "" if time_s is None else iso(time_s).removesuffix("Z").removesuffix(":00")


def moment(time_s: int) -> str:
    time = utc(time_s)
    return f"{time.day} {time:%b %Y, %H:%M}"


def quick_choices(now_s: float) -> list[tuple[str, Period]]:
    """They start on the hour, so that a choice stays marked on the page that it leads to."""
    hour_s = int(now_s) // HOUR_S * HOUR_S
    return [(label, Period(hour_s - days * DAY_S)) for label, days in _QUICK] + [("All", Period())]
