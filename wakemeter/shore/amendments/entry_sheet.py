"""Reads a spreadsheet of entries: all of it, or an error that lists the faulty rows."""

import itertools
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path
from typing import Self, TypeVar

from wakemeter.core.errors import InputError, abridged
from wakemeter.sheets.dates import Dates
from wakemeter.sheets.numbers import Numbers
from wakemeter.sheets.reader import Sheet
from wakemeter.sheets.xlsx import Cell
from wakemeter.shore.amendments.log import Edit

MAX_ROWS = 10_000
_COLUMNS_SHOWN = 10
_VESSEL_HEADINGS = ("vessel", "vesselid", "eni", "ship")
_FILE_OF_A_PLACE = re.compile(r"^.*?, (?=(line|row) \d+: )")

Cells = dict[str, Cell]  # of one row by field, without the empty ones
_Read = TypeVar("_Read")
ByVessel = dict[str, list[tuple[str, _Read]]]  # what each row gave, after its place in the sheet


@dataclass
class ImportResult:
    added: int = 0
    replaced: int = 0
    unchanged: int = 0
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, edits: Sequence[Edit], warnings: Iterable[str]) -> Self:
        added, unchanged = sum(old is None for old, _ in edits), sum(a == b for a, b in edits)
        # A warning's place goes without its file, which for an upload is a path on the server.
        lines = tuple(_FILE_OF_A_PLACE.sub("", line) for line in warnings)
        return cls(added, len(edits) - added - unchanged, unchanged, lines)

    def __str__(self) -> str:
        return f"{self.added} added, {self.replaced} replaced, {self.unchanged} unchanged."


@dataclass(frozen=True)
class Columns:
    """What a kind of sheet may hold, besides the vessel."""

    # By field. They count by their letters alone: "Cargo (t)" is cargot and "Cargo (kg)" is not.
    headings: Mapping[str, Collection[str]]
    suffice: Callable[[set[str]], bool]  # whether these fields make a header
    wanted: str  # the same in words
    times: Collection[str]
    units: Mapping[str, str]  # of each number, a pattern for what its cell may also hold

    def field(self, heading: str) -> str | None:
        letters = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", heading)).lower()
        known = {"vessel": _VESSEL_HEADINGS, **self.headings}
        return next((field for field, names in known.items() if letters in names), None)

    def score(self, headings: list[str]) -> int:
        fields = {field for heading in headings if (field := self.field(heading))}
        return len(fields) if self.suffice(fields) else 0


class EntrySheet:
    """`vessel_id` is for rows that name no vessel, and `zone` for times that name none."""

    def __init__(
        self,
        path: Path,
        columns: Columns,
        vessels: Collection[str],
        vessel_id: str | None,
        zone: tzinfo | None,
    ) -> None:
        self._sheet, self._columns = Sheet(path, columns.score, columns.wanted), columns
        self._vessels, self._vessel_id = set(vessels), vessel_id
        self._places: dict[str, int] = {}
        for place, heading in enumerate(self._sheet.header):
            if (field := columns.field(heading)) and self._places.setdefault(field, place) != place:
                raise InputError(f"{path}: two columns give {field}; remove or rename one")
        self.headings = {field: self._sheet.header[n] for field, n in self._places.items()}
        if "vessel" not in self._places and vessel_id is None:
            raise InputError(f"{path}: no column names the vessel")
        self._rows = list(itertools.islice(self._sheet.rows(), MAX_ROWS + 1))
        if len(self._rows) > MAX_ROWS:
            raise InputError(f"{path}: more rows than the limit of {MAX_ROWS}")
        if not self._rows:
            raise InputError(f"{path}: no rows under the header")
        numeric = [n for field, n in self._places.items() if field in columns.units]
        self._numbers = Numbers(self._sheet, numeric, "write it without a thousands mark")
        times = {field: n for field, n in self._places.items() if field in columns.times}
        texts = [str(cells[n]) for _, cells in self._rows for n in times.values() if n < len(cells)]
        self._dates = {
            field: Dates(
                lambda: texts, "write dates as 2026-05-12", None if self._in_utc(field) else zone
            )
            for field in times
        }
        self._line = 0

    def read(self, row: Callable[[Cells], _Read]) -> tuple[list[tuple[str, str, _Read]], list[str]]:
        """Each good row's place, its vessel and what `row` makes of it; and the others' faults."""
        found, problems = [], []
        for line, cells in self._rows:
            self._line, place = line, self._sheet.place(line)
            try:
                filled = self._sheet.filled(self._line, cells)
                given = {field: filled[n] for field, n in self._places.items() if filled[n] != ""}
                vessel_id = self._vessel(text(given.pop("vessel", self._vessel_id or "")))
                found.append((place, vessel_id, row(given)))
            except (ValueError, InputError) as error:
                problems.append(f"{place}: {str(error).removeprefix(f'{place}: ')}")
        return found, problems

    def time_s(self, field: str, cell: Cell) -> int:
        time_s = round(self._dates[field].read(text(cell)))
        if not self._dates[field].dated:
            raise ValueError(f"{text(cell)[:40]!r} has no date")
        return time_s

    def number(self, field: str, cell: Cell) -> float:
        if isinstance(cell, str):
            cell = re.sub(self._columns.units[field], "", cell)
        return self._numbers.read(self._line, self._places[field], cell)

    def warnings(self) -> list[str]:
        lines = []
        if any(each.assumed_utc and not self._in_utc(field) for field, each in self._dates.items()):
            lines.append("Times without a zone were read as UTC.")
        header, field = self._sheet.header, self._columns.field
        if unused := [repr(name[:40]) for name in header if name and not field(name)]:
            lines.append(f"These columns were not used: {', '.join(unused[:_COLUMNS_SHOWN])}.")
        if self._sheet.other_sheets:
            lines.append(f"These worksheets were not read: {', '.join(self._sheet.other_sheets)}.")
        return lines

    def _in_utc(self, field: str) -> bool:
        return "utc" in self.headings[field].lower()

    def _vessel(self, name: str) -> str:
        if name in self._vessels:
            return name
        # A spreadsheet drops the zero with which most ENI numbers begin.
        alike = [known for known in self._vessels if known.lstrip("0") == name]
        if len(alike) != 1 or not name.isdecimal():
            raise ValueError(f"unknown vessel {name[:60]!r}" if name else "vessel is empty")
        return alike[0]


def by_vessel(rows: Iterable[tuple[str, str, _Read]]) -> ByVessel[_Read]:
    """Of rows as `EntrySheet.read` gives them."""
    grouped: ByVessel[_Read] = {}
    for place, vessel_id, entry in rows:
        grouped.setdefault(vessel_id, []).append((place, entry))
    return grouped


def text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else cell


def has_clock(time: str) -> bool:
    """A workbook gives a date alone as midnight."""
    return bool(re.search(r"\d:\d", time.removesuffix("T00:00:00")))


def refuse(problems: list[str]) -> None:
    if problems:
        raise InputError("\n".join([*abridged(problems), "Nothing was imported."]))
