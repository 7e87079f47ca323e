"""What `inventory` and `corridor` print. Public keys: docs/reference/traffic/inventory.md."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from wakemeter.core.times import iso
from wakemeter.traffic.geography.places import MapUnit
from wakemeter.traffic.inventory import MODES, Amounts, Inventory
from wakemeter.traffic.vessels.vessel import Vessel

MASSES = ("co2", "nox", "pm10", "sox")
_NOTABLE_SHARE = 0.01


def summary(inventory: Inventory) -> dict[str, Any]:
    """Plain values only, fit for strict JSON. All is modelled, but for `monitored[].measured`."""
    traffic, steps = inventory.traffic, inventory.traffic.activity
    places = list(zip(inventory.places, _rows(inventory.by_place()), strict=True))
    fleet = list(zip(inventory.vessels, _rows(inventory.by_vessel()), strict=True))
    present = [(vessel, row) for vessel, row in fleet if row["hours"]]
    counts = Counter(vessel.type for vessel, _ in present)
    types = zip(inventory.types, _rows(inventory.by_type()), strict=True)
    return {
        "simulated": traffic.simulated,
        "start": iso(steps.start_s.min()) if len(steps) else None,
        "end": iso((steps.start_s + steps.duration_s).max()) if len(steps) else None,
        "totals": {"vessels": len(present), **inventory.totals()},
        "types": {name: {"vessels": counts[name], **row} for name, row in types if counts[name]},
        "modes": dict(zip(MODES, _rows(inventory.by_mode()), strict=True)),
        "vessels": [_vessel(vessel) | row for vessel, row in present],
        "sections": [_section(p, row) for p, row in places if p.is_section and row["hours"]],
        "off_network": inventory.totals(inventory.place >= len(traffic.network.sections)),
        "estimated": _estimated(present),
        "left_out": [asdict(vessel) for vessel in traffic.left_out],
        "skipped": dict(traffic.skipped),
        "monitored": list(inventory.monitored),
        "warnings": list(_warnings(inventory)),
    }


def _rows(amounts: Amounts) -> list[dict[str, float]]:
    rows = np.column_stack(list(amounts.values())).tolist()
    return [dict(zip(amounts, row, strict=True)) for row in rows]


def _vessel(vessel: Vessel) -> dict[str, Any]:
    shown = ("mmsi", "name", "eni", "kind", "type", "rws_class", "installed_power_kw")
    return {name: getattr(vessel, name) for name in shown} | {"estimated": sorted(vessel.estimated)}


def _section(place: MapUnit, row: dict[str, float]) -> dict[str, Any]:
    assert place.length_m
    per_m = {f"{name}_g_per_m": row[f"{name}_kg"] * 1000 / place.length_m for name in MASSES}
    return {"id": place.id, "name": place.name, "length_m": place.length_m, **row, **per_m}


def _estimated(fleet: list[tuple[Vessel, dict[str, float]]]) -> dict[str, dict[str, Any]]:
    """For each property: the vessels for which it is an estimate, and their share of the whole."""

    def share(name: str, amount: str) -> float | None:
        whole = sum(row[amount] for _, row in fleet)
        part = sum(row[amount] for vessel, row in fleet if name in vessel.estimated)
        return part / whole if whole else None

    counts = Counter(name for vessel, _ in fleet for name in vessel.estimated)
    return {
        name: {"vessels": n, "co2_share": share(name, "co2_kg"), "nox_share": share(name, "nox_kg")}
        for name, n in sorted(counts.items())
    }


def _warnings(inventory: Inventory) -> Iterator[str]:
    traffic, whole = inventory.traffic, inventory.totals()
    if traffic.left_out:
        count = len(traffic.left_out)
        yield f"the totals leave out {count} of {count + len(traffic.vessels)} vessels"
    if not whole["co2_kg"]:
        return
    off = inventory.totals(inventory.place >= len(traffic.network.sections))["co2_kg"]
    doubts = {
        "lies off the network, in grid cells": off if traffic.network.sections else 0.0,
        **inventory.doubtful_co2_kg,
    }
    for doubt, co2_kg in doubts.items():
        if (share := co2_kg / whole["co2_kg"]) >= _NOTABLE_SHARE:
            yield f"{share:.0%} of the CO2 {doubt}"
