"""Kilometre markers of a waterway, from a file."""

import csv
import io
from pathlib import Path

from wakemeter.config.errors import InputError
from wakemeter.config.textfiles import read_text

Marker = tuple[float, float, float]  # km, latitude, longitude

_RANGES = {"km": (-1e4, 1e4), "lat": (-90, 90), "lon": (-180, 180)}


def read_markers(path: Path) -> list[Marker]:
    text = read_text(path, fallback="cp1252")
    rows = [
        (number, row)
        for number, row in enumerate(csv.reader(io.StringIO(text)), start=1)
        if any(cell.strip() for cell in row) and not row[0].startswith("#")
    ]
    header = [cell.strip().lower() for cell in rows[0][1]] if rows else []
    if absent := [name for name in _RANGES if name not in header]:
        raise InputError(f"{path}: no column {', '.join(absent)}; the header must be km,lat,lon")
    markers = []
    for number, row in rows[1:]:
        cells = dict(zip(header, row, strict=False))
        km, lat, lon = (_number(path, number, name, cells.get(name, "")) for name in _RANGES)
        markers.append((km, lat, lon))
    if len({marker[0] for marker in markers}) < 2:
        raise InputError(f"{path}: needs markers at two different kilometres or more")
    return markers


def _number(path: Path, line: int, name: str, cell: str) -> float:
    lowest, highest = _RANGES[name]
    try:
        if lowest <= (value := float(cell)) <= highest:
            return value
    except ValueError:
        pass
    raise InputError(
        f"{path}, line {line}: {name} is {cell!r}; allowed: a number from {lowest:g} to {highest:g}"
    )
