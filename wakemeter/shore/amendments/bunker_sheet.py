"""Reads a spreadsheet of bunker deliveries and tank soundings."""

import re
import unicodedata
from collections.abc import Collection
from datetime import tzinfo
from pathlib import Path
from typing import Any

from wakemeter.config.entries import Delivery, Sounding, TankEntry
from wakemeter.core.errors import InputError, abridged
from wakemeter.sheets.numbers import number
from wakemeter.shore.amendments.entry_sheet import (
    ByVessel,
    Cells,
    Columns,
    EntrySheet,
    by_vessel,
    has_clock,
    refuse,
    text,
)


def _with(names: str, *endings: str) -> set[str]:
    return {name + ending for name in names.split() for ending in endings}


_L = ("l", "litres", "liters")
_PRICE = "price priceeur eur unitprice unitpriceeur"
_CO2E = "co2e co2ewtw certificateco2e"
_CO2E_UNITS = {"co2e_g_mj": "g/MJ", "co2e_kg_kg": "kg/kg", "co2e_kg_l": "kg/l"}
_PRICED_L = {"price_per_100_l": 100, "price_per_m3": 1000}
_LEVELS = {"before_l": -1, "after_l": 1}  # with the seconds that keep them in order
_IN_LITRES = ("litres", "sounding_l", "accuracy_l", *_LEVELS)
_THOUSANDS = re.compile(r"\+?[1-9]\d{0,2}[.,]\d{3}(?!\d)")
_LITRES, _EUROS = r"(?i)(?:l|ltr|lit(?:re|er)s?)$", r"(?i)€|euros?|eur"
_CO2E_UNIT = re.compile(r"(?i)(?:k?g|t)[^/]{0,9}/ ?\w+$")
_YES = ("yes", "y", "true", "1", "x", "full", "ja", "j", "waar", "wahr", "oui")
_NO = ("no", "n", "false", "0", "-", "nee", "nein", "onwaar", "falsch", "non")
_COLUMNS = Columns(
    headings={
        "date": _with("date day datum deliverydate", "", "utc"),
        "time": _with("time datetime timestamp tijd zeit", "", "utc"),
        "kind": ("kind", "type", "entry"),
        "litres": {"litres", "liters", "liter", "delivered"}
        | _with("quantity volume delivered delivery", *_L),
        "m3": _with("quantity volume delivered delivery", "m3") | {"m3"},
        "fuel": ("fuel", "fueltype", "product", "blend", "grade"),
        "full": ("full", "filledtofull", "tofull", "filledup"),
        "price_per_l": _with(_PRICE, "", "l", "perl", "perlitre", "perliter", "litre", "liter"),
        "price_per_100_l": _with(_PRICE, "100l", "per100l"),
        "price_per_m3": _with(_PRICE, "m3", "perm3", "1000l", "per1000l"),
        "total_eur": _with("total totalprice cost", "", "eur") | {"amounteur"},
        "currency": ("currency",),
        "density_g_l": _with("density", "", "gl", "kgm3", "kgl"),
        "co2e": _with(_CO2E, ""),
        "co2e_g_mj": _with(_CO2E, "gmj", "gpermj") | {"gco2emj"},
        "co2e_kg_kg": _with(_CO2E, "kgkg", "kgperkg") | {"kgco2ekg"},
        "co2e_kg_l": _with(_CO2E, "kgl", "kgperl") | {"kgco2el"},
        "co2e_unit": ("co2eunit",),
        "co2e_of": ("co2eof",),
        "reference": ("reference", "ref", "deliverynote", "bdn", "suppliersreference"),
        "sounding_l": _with("sounding stock tanklevel", "", *_L),
        "before_l": _with("before tankbefore soundingbefore", "", *_L),
        "after_l": _with("after tankafter soundingafter", "", *_L),
        "accuracy_l": _with("accuracy", "", *_L),
        "note": ("note", "notes", "remark", "remarks"),
    },
    suffice=lambda has: bool(has & {"date", "time"} and has & {"litres", "m3", "sounding_l"}),
    wanted="the columns time and litres, or time and sounding_l",
    times=("date", "time"),
    units={
        **dict.fromkeys(_IN_LITRES, _LITRES),
        **dict.fromkeys(("total_eur", *_PRICED_L), _EUROS),
        "price_per_l": _EUROS + "|/ ?l$",
        **dict.fromkeys(("co2e", *_CO2E_UNITS), ""),
        "m3": "m[3³]$",
        "density_g_l": r"(?i)(?:k?g/l|kg/m[3³])$",
    },
)


def read_bunkers(
    path: Path, vessels: Collection[str], vessel_id: str | None = None, zone: tzinfo | None = None
) -> tuple[ByVessel[TankEntry], list[str]]:
    """The entries, and warnings. A row may hold a delivery with the levels before and after.

    An entry has only those fields set that its row fills in.
    """
    sheet = EntrySheet(path, _COLUMNS, vessels, vessel_id, zone)
    for heading in sheet.headings.values():
        if any(unicodedata.category(sign) == "Sc" and sign != "€" for sign in heading):
            raise InputError(f"{path}: the column {heading[:40]!r} is not in euros; convert it")
    found, problems = sheet.read(lambda cells: _entries(sheet, cells))
    refuse(problems)
    rows = [(place, vessel, each) for place, vessel, own in found for each in own]
    warnings = sheet.warnings()
    if any(entry.day_only for _, _, entry in rows):
        warnings.append("An entry without a time of day makes the comparison less sharp.")
    doubts = [each.doubt for _, _, each in rows if isinstance(each, Delivery) and each.doubt]
    return by_vessel(rows), [*warnings, *abridged(doubts)]


def _entries(sheet: EntrySheet, cells: Cells) -> list[TankEntry]:
    shared = _when(sheet, cells)
    if "note" in cells:
        shared["note"] = text(cells["note"])
    kind = text(cells.get("kind", "delivery")).lower()
    if kind == "sounding" and "litres" in cells and "sounding_l" not in cells:
        cells = {**cells, "sounding_l": _number(sheet, "litres", cells)}
        del cells["litres"]
    elif kind not in ("sounding", "delivery", "bunker", "bunkering"):
        raise ValueError(f"{sheet.headings['kind']}: {kind[:40]!r} is not delivery or sounding")

    def sounding(field: str, shift_s: int) -> Sounding:
        fields = shared | {"time_s": shared["time_s"] + shift_s}
        if "accuracy_l" in cells:
            fields["accuracy_l"] = _number(sheet, "accuracy_l", cells)
        return Sounding.checked(litres=_number(sheet, field, cells), **fields)

    if not cells.keys() & {"litres", "m3"}:
        if "sounding_l" not in cells or cells.keys() & _LEVELS:
            raise ValueError("litres is empty; a sounding on its own goes under sounding_l")
        return [sounding("sounding_l", 0)]
    if "sounding_l" in cells:
        raise ValueError("is the sounding before or after the delivery? Use before_l or after_l")
    levels = [sounding(field, shift_s) for field, shift_s in _LEVELS.items() if field in cells]
    return [Delivery.checked(**shared, **_delivery(sheet, cells)), *levels]


def _when(sheet: EntrySheet, cells: Cells) -> dict[str, Any]:
    """From one column, or from a date and a time of day."""
    given = [field for field in ("date", "time") if field in cells]
    if not given:
        raise ValueError("the date is empty")
    *date, last = (text(cells[field]) for field in given)
    whole = " ".join([*(each.removesuffix("T00:00:00") for each in date), last])
    in_utc = [field for field in given if "utc" in sheet.headings[field].lower()]
    return {"time_s": sheet.time_s([*in_utc, *given][0], whole), "day_only": not has_clock(whole)}


def _delivery(sheet: EntrySheet, cells: Cells) -> dict[str, Any]:
    if "fuel" not in cells:
        raise ValueError("fuel is empty; write such as B7, or put a sounding under sounding_l")
    full = text(cells.get("full", "no")).lower()
    if full not in _YES + _NO:
        raise ValueError(f"full: {full[:40]!r} is not yes or no")
    amount = _one_of(cells, "litres", "m3") or "litres"
    litres = round(_number(sheet, amount, cells) * (1000 if amount == "m3" else 1), 6)
    fields: dict[str, Any] = {"litres": litres} | (
        {"full": full in _YES} if "full" in cells else {}
    )
    fields |= {name: text(cells[name]) for name in ("fuel", "reference") if name in cells}
    if "density_g_l" in cells:
        density = _number(sheet, "density_g_l", cells)
        fields["density_g_l"] = round(1000 * density, 6) if density < 2 else density  # kg/L
    return fields | _price(sheet, cells, litres) | _certificate(sheet, cells)


def _price(sheet: EntrySheet, cells: Cells, litres: float) -> dict[str, float]:
    """A unit price holds over the total, which may include tax and other goods."""
    priced_l = {"price_per_l": 1.0, **_PRICED_L, "total_eur": litres or 1.0}
    if not (field := next((name for name in priced_l if name in cells), None)):
        return {}
    if (currency := text(cells.get("currency", "eur"))).lower() not in ("eur", "euro", "€"):
        raise ValueError(f"the currency is {currency[:20]!r}; convert prices to euros")
    return {"price_per_l": round(_number(sheet, field, cells) / priced_l[field], 9)}


def _certificate(sheet: EntrySheet, cells: Cells) -> dict[str, Any]:
    if not (field := _one_of(cells, "co2e", *_CO2E_UNITS)):
        return {}
    figure, units = cells[field], [_CO2E_UNITS.get(field), cells.get("co2e_unit")]
    if isinstance(figure, str) and (written := _CO2E_UNIT.search(figure[:60])):
        figure, units = figure[: written.start()], [*units, written[0]]
    named = {Delivery.plain_unit(text(unit)) for unit in units if unit}
    if len(named) > 1:
        raise ValueError(f"co2e has two units: {' and '.join(sorted(named))[:60]}")
    part = {"co2e_of": text(cells["co2e_of"]).lower()} if "co2e_of" in cells else {}
    unit = next(iter(named), None)
    return {"co2e": _number(sheet, field, {field: figure}), "co2e_unit": unit, **part}


def _one_of(cells: Cells, *fields: str) -> str | None:
    given = [field for field in fields if field in cells]
    if len(given) > 1:
        raise ValueError(f"both {given[0]} and {given[1]} are filled in; keep one")
    return next(iter(given), None)


def _number(sheet: EntrySheet, field: str, cells: Cells) -> float:
    """What never reaches a thousand leaves no doubt about the mark in 1.234."""
    cell = cells[field]
    try:
        if field in ("price_per_l", "m3", "co2e", *_CO2E_UNITS) and isinstance(cell, str):
            return number(re.sub(_COLUMNS.units[field], "", cell))
        value = sheet.number(field, cell)
        if (
            field in _IN_LITRES
            and isinstance(cell, str)
            and _THOUSANDS.match(cell)
            and value < 1000
        ):
            raise ValueError(f"{cell[:40]!r} would be {value:g} L; leave out a thousands mark")
        return value
    except ValueError as error:
        raise ValueError(f"{field}: {error}") from None
