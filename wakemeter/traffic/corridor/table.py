"""The origin-destination table as CSV or xlsx: read whole, or refused with its faulty rows."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wakemeter.core.atomic_file import whole_file
from wakemeter.core.errors import InputError
from wakemeter.core.times import HOUR_S
from wakemeter.report.export.writers import WRITERS
from wakemeter.sheets.dates import Dates
from wakemeter.sheets.numbers import Numbers
from wakemeter.sheets.reader import Sheet
from wakemeter.sheets.xlsx import Cell
from wakemeter.traffic.activity import AT_ANCHOR, MOORED, NO_STATUS, Declared
from wakemeter.traffic.corridor.trip import Trip

MAX_TRIPS = 50_000
_PROBLEMS_SHOWN = 10

_WHOLE = {
    "mmsi": (1, 999_999_999),
    "imo": (1, 2**30),
    "ship_type": (0, 9999),
    "eri_type": (1, 9999),
}
_SIZES = {"length_m": (1, 1100), "beam_m": (1, 130), "draught_m": (0.01, 30)}
_NUMBERS: dict[str, tuple[float, float]] = {
    **_WHOLE,
    **_SIZES,
    **dict.fromkeys(("from_lat", "to_lat"), (-90, 90)),
    **dict.fromkeys(("from_lon", "to_lon"), (-180, 180)),
    "speed_kmh": (0.1, 150),
    "spread_kmh": (0, 75),
    **dict.fromkeys(("stop_h", "stay_h", "within_h"), (0, 8784)),
    "count": (1, MAX_TRIPS),
}
_REQUIRED = ("departure", "from_lat", "from_lon", "to_lat", "to_lon", "speed_kmh")
_YES_NO = dict.fromkeys(("yes", "true", "1"), True) | dict.fromkeys(("no", "false", "0"), False)


def _letters(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).lower()


_FIELDS = {
    _letters(name): name for name in ("name", "eni", "loaded", "anchored", "departure", *_NUMBERS)
}


def read_table(path: Path, seed: int = 0) -> tuple[list[Trip], list[str]]:
    """The trips, and warnings. `seed` draws the departures of rows with `within_h`."""
    reader = _Reader(path)
    chance = np.random.default_rng(seed)
    trips: list[Trip] = []
    problems = []
    for line, cells in reader.rows:
        place = reader.sheet.place(line)
        try:
            trip, count, within_s = reader.read(line, cells)
        except (ValueError, InputError) as error:
            problems.append(f"{place}: {str(error).removeprefix(f'{place}: ')}")
            continue
        if len(trips) + count > MAX_TRIPS:
            raise InputError(f"{path}: more trips than the limit of {MAX_TRIPS}")
        for copy, delay_s in enumerate(np.sort(chance.uniform(0, within_s, count)).tolist(), 1):
            name = trip.vessel.name or (None if trip.vessel.mmsi else f"row {line}")
            vessel = replace(trip.vessel, name=f"{name} {copy}" if count > 1 else name)
            trips.append(replace(trip, vessel=vessel, departure_s=trip.departure_s + delay_s))
    if problems:
        rest = [f"{len(problems)} faulty rows in all"] * (len(problems) > _PROBLEMS_SHOWN)
        raise InputError("\n".join(problems[:_PROBLEMS_SHOWN] + rest))
    if not trips:
        raise InputError(f"{path}: no trips under the header")
    return _identified(trips, reader.sheet), reader.warnings()


def _identified(trips: list[Trip], sheet: Sheet) -> list[Trip]:
    """Rows with one MMSI, or else one name, are one vessel. Without an MMSI it gets a number."""
    taken = {trip.vessel.mmsi for trip in trips}
    free = (number for number in itertools.count(1) if number not in taken)
    known: dict[int | str | None, tuple[Trip, Declared]] = {}
    identified = []
    for trip in trips:
        if (key := trip.vessel.mmsi or trip.vessel.name) not in known:
            known[key] = trip, replace(trip.vessel, mmsi=trip.vessel.mmsi or next(free))
        first, vessel = known[key]
        if first.vessel != trip.vessel:
            raise InputError(
                f"{sheet.place(trip.line or 0)}: vessel {key} differs from row {first.line}; "
                "make the two alike, or give this one another name and mmsi"
            )
        identified.append(replace(trip, vessel=vessel))
    return identified


class _Reader:
    def __init__(self, path: Path) -> None:
        self.sheet = Sheet(path, _score, f"the columns {', '.join(_REQUIRED)}")
        self._columns: dict[str, int] = {}
        for column, heading in enumerate(self.sheet.header):
            field = _FIELDS.get(_letters(heading))
            if field and self._columns.setdefault(field, column) != column:
                raise InputError(f"{path}: two columns give {field}; remove or rename one")
        if absent := [field for field in _REQUIRED if field not in self._columns]:
            raise InputError(f"{path}: the header lacks {', '.join(absent)}")
        self.rows = list(itertools.islice(self.sheet.rows(), MAX_TRIPS + 1))
        if len(self.rows) > MAX_TRIPS:
            raise InputError(f"{path}: more trips than the limit of {MAX_TRIPS}")
        numeric = [column for field, column in self._columns.items() if field in _NUMBERS]
        self._numbers = Numbers(self.sheet, numeric, "write it with two or four decimals, or none")
        when = self._columns["departure"]
        texts = [str(cells[when]) for _, cells in self.rows if when < len(cells)]
        self._dates = Dates(lambda: texts, "write dates as 2026-05-12")

    def read(self, line: int, cells: list[Cell]) -> tuple[Trip, int, float]:
        """A trip, how many vessels make it, and within how many seconds they leave."""
        cells = self.sheet.filled(line, cells)
        row = {
            f: self._value(line, f, cells[n]) for f, n in self._columns.items() if cells[n] != ""
        }
        sails = not row.keys() & {"stay_h", "stop_h"} or bool(row.keys() & {"to_lat", "to_lon"})
        if empty := [field for field in _REQUIRED[: 6 if sails else 3] if field not in row]:
            raise ValueError(f"{empty[0]} is empty")
        if row.get("count", 1) > 1 and "mmsi" in row:
            raise ValueError("a row for several vessels cannot have an mmsi")
        particulars = ("name", "eni", "loaded", *_WHOLE, *_SIZES)
        said = {field: row[field] for field in particulars if field in row}
        trip = Trip(
            Declared(said.pop("mmsi", 0), **said),
            row["departure"],
            (row["from_lat"], row["from_lon"]),
            (row["to_lat"], row["to_lon"]) if sails else None,
            row.get("speed_kmh", 0) / 3.6,
            row.get("spread_kmh", 0) / 3.6,
            row.get("stop_h", 0) * HOUR_S,
            row.get("stay_h", 0) * HOUR_S,
            line,
            {True: AT_ANCHOR, False: MOORED, None: NO_STATUS}[row.get("anchored")],
        )
        return trip, row.get("count", 1), row.get("within_h", 0) * HOUR_S

    def _value(self, line: int, field: str, cell: Cell) -> Any:
        text = f"{cell:.15g}" if isinstance(cell, float) else cell
        if field == "name":
            return re.sub(r"^'(?=[=+\-@#])", "", text)[:100]
        if field == "eni":
            return text.zfill(8)  # a spreadsheet drops the zero with which most begin
        if field in ("loaded", "anchored"):
            if text.lower() not in _YES_NO:
                raise ValueError(f"{field} is {text[:40]!r}; write yes or no")
            return _YES_NO[text.lower()]
        try:
            if field == "departure":
                time_s = self._dates.read(text)
                if not self._dates.dated:
                    raise ValueError(f"{text[:40]!r} has no date")
                return time_s
            value = self._numbers.read(line, self._columns[field], cell)
        except ValueError as error:
            raise ValueError(f"{field}: {error}") from error
        lowest, highest = _NUMBERS[field]
        if not lowest <= value <= highest:
            raise ValueError(f"{field} is {value:g}; allowed: {lowest:g} to {highest:g}")
        if (whole := field in _WHOLE or field == "count") and value % 1:
            raise ValueError(f"{field} is {value:g}, which is not a whole number")
        return int(value) if whole else value

    def warnings(self) -> list[str]:
        lines = ["Times without a zone were read as UTC."] if self._dates.assumed_utc else []
        if unused := [repr(h[:40]) for h in self.sheet.header if h and _letters(h) not in _FIELDS]:
            lines.append(f"These columns were not used: {', '.join(unused[:_PROBLEMS_SHOWN])}.")
        if self.sheet.other_sheets:
            lines.append(f"These worksheets were not read: {', '.join(self.sheet.other_sheets)}.")
        return lines


def _score(headings: list[str]) -> int:
    fields = {_FIELDS.get(_letters(heading)) for heading in headings} - {None}
    return len(fields) if len(fields.intersection(_REQUIRED)) > 1 else 0


def write_table(trips: Sequence[Trip], path: Path) -> None:
    """As xlsx if the name ends so, and else as CSV."""
    rows = [_row(trip) for trip in trips]
    batch = {}
    for name in rows[0]:
        cells = [row[name] for row in rows]
        if name == "departure":
            batch[name] = np.array(cells, dtype="datetime64[s]")
        elif name in _NUMBERS and name not in _WHOLE:
            batch[name] = np.array(cells, dtype=float).round(
                6 if name[-3:] in ("lat", "lon") else 4
            )
        else:
            batch[name] = np.array(["" if c is None else str(c) for c in cells], dtype=object)
    with whole_file(path) as file:
        WRITERS["xlsx" if path.suffix.lower() == ".xlsx" else "csv"](file, [batch])


def _row(trip: Trip) -> dict[str, Any]:
    """The departure comes first, as a name that begins with # would make the row a comment."""
    vessel, (to_lat, to_lon) = trip.vessel, trip.destination or (None, None)
    return {
        "departure": round(trip.departure_s),
        **{field: getattr(vessel, field) for field in ("name", "eni", *_WHOLE, *_SIZES)},
        "loaded": {True: "yes", False: "no", None: None}[vessel.loaded],
        "from_lat": trip.origin[0],
        "from_lon": trip.origin[1],
        "to_lat": to_lat,
        "to_lon": to_lon,
        "speed_kmh": trip.speed_m_s * 3.6 if trip.destination else None,
        "spread_kmh": trip.spread_m_s * 3.6 if trip.destination else None,
        "stop_h": trip.stop_s / HOUR_S,
        "stay_h": trip.stay_s / HOUR_S,
        "anchored": {AT_ANCHOR: "yes", MOORED: "no"}.get(trip.status),
    }
