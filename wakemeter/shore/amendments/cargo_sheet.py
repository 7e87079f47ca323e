"""Reads a spreadsheet of cargo entries: all of it, or an error that lists the faulty rows."""

import re
from collections.abc import Collection
from datetime import tzinfo
from pathlib import Path
from typing import Any

from wakemeter.config.entries import Cargo
from wakemeter.config.entries.cargo import DEFAULT_T_PER_TEU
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

_METRES = ("draught_m", "convoy_length_m", "convoy_beam_m")
_THOUSANDS = re.compile(r"[1-9][.,]\d{3}(?!\d)")
_COLUMNS = Columns(
    headings={
        "start": ("start", "from", "departure", "startutc", "fromutc"),
        "end": ("end", "to", "until", "arrival", "endutc", "toutc"),
        "cargo_t": ("cargot", "cargotonnes", "tonnes", "payloadt"),
        "teu": ("teu", "teus", "cargoteu"),
        "draught_m": ("draughtm", "draught", "draftm", "draft"),
        "convoy_length_m": ("convoylengthm", "convoylength"),
        "convoy_beam_m": ("convoybeamm", "convoybeam", "convoywidthm", "convoywidth"),
        "fuel": ("fuel", "fueltype"),
        "fame_pct": ("famepct", "fame"),
        "customer": ("customer",),
        "reference": ("reference",),
        "additional": ("additional",),
        "note": ("note", "notes", "remark", "remarks"),
    },
    suffice=lambda has: has >= {"start", "end"} and bool(has & {"cargo_t", "teu"}),
    wanted="the columns start, end and cargo_t or teu",
    times=("start", "end"),
    units={"cargo_t": "t$", "teu": "(?i)teu$", "fame_pct": "%$", **dict.fromkeys(_METRES, "m$")},
)


def read_cargo(
    path: Path, vessels: Collection[str], vessel_id: str | None = None, zone: tzinfo | None = None
) -> tuple[ByVessel[Cargo], list[str]]:
    """The rows, and warnings. `vessel_id` is for rows that name no vessel."""
    sheet = EntrySheet(path, _COLUMNS, vessels, vessel_id, zone)
    found, problems = sheet.read(lambda cells: (_cargo(sheet, cells), cells.get("end")))
    refuse(problems)
    rows = [(place, vessel, entry) for place, vessel, (entry, _) in found]
    warnings = sheet.warnings()
    if any(end and not has_clock(text(end)) for _, _, (_, end) in found):
        warnings.append("An end without a time of day means 00:00, and so leaves that day out.")
    if any(entry.end_s is None for _, _, entry in rows):
        warnings.append("A row without an end stays open until its trip ends.")
    if any(entry.default_mass for _, _, entry in rows):
        warnings.append(f"TEU without tonnes count as a default of {DEFAULT_T_PER_TEU:g} t each.")
    return by_vessel(rows), warnings


def _cargo(sheet: EntrySheet, cells: Cells) -> Cargo:
    if "start" not in cells:
        raise ValueError("start is empty")
    if not cells.keys() & {"cargo_t", "teu"}:
        raise ValueError("cargo_t is empty; write 0 for an empty trip")
    fields: dict[str, Any] = {}
    for field, cell in cells.items():
        if field in _COLUMNS.times:
            fields[f"{field}_s"] = sheet.time_s(field, cell)
        elif field in _COLUMNS.units:
            fields[field] = sheet.number(field, cell)
        else:
            fields[field] = text(cell)
    tonnes = cells.get("cargo_t")
    if isinstance(tonnes, str) and _THOUSANDS.match(tonnes) and fields["cargo_t"] < 10:
        raise ValueError(f"cargo_t: {tonnes!r} would be under 10 t; leave out a thousands mark")
    if fields.get("additional", "").lower() in ("x", "ja"):  # beside yes, no, true, 1 and the like
        fields["additional"] = True
    if "fuel" in fields:
        fields["fuel"] = fields["fuel"].lower()
        if "fame_pct" not in fields and (blend := re.fullmatch(r"b(\d+)", fields["fuel"])):
            fields |= {"fuel": "diesel", "fame_pct": float(blend[1])}
    return Cargo.checked(**fields)
