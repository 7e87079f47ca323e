"""The time of each row of a logger's table."""

import datetime as dt
import re

from wakemeter.config.table_layout import TableLayout, zone_of
from wakemeter.core.errors import InputError
from wakemeter.drivers.logs.base import TimeBase
from wakemeter.drivers.logs.table.columns import CLOCK, Heading
from wakemeter.drivers.logs.table.headings import conversion, plain
from wakemeter.sheets.dates import Dates
from wakemeter.sheets.numbers import number
from wakemeter.sheets.reader import Sheet
from wakemeter.sheets.xlsx import Cell

_UNIX_S = (631_152_000, 7_258_118_400)  # 1990 to 2200


class TableClock:
    def __init__(self, sheet: Sheet, found: dict[int, Heading], layout: TableLayout) -> None:
        self._sheet = sheet
        first = {found[index].meaning: index for index in sorted(found, reverse=True)}
        self.columns = [first[meaning] for meaning in reversed(CLOCK) if meaning in first]
        unit = found[self.columns[-1]].unit or ""
        self._unit = conversion(unit, "s")
        zone = zone_of(layout.timezone) if layout.timezone else None
        said = f"{sheet.header[self.columns[-1]]} {unit}".upper()
        if stated := re.search(r"(?:UTC|GMT) ?(?:([-+]\d\d?)(?::(\d\d))?)?", said):
            hours = int(stated[1] or 0)
            minutes = int(stated[2] or 0) * (-1 if hours < 0 else 1)
            if abs(hours) <= 14:
                zone = dt.timezone(dt.timedelta(hours=hours, minutes=minutes))
        self._dates = Dates(
            lambda: (self._text(cells) for _, cells in sheet.rows()),
            'under [table], set date_order = "day-first" or "month-first"',
            zone,
            layout.date_order,
        )
        self.time_base: TimeBase | None = None

    def read(self, line: int, cells: list[Cell]) -> float:
        """Raises ValueError for a row without a time, and InputError for one in doubt."""
        text = self._text(cells)
        base: TimeBase
        if ":" in text or not plain(text) or not re.fullmatch(r"\d[\d ,]*(\.\d*)?", text):
            try:
                time_s = self._dates.read(text)
            except InputError as error:
                raise InputError(f"{self._sheet.place(line)}: {error}") from None
            base = "utc" if self._dates.dated else "time_of_day"
        else:
            time_s, base = self._counted(line, text)
        if base != (self.time_base or base):
            raise ValueError(f"{text[:40]!r} is another kind of time than the rows before have")
        self.time_base = base
        return time_s

    def _counted(self, line: int, text: str) -> tuple[float, TimeBase]:
        count = number(text)
        for factor in [self._unit[0]] if self._unit else [1, 0.001]:
            if _UNIX_S[0] <= count * factor < _UNIX_S[1]:
                return count * factor, "utc"
        if self.time_base not in (None, "relative") or count >= _UNIX_S[0]:
            raise ValueError(f"{text[:40]!r} is not a date and time")
        if not self._unit:
            heading = self._sheet.header[self.columns[-1]]
            raise InputError(
                f"{self._sheet.place(line)}: the time {text!r} has no unit; format it as a date "
                f'and time, or under [table.columns], set {heading!r} = "time [s]"'
            )
        return count * self._unit[0], "relative"

    def _text(self, cells: list[Cell]) -> str:
        texts = [str(cells[index]) for index in self.columns if index < len(cells)]
        if len(texts) == 2 and not re.match(r"\d\d?:", texts[1]):
            return texts[1]  # the time column has its own date, or is empty
        if len(texts) == 2:
            texts[0] = re.sub(r"[T ]0?0:00(:00)?$", "", texts[0])
        return " ".join(texts).strip()

    @property
    def remarks(self) -> list[str]:
        said = {
            "Its times name no zone and are taken as UTC. If they are local, set timezone under "
            "[table].": self._dates.assumed_utc,
            "It starts in the hour that comes twice when summer time ends; the first is "
            "taken.": self._dates.began_in_repeated_hour,
        }
        return [text for text, applies in said.items() if applies]
