"""The page of an inventory, which holds all that it needs."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wakemeter.core.arrays import Floats
from wakemeter.core.atomic_file import whole_file
from wakemeter.core.times import from_iso
from wakemeter.report.pages import environment, period
from wakemeter.traffic.inventory import MODES, Amounts, Inventory
from wakemeter.traffic.measures.effects import Change
from wakemeter.traffic.report.atlas import Atlas
from wakemeter.traffic.report.drill import largest_vessels, script_data
from wakemeter.traffic.report.heat import SUBSTANCES, atlas_of, difference_map, heat_map
from wakemeter.traffic.report.summary import summary
from wakemeter.traffic.vessels.fleet import LeftOut, Vessel

_MOST_NAMED = 12  # of those left out for one reason
_ESTIMATES = {
    "installed_power_kw": "Installed power",
    "auxiliary_kw": "Auxiliary power",
    "engine_years": "Engine age",
    "engine_speeds": "Engine speed",
    "sulphur_percent": "Sulphur in the fuel",
    "rws_class": "RWS class",
}


def write_html(inventory: Inventory, path: Path, changes: Sequence[Change] = ()) -> None:
    template = environment("wakemeter.traffic.report").get_template("inventory.html")
    html = template.render(_context(inventory, changes))
    with whole_file(path) as file:
        file.write(html.encode(errors="replace"))


def _context(inventory: Inventory, changes: Sequence[Change]) -> dict[str, Any]:
    traffic, vessels = inventory.traffic, inventory.vessels
    atlas = atlas_of(inventory)
    by_vessel, by_place = inventory.by_vessel(), inventory.by_place()
    largest = largest_vessels(inventory)
    figures = summary(inventory)
    context = {
        "simulated": traffic.simulated,
        "traffic": traffic,
        "substances": SUBSTANCES,
        "totals": inventory.totals(),
        "types": _rows([_sentence(name) for name in inventory.types], inventory.by_type()),
        "type_names": inventory.types,
        "type_figures": figures["types"],
        "modes": _rows([_sentence(name) for name in MODES], inventory.by_mode()),
        "largest": [
            {"index": n, "label": _label(vessels[i]), "vessel": vessels[i], **_row(by_vessel, i)}
            for n, i in enumerate(largest)
        ],
        "active": int((by_vessel["hours"] > 0).sum()),
        "estimates": _estimates(figures["estimated"]),
        "warnings": [_sentence(text).replace("CO2", "CO₂") for text in figures["warnings"]],
        "monitored": [_monitored(entry) for entry in figures["monitored"]],
        "left_out": _left_out(traffic.left_out),
        "changes": [_change(change, atlas) for change in changes],
        "atlas": atlas,
    }
    if atlas is None:
        return context
    steps = traffic.activity
    end_s = (steps.start_s + steps.duration_s).max()
    nox_kg = by_place["nox_kg"]
    return context | {
        "period": period(round(steps.start_s.min()), round(end_s)),
        "map": heat_map(atlas, nox_kg),
        "script_data": script_data(inventory, atlas, largest),
        "not_drawn": int((by_place["hours"] > 0).sum()) - len(atlas.drawn),
        "not_drawn_share": _share(np.delete(nox_kg, atlas.drawn), nox_kg),
        "off_network_share": _share(nox_kg[len(traffic.network.sections) :], nox_kg),
    }


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def _label(vessel: Vessel | LeftOut) -> str:
    return f"{vessel.name} ({vessel.mmsi:09d})" if vessel.name else f"{vessel.mmsi:09d}"


def _share(part: Floats, whole: Floats) -> float | None:
    return float(part.sum() / whole.sum()) if whole.any() else None


def _row(amounts: Amounts, index: int) -> dict[str, float]:
    return {name: float(column[index]) for name, column in amounts.items()}


def _rows(labels: Sequence[str], amounts: Amounts) -> list[dict[str, Any]]:
    """Those that occur, by falling NOx."""
    order = np.argsort(-amounts["nox_kg"], kind="stable").tolist()
    return [
        {"index": i, "label": labels[i], **_row(amounts, i)} for i in order if amounts["hours"][i]
    ]


def _estimates(estimated: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    rows = [
        {
            "label": _ESTIMATES.get(name) or _sentence(name.removesuffix("_m").replace("_", " ")),
            **row,
        }
        for name, row in estimated.items()
    ]
    return sorted(rows, key=lambda row: -row["vessels"])


def _left_out(left_out: Sequence[LeftOut]) -> list[dict[str, Any]]:
    by_reason = defaultdict(list)
    for vessel in left_out:
        by_reason[vessel.reason].append(_label(vessel))
    return [
        {"reason": _sentence(reason), "count": len(labels), "named": labels[:_MOST_NAMED]}
        for reason, labels in sorted(by_reason.items(), key=lambda each: -len(each[1]))
    ]


def _monitored(entry: dict[str, Any]) -> dict[str, Any]:
    start_s, end_s = (from_iso(entry[k]) for k in ("start", "end"))
    return entry | {"period": period(start_s, end_s)}


def _change(change: Change, atlas: Atlas | None) -> dict[str, Any]:
    """Its map is of NOx, unless another substance changes more than twice as much."""
    figures = change.summary()
    sizes = {name: abs(figures["differences_pct"][name] or 0) for name in SUBSTANCES}
    most = max(sizes, key=lambda name: sizes[name])
    substance = most if sizes[most] > 2 * sizes["nox_kg"] else "nox_kg"
    drawn = None
    if atlas and sizes[substance]:
        drawn = difference_map(atlas, change.by_place()[substance])
    return figures | {"substance": SUBSTANCES[substance], "map": drawn}
