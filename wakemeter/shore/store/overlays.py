"""Cargo and calibrations as the store keeps them, and the settings that they make."""

import itertools
import json
from collections.abc import Iterator
from typing import Any, TypeVar

from wakemeter.config.amendments import FOREVER_S, Calibration, Cargo
from wakemeter.config.settings import FuelChoice, Sensor, Settings
from wakemeter.core.times import iso
from wakemeter.shore.store.database import StoreError, Tables

CARGO, CALIBRATION, LOG = "cargo", "calibration", "amendment"  # kinds of note

_Entry = TypeVar("_Entry", Cargo, Calibration)
_CARGO_FIGURES = {"cargo_t", "draught_m", "fuel", "fame_pct"}


def entries(
    tables: Tables, vessel_id: str, kind: type[_Entry], start_s: int = 0, end_s: int = FOREVER_S
) -> list[_Entry]:
    """Those that overlap the period, by their start."""
    notes = tables.notes(vessel_id, CARGO if kind is Cargo else CALIBRATION).values()
    try:
        found = [
            kind(**note)
            for note in notes
            if note["start_s"] < end_s and (note["end_s"] or FOREVER_S) > start_s
        ]
    except (ValueError, KeyError, TypeError) as error:
        raise StoreError(f"a stored {kind.__name__.lower()} of {vessel_id} is damaged") from error
    return sorted(found, key=lambda entry: entry.start_s)


def overlays(
    tables: Tables, vessel_id: str, start_s: int, end_s: int
) -> Iterator[tuple[int, int, str]]:
    """The period in parts, each with what is amended in it as JSON, or "" for nothing."""
    loads = entries(tables, vessel_id, Cargo, start_s, end_s)
    records = entries(tables, vessel_id, Calibration, start_s, end_s)
    spans = [load.span for load in loads] + [record.span for record in records]
    cuts = {time_s for span in spans for time_s in span if start_s < time_s < end_s}
    for first_s, stop_s in itertools.pairwise(sorted({start_s, end_s, *cuts})):
        overlay: dict[str, Any] = {}
        for load in loads:
            if load.start_s <= first_s < load.end_s:
                overlay |= load.model_dump(include=_CARGO_FIGURES, exclude_none=True)
        for record in records:  # the one that starts latest is left standing
            if record.start_s <= first_s < record.span[1]:
                overlay.setdefault("sensors", {})[record.column] = record.gain, record.offset
        yield first_s, stop_s, json.dumps(overlay, sort_keys=True) if overlay else ""


def amended(settings: Settings, overlay_json: str) -> Settings:
    overlay = json.loads(overlay_json)
    own, vessel = settings.vessel, {}
    if "cargo_t" in overlay:
        vessel["payload_t"] = overlay["cargo_t"]
    if "draught_m" in overlay:
        vessel["draught_m"] = overlay["draught_m"]
        if own.transducer_depth_m is not None and own.draught_m is not None:
            # The transducer is fixed to the hull, so it rises and sinks with it.
            sunk_m = overlay["draught_m"] - own.draught_m
            vessel["transducer_depth_m"] = max(own.transducer_depth_m + sunk_m, 0.0)

    def sensors(engine: str, given: dict[str, Sensor]) -> dict[str, Sensor]:
        result = dict(given)
        for column, (gain, offset) in overlay.get("sensors", {}).items():
            owner, _, signal = column.rpartition(".")
            if owner == engine:
                changes = {"gain": gain, "offset": offset}
                result[signal] = given.get(signal, Sensor()).model_copy(update=changes)
        return result

    engines = (
        e.model_copy(update={"sensors": sensors(e.name, e.sensors)}) for e in settings.engine
    )
    return settings.model_copy(
        update={
            "vessel": own.model_copy(update=vessel),
            "engine": tuple(engines),
            "fuel": _fuel(settings.fuel, overlay),
            "sensors": sensors("", settings.sensors),
        }
    )


def _fuel(own: FuelChoice, overlay: dict[str, Any]) -> FuelChoice:
    """Naming the ship's own fuel keeps the supplier's figures that it was given aboard."""
    named = overlay.get("fuel", own.type), overlay.get("fame_pct", own.fame_pct)
    if named == (own.type, own.fame_pct):
        return own
    return FuelChoice(type=overlay["fuel"], fame_pct=overlay.get("fame_pct", 0.0))


def warnings(
    tables: Tables, vessel_id: str, start_s: int | None, end_s: int | None
) -> tuple[str, ...]:
    """Every calibration that was added to the period, or withdrawn from it."""
    lines = []
    for change in tables.notes(vessel_id, LOG).values():
        if change["kind"] != CALIBRATION:
            continue
        record = Calibration(**(change["after"] or change["before"]))
        if record.start_s < (FOREVER_S if end_s is None else end_s) and record.span[1] > (
            start_s or 0
        ):
            verb = "added" if change["after"] else "withdrew"
            lines.append(
                f"Recomputed ashore: on {iso(change['time_s'])}, {change['who']} {verb} "
                f"the calibration of {record}."
            )
    return tuple(lines)
