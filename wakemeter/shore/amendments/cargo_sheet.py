"""Reads a spreadsheet of cargo entries: all of it, or an error that lists the faulty rows."""

import itertools
import re
from collections.abc import Collection
from datetime import tzinfo
from pathlib import Path
from typing import Any, NamedTuple

from wakemeter.config.entries import Cargo
from wakemeter.core.errors import InputError
from wakemeter.sheets.dates import Dates
from wakemeter.sheets.numbers import Numbers
from wakemeter.sheets.reader import Sheet
from wakemeter.sheets.xlsx import Cell

MAX_ROWS = 10_000
_PROBLEMS_SHOWN = 10
# Headings count by their letters alone, so that "Cargo (t)" is cargo_t and "Cargo (kg)" is not.
_HEADINGS = {
    "vessel": ("vessel", "vesselid", "eni", "ship"),
    "start": ("start", "from", "departure", "startutc", "fromutc"),
    "end": ("end", "to", "until", "arrival", "endutc", "toutc"),
    "cargo_t": ("cargot", "cargotonnes", "tonnes", "payloadt"),
    "draught_m": ("draughtm", "draught", "draftm", "draft"),
    "fuel": ("fuel", "fueltype"),
    "fame_pct": ("famepct", "fame"),
    "customer": ("customer",),
    "note": ("note", "notes", "remark", "remarks"),
}
_FIELDS = {heading: field for field, headings in _HEADINGS.items() for heading in headings}
_REQUIRED = ("start", "end", "cargo_t")
_UNITS = {"cargo_t": "t", "draught_m": "m", "fame_pct": "%"}


class CargoRow(NamedTuple):
    place: str
    vessel_id: str
    cargo: Cargo


def read_cargo(
    path: Path, vessels: Collection[str], vessel_id: str | None = None, zone: tzinfo | None = None
) -> tuple[list[CargoRow], tuple[str, ...]]:
    """The rows, and warnings. `vessel_id` is for rows that name no vessel."""
    reader = _Reader(path, vessels, vessel_id, zone)
    rows, problems = [], []
    for line, cells in reader.rows:
        place = reader.sheet.place(line)
        try:
            rows.append(CargoRow(place, *reader.read(line, cells)))
        except (ValueError, InputError) as error:
            problems.append(f"{place}: {str(error).removeprefix(f'{place}: ')}")
    rows.sort(key=lambda row: (row.vessel_id, row.cargo.start_s))
    for one, later in itertools.pairwise(rows):
        if one.vessel_id == later.vessel_id and later.cargo.start_s < one.cargo.span[1]:
            problems.append(f"{later.place}: overlaps {one.place.rpartition(', ')[2]}")
    refuse(problems)
    if not rows:
        raise InputError(f"{path}: no rows under the header")
    return rows, tuple(reader.warnings())


def refuse(problems: list[str]) -> None:
    if problems:
        more = len(problems) - _PROBLEMS_SHOWN
        rest = [f"... and {more} more"] if more > 0 else []
        raise InputError("\n".join([*problems[:_PROBLEMS_SHOWN], *rest, "Nothing was imported."]))


def _field(heading: str) -> str | None:
    return _FIELDS.get(re.sub(r"[\W_]", "", heading).lower())


def _score(headings: list[str]) -> int:
    fields = set(map(_field, headings)) - {None}
    return len(fields) if fields.issuperset(_REQUIRED) else 0


def _text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else cell


class _Reader:
    def __init__(
        self, path: Path, vessels: Collection[str], vessel_id: str | None, zone: tzinfo | None
    ) -> None:
        self.sheet = Sheet(path, _score, "the columns start, end and cargo_t")
        self._vessels, self._vessel_id = set(vessels), vessel_id
        self._columns: dict[str, int] = {}
        for column, heading in enumerate(self.sheet.header):
            if (field := _field(heading)) and self._columns.setdefault(field, column) != column:
                raise InputError(f"{path}: two columns give {field}; remove or rename one")
        if "vessel" not in self._columns and vessel_id is None:
            raise InputError(f"{path}: no column names the vessel")
        self.rows = list(itertools.islice(self.sheet.rows(), MAX_ROWS + 1))
        if len(self.rows) > MAX_ROWS:
            raise InputError(f"{path}: more rows than the limit of {MAX_ROWS}")
        numeric = [self._columns[field] for field in _UNITS if field in self._columns]
        self._numbers = Numbers(self.sheet, numeric, "write it without a thousands mark")
        times = self._columns["start"], self._columns["end"]
        texts = [str(cells[n]) for _, cells in self.rows for n in times if n < len(cells)]
        self._dates = {
            field: Dates(
                lambda: texts,
                "write dates as 2026-05-12",
                None if "utc" in self.sheet.header[self._columns[field]].lower() else zone,
            )
            for field in ("start", "end")
        }
        self._ends_at_midnight = False

    def read(self, line: int, cells: list[Cell]) -> tuple[str, Cargo]:
        cells = self.sheet.filled(line, cells)
        given = {field: cells[n] for field, n in self._columns.items() if cells[n] != ""}
        vessel_id = self._vessel(_text(given.pop("vessel", self._vessel_id or "")))
        for field in _REQUIRED:
            if field not in given:
                hint = "; write 0 for an empty trip" if field == "cargo_t" else ""
                raise ValueError(f"{field} is empty{hint}")
        fields: dict[str, Any] = {field: _text(cell) for field, cell in given.items()}
        self._ends_at_midnight |= not re.search(r"\d:\d", fields["end"].removesuffix("T00:00:00"))
        for field, dates in self._dates.items():
            text = fields.pop(field)
            fields[f"{field}_s"] = round(dates.read(text))
            if not dates.dated:
                raise ValueError(f"{text[:40]!r} has no date")
        for field in _UNITS.keys() & given.keys():
            cell = given[field]
            cell = cell.removesuffix(_UNITS[field]) if isinstance(cell, str) else cell
            fields[field] = self._numbers.read(line, self._columns[field], cell)
        if "fuel" in fields:
            fields["fuel"] = fields["fuel"].lower()
            if "fame_pct" not in fields and (blend := re.fullmatch(r"b(\d+)", fields["fuel"])):
                fields |= {"fuel": "diesel", "fame_pct": float(blend[1])}
        return vessel_id, Cargo.checked(**fields)

    def _vessel(self, name: str) -> str:
        if name in self._vessels:
            return name
        # A spreadsheet drops the zero with which most ENI numbers begin.
        alike = [known for known in self._vessels if known.lstrip("0") == name]
        if len(alike) != 1 or not name.isdecimal():
            raise ValueError(f"unknown vessel {name[:60]!r}" if name else "vessel is empty")
        return alike[0]

    def warnings(self) -> list[str]:
        header, lines = self.sheet.header, []
        if any(
            dates.assumed_utc and "utc" not in header[self._columns[field]].lower()
            for field, dates in self._dates.items()
        ):
            lines.append("Times without a zone were read as UTC.")
        if self._ends_at_midnight:
            lines.append("An end without a time of day means 00:00, and so leaves that day out.")
        if unused := [repr(name[:40]) for name in header if name and not _field(name)]:
            lines.append(f"These columns were not used: {', '.join(unused[:_PROBLEMS_SHOWN])}.")
        if self.sheet.other_sheets:
            lines.append(f"These worksheets were not read: {', '.join(self.sheet.other_sheets)}.")
        return lines
