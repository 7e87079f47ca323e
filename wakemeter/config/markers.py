"""Kilometre markers of a waterway, from a file."""

import contextlib
import csv
import re
from collections.abc import Iterator
from pathlib import Path

from wakemeter.config.errors import InputError
from wakemeter.config.textfiles import read_text

Marker = tuple[float, float, float]  # km, latitude, longitude

_RANGES = {"km": (-1e4, 1e4), "lat": (-90, 90), "lon": (-180, 180)}
_SYNONYMS = {"latitude": "lat", "longitude": "lon", "long": "lon", "lng": "lon"}
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")  # not a spreadsheet's #N/A or #REF!
_HEADER_WITHIN_LINES = 50


def read_markers(path: Path) -> list[Marker]:
    # Only the numbers matter, so the code page of any other text does not.
    lines = read_text(path, fallback="cp1252").split("\n")
    try:
        markers = list(_markers(path, lines))
    except csv.Error as error:
        raise InputError(f"{path}: not a CSV file: {error}") from error
    if len({marker[0] for marker in markers}) < 2:
        raise InputError(f"{path}: needs markers at two different kilometres or more")
    return markers


def _markers(path: Path, lines: list[str]) -> Iterator[Marker]:
    header_line, delimiter, header = _header(path, lines)
    rows = csv.reader(lines[header_line:], delimiter=delimiter, skipinitialspace=True)
    for row in rows:
        cells = [cell.strip() for cell in row]
        if not any(cells) or _COMMENT.match(cells[0]) or _names(cells) == header:
            continue
        place = f"{path}, line {header_line + rows.line_num}"
        if any(cells[len(header) :]):
            raise InputError(f"{place}: more cells than the header has; is a comma a decimal sign?")
        named = dict(zip(header, cells, strict=False))
        km, lat, lon = (_number(place, name, named.get(name, "")) for name in _RANGES)
        yield km, lat, lon


def _header(path: Path, lines: list[str]) -> tuple[int, str, list[str]]:
    """The header's line number, the delimiter and the column names. A title may come first."""
    for number, line in enumerate(lines[:_HEADER_WITHIN_LINES], start=1):
        for delimiter in ",;\t|":
            names = _names(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
            if _RANGES.keys() <= set(names):
                if twice := [name for name in _RANGES if names.count(name) > 1]:
                    raise InputError(f"{path}, line {number}: two columns are named {twice[0]}")
                return number, delimiter, names
    raise InputError(f"{path}: no header line with the columns km, lat and lon")


def _names(cells: list[str]) -> list[str]:
    names = (cell.strip().lower() for cell in cells)
    return [_SYNONYMS.get(name, name) for name in names]


def _number(place: str, name: str, cell: str) -> float:
    lowest, highest = _RANGES[name]
    with contextlib.suppress(ValueError):
        if lowest <= (value := float(cell.replace(",", ".").replace("−", "-"))) <= highest:
            return value
    raise InputError(
        f"{place}: {name} is {cell[:40]!r}; allowed: a number from {lowest:g} to {highest:g}"
    )
