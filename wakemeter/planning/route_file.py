"""A route file: one row for each leg. It is read whole, or refused with its faulty rows."""

import csv
import io
import itertools
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from wakemeter.core.errors import InputError, abridged
from wakemeter.sheets.numbers import Numbers
from wakemeter.sheets.reader import Sheet
from wakemeter.sheets.xlsx import Cell

MAX_LEGS = 1000
_PROBLEMS_SHOWN = 10
_LONGEST_NAME = 100


class _Column(NamedTuple):
    unit: str
    lowest: float
    highest: float


_NUMBERS = {
    "length_km": _Column("km", 0.001, 5000),
    "depth_m": _Column("m", 0.1, 11_000),
    "current_m_s": _Column("m/s", -5, 5),
    "width_m": _Column("m", 1, 1e6),
    "speed_limit_kmh": _Column("km/h", 0.1, 1000),
    "lock_wait_h": _Column("h", 0, 240),
    "max_co2_kg": _Column("kg", 0, 1e9),
    "max_nox_kg": _Column("kg", 0, 1e9),
    "max_pm10_g": _Column("g", 0, 1e9),
}
COLUMNS = ("name", *_NUMBERS)
_REQUIRED = ("length_km", "depth_m", "current_m_s")
# A column that is nearly one of ours, left unread, would give a plan that breaks the user's limit.
_NEAR_MISS = re.compile(r"width|limit|wait|lock|max|cap(co2|nox|pm10)|(co2|nox|pm10)cap")
_TOTAL = re.compile(r"((sub|grand )?totaa?ls?|sum|summe|gesamt|somme):?", re.IGNORECASE)

Row = dict[str, Any]  # the filled cells of a leg, by the names in COLUMNS


class RouteFile(NamedTuple):
    rows: list[Row]
    warnings: list[str]


def read_route(path: Path) -> RouteFile:
    """From CSV or xlsx. Each row holds the arguments of a `solver.Leg`."""
    sheet = Sheet(path, _score, "the columns length_km, depth_m and current_m_s")
    columns = _columns(sheet)
    lines = list(itertools.islice(sheet.rows(), MAX_LEGS + 1))
    if len(lines) > MAX_LEGS:
        raise InputError(f"{path}: more legs than the limit of {MAX_LEGS}")
    numeric = [column for field, column in columns.items() if field in _NUMBERS]
    numbers = Numbers(sheet, numeric, "write it with two or four decimals, or none")
    rows: list[Row] = []
    problems, warnings = [], _warnings(sheet)
    for line, cells in lines:
        place = sheet.place(line)
        if any(_TOTAL.fullmatch(str(cell)) for cell in cells):
            warnings.append(f"{place} is a total, and was left out.")
            continue
        try:
            rows.append(_row(line, sheet.filled(line, cells), columns, numbers))
        except (ValueError, InputError) as error:
            problems.append(f"{place}: {str(error).removeprefix(f'{place}: ')}")
    if problems:
        raise InputError("\n".join(abridged(problems)))
    if not rows:
        raise InputError(f"{path}: no legs under the header")
    if len(rows) > 2 and _adds_up(rows, "length_km") and _adds_up(rows, "depth_m"):
        raise InputError(f"{sheet.place(lines[-1][0])}: the sum of the legs above; remove it")
    return RouteFile(rows, warnings)


def _adds_up(rows: list[Row], field: str) -> bool:
    return math.isclose(rows[-1][field], sum(row[field] for row in rows[:-1]), rel_tol=1e-3)


def route_csv(rows: Iterable[Mapping[str, Any]]) -> str:
    """What `read_route` reads back. Four decimals cannot pass for a thousands mark."""
    rows = list(rows)
    used = [name for name in COLUMNS if any(row.get(name) not in (None, "") for row in rows)]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(used)
    writer.writerows([_cell(row.get(name)) for name in used] for row in rows)
    return text.getvalue()


def _cell(value: float | str | None) -> str:
    if isinstance(value, str):  # a spreadsheet would run a formula; we would skip a comment
        return f"'{value}" if value.lstrip().startswith(tuple("=+-@#")) else value
    return "" if value is None else f"{value:.4f}"


def _letters(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).lower()


# Headings count by their letters alone, so that "Length (km)" is length_km and "Length (m)" is not.
_FIELDS = {_letters(name): name for name in COLUMNS}


def _score(headings: list[str]) -> int:
    fields = {_FIELDS.get(_letters(heading)) for heading in headings} - {None}
    return len(fields) if fields.intersection(_REQUIRED) else 0


def _columns(sheet: Sheet) -> dict[str, int]:
    columns: dict[str, int] = {}
    place = sheet.place(sheet.header_line)
    for column, heading in enumerate(sheet.header):
        field = _FIELDS.get(_letters(heading))
        if field and columns.setdefault(field, column) != column:
            raise InputError(f"{place}: two columns give {field}; remove or rename one")
        if not field and _NEAR_MISS.search(_letters(heading)):
            raise InputError(
                f"{place}: the column {heading[:40]!r} looks like a limit or a wait, and would "
                f"not be kept to; remove it, or use one of {', '.join(list(_NUMBERS)[3:])}"
            )
    if absent := [field for field in _REQUIRED if field not in columns]:
        raise InputError(f"{place}: the header lacks {', '.join(absent)}")
    return columns


def _row(line: int, cells: list[Cell], columns: dict[str, int], numbers: Numbers) -> Row:
    given = {field: cells[column] for field, column in columns.items() if cells[column] != ""}
    for field in _REQUIRED:
        if field not in given:
            hint = "; write 0 for still water" if field == "current_m_s" else ""
            raise ValueError(f"{field} is empty{hint}")
    row: Row = {}
    for field, cell in given.items():
        if field == "name":
            row[field] = (f"{cell:.15g}" if isinstance(cell, float) else cell)[:_LONGEST_NAME]
            continue
        unit, lowest, highest = _NUMBERS[field]
        try:
            bare = (cell.removesuffix(unit) or cell) if isinstance(cell, str) else cell
            row[field] = numbers.read(line, columns[field], bare)
        except ValueError as error:
            raise ValueError(f"{field}: {error}") from error
        if not lowest <= row[field] <= highest:
            raise ValueError(f"{field} is {row[field]:g}; allowed: {lowest:g} to {highest:g}")
    return row


def _warnings(sheet: Sheet) -> list[str]:
    lines = []
    if unused := [repr(h[:40]) for h in sheet.header if h and _letters(h) not in _FIELDS]:
        lines.append(f"These columns were not used: {', '.join(unused[:_PROBLEMS_SHOWN])}.")
    if sheet.other_sheets:
        lines.append(f"These worksheets were not read: {', '.join(sheet.other_sheets)}.")
    return lines
