"""A vessel register: one row for each MMSI, whose filled cells replace estimates."""

import itertools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wakemeter.core.errors import InputError
from wakemeter.model.emissions import EMISSION_CLASSES
from wakemeter.sheets.numbers import Numbers
from wakemeter.sheets.reader import Sheet
from wakemeter.sheets.xlsx import Cell
from wakemeter.traffic.scenario import SCR_MIN_LOAD_PCT
from wakemeter.traffic.vessels.inland_tables import CLASSES
from wakemeter.traffic.vessels.seagoing_tables import TIERS, TYPES
from wakemeter.traffic.vessels.vessel import Scr

Entry = Mapping[str, Any]  # by column, and "place": where in the file it stands
Register = Mapping[int, Entry]

MAX_VESSELS = 200_000
_PROBLEMS_SHOWN = 10
_LONGEST_NAME = 100
_TOTAL = re.compile(r"((sub|grand)?totaa?ls?|sum|summe|gesamt|somme)")


def _plain(text: Cell) -> str:
    return re.sub(r"[\W_]", "", str(text).casefold())


def _named(*names: str) -> dict[str, Any]:
    return {name: name for name in names}


_NUMBERS = {
    "mmsi": (1, 999_999_999),
    "length_m": (2, 500),
    "beam_m": (0.5, 100),
    "draught_m": (0.05, 30),
    "deadweight_t": (1, 600_000),
    "installed_power_kw": (10, 120_000),
    "auxiliary_power_kw": (0, 30_000),
    "engine_year": (1900, 2100),
    "sulphur_percent": (0, 5),
    "nox_reduction_percent": (0, 100),
}
_YES_NO = {"yes": True, "no": False, "true": True, "false": False, "1": True, "0": False}
_CHOICES: dict[str, dict[str, Any]] = {
    "kind": _named("inland", "seagoing", "tug"),
    "type": _named(*TYPES),
    "rws_class": _named(*CLASSES),
    "emission_class": _named(*EMISSION_CLASSES, *TIERS),
    "engine_speed": {"slow": (1.0, 0.0, 0.0), "medium": (0.0, 1.0, 0.0), "high": (0.0, 0.0, 1.0)},
    "fuel": _named("diesel", "MDO", "HFO"),
    "shore_power": _YES_NO,
    "zero_emission": _YES_NO,
}
_PLAIN_CHOICES = {
    column: {_plain(name): value for name, value in choices.items()}
    for column, choices in _CHOICES.items()
}
COLUMNS = (*_NUMBERS, *_CHOICES, "name")
_BY_PLAIN_NAME = {_plain(column): column for column in COLUMNS}
# Nearly one of ours: left unread, it would leave an estimate where the user gave a fact.
_NEAR_MISS = re.compile(r"length|beam|width|draught|draft|power|year|sulph|sulf|dwt|deadw|^scr$")


def read_register(path: Path) -> Register:
    """From CSV or xlsx. It is read whole, or refused with its faulty rows."""
    sheet = Sheet(path, _score, "the column mmsi")
    columns = _columns(sheet)
    numeric = [column for field, column in columns.items() if field in _NUMBERS]
    numbers = Numbers(sheet, numeric, "write it with two or four decimals, or none")
    register: dict[int, Entry] = {}
    problems = []
    for count, (line, cells) in enumerate(itertools.islice(sheet.rows(), MAX_VESSELS + 1)):
        place = sheet.place(line)
        if count == MAX_VESSELS:
            raise InputError(f"{path}: more vessels than the limit of {MAX_VESSELS}")
        if _TOTAL.fullmatch(_plain(cells[0])):
            continue
        try:
            filled = sheet.filled(line, cells)
            entry = {
                field: _value(field, filled[column], numbers, line, column)
                for field, column in columns.items()
                if filled[column] != ""
            }
            if "mmsi" not in entry:
                raise ValueError("mmsi is empty")
            mmsi = int(entry.pop("mmsi"))
            if mmsi in register:
                raise ValueError(f"MMSI {mmsi} is also in {register[mmsi]['place']}")
            register[mmsi] = _completed(entry) | {"place": place}
        except (ValueError, InputError) as error:
            problems.append(f"{place}: {str(error).removeprefix(f'{place}: ')}")
            if len(problems) == _PROBLEMS_SHOWN:
                break
    if problems:
        raise InputError("\n".join(problems))
    if not register:
        raise InputError(f"{path}: no vessels under the header")
    return register


def _score(names: list[str]) -> int:
    plain = {_plain(name) for name in names}
    return len(plain & _BY_PLAIN_NAME.keys()) if "mmsi" in plain else 0


def _columns(sheet: Sheet) -> dict[str, int]:
    columns: dict[str, int] = {}
    place = sheet.place(sheet.header_line)
    for column, name in enumerate(sheet.header):
        field = _BY_PLAIN_NAME.get(_plain(name))
        if field in columns:
            raise InputError(f"{place}: the column {field} is there twice")
        if field:
            columns[field] = column
        elif _NEAR_MISS.search(_plain(name)):
            raise InputError(f"{place}: {name!r} is not one of the columns {', '.join(COLUMNS)}")
    if len(columns) == 1:
        raise InputError(f"{place}: none of the columns {', '.join(COLUMNS[1:])}")
    return columns


def _value(field: str, cell: Cell, numbers: Numbers, line: int, column: int) -> Any:
    if field in _NUMBERS:
        if field == "mmsi" and "e" in str(cell).lower():
            raise ValueError(f"mmsi {str(cell)[:40]!r} is not written out in digits")
        try:
            value = numbers.read(line, column, cell)
        except ValueError as error:
            raise ValueError(f"{field}: {error}") from error
        low, high = _NUMBERS[field]
        if not low <= value <= high:
            raise ValueError(f"{field} must be from {low} to {high}, not {value:g}")
        if field in ("mmsi", "engine_year") and value % 1:
            raise ValueError(f"{field} must be a whole number, not {value}")
        return value
    text = f"{cell:g}" if isinstance(cell, float) else cell
    if field == "name":
        return re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", text).strip()[:_LONGEST_NAME]
    if _plain(text) not in _PLAIN_CHOICES[field]:
        raise ValueError(f"{field} must be one of {', '.join(_CHOICES[field])}, not {text[:40]!r}")
    return _PLAIN_CHOICES[field][_plain(text)]


def _completed(entry: dict[str, Any]) -> dict[str, Any]:
    """In a Vessel's terms, and with the kind that a class or a type implies."""
    kinds = {entry["kind"]} if "kind" in entry else set()
    if "rws_class" in entry:
        kinds.add("inland")
    if "type" in entry:
        kinds.add("tug" if entry["type"] == "tug" else "seagoing")
    if len(kinds) > 1:
        raise ValueError("kind, type and rws_class disagree; type is for sea-going ships and tugs")
    if kinds:
        entry["kind"] = kinds.pop()
    if "engine_speed" in entry:
        entry["engine_speeds"] = entry.pop("engine_speed")
    if "nox_reduction_percent" in entry:
        entry["scrs"] = (Scr(entry.pop("nox_reduction_percent") / 100, SCR_MIN_LOAD_PCT / 100),)
    return entry
