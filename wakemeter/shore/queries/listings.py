"""Entries, loads and trips as JSON, the same for the commands and the API. The keys are public."""

from dataclasses import asdict
from typing import Any

from wakemeter.calc.minutes.trips import Trip
from wakemeter.config.entries import FOREVER_S, Calibration, Correction, Entry, Load
from wakemeter.core.times import iso
from wakemeter.report.summary_types import Estimates

Json = dict[str, Any]

_TIMES = {f"{name}_s": name for name in ("start", "end", "time", "last_data", "checked")}


def with_iso_times(fields: Json) -> Json:
    shown: Json = {}
    for name, value in fields.items():
        if name in _TIMES:
            shown[_TIMES[name]] = None if value is None else iso(value)
        else:
            shown[name] = with_iso_times(value) if isinstance(value, dict) else value
    return shown


def entry_json(entry: Entry) -> Json:
    """With an `id` where that is what withdraws it."""
    named = {"id": entry.key} if isinstance(entry, Calibration | Correction) else {}
    return named | with_iso_times(entry.model_dump())


def load_json(load: Load) -> Json:
    period = {"start_s": load.start_s, "end_s": load.end_s if load.end_s < FOREVER_S else None}
    consignments = list(map(entry_json, load.consignments))
    return with_iso_times(period) | load.figures() | {"consignments": consignments}


def trip_json(trip: Trip, estimate: Estimates) -> Json:
    cargo = load_json(trip.cargo) if trip.cargo else None
    return with_iso_times(asdict(trip)) | {"cargo": cargo, "estimate": estimate}
