"""The heat map as it first appears, and the difference maps. `drill.js` redraws the former."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from wakemeter.core.arrays import Flags, Floats, Ints
from wakemeter.report.charts.svg import per_cent, tag
from wakemeter.traffic.inventory import MODES, Inventory
from wakemeter.traffic.report.atlas import MOST_SHAPES, Atlas

SUBSTANCES = {"nox_kg": "NOx", "co2_kg": "CO₂", "pm10_kg": "PM10", "sox_kg": "SOx"}
UNITS = {"section": "g/m", "cell": "kg/km²"}
# Most places see little traffic, so the darker colours go to the few that see much.
QUANTILES = (0.3, 0.6, 0.85, 0.96)
STEPS = (1, 1.5, 2, 3, 5, 7, 10)
MOST_TYPE_ROWS = 250_000  # of type, mode and place, in the script's data


class Hotspot(NamedTuple):
    name: str
    intensity: float
    unit: str
    mass_kg: float


@dataclass(frozen=True)
class Map:
    sheet: Markup
    legend: Markup
    hotspots: tuple[Hotspot, ...] = ()


def type_of_rows(inventory: Inventory) -> Ints:
    types = inventory.types
    return np.array([types.index(vessel.type) for vessel in inventory.vessels])[inventory.vessel]


def atlas_of(inventory: Inventory) -> Atlas | None:
    """The places with traffic; of too many, those with the largest share of any substance."""
    sums = inventory.by_place()
    visited = np.flatnonzero(sums["hours"] > 0)
    if not len(visited):
        return None
    share = np.max([sums[name] / (sums[name].sum() or 1) for name in SUBSTANCES], axis=0)
    drawn = visited[np.argsort(-share[visited], kind="stable")[:MOST_SHAPES]]
    layer = type_of_rows(inventory) * len(MODES) + inventory.mode
    count = len(inventory.places)
    rows = np.bincount(np.unique(layer * count + inventory.place) % count)
    drawn = drawn[np.cumsum(rows[drawn]) <= MOST_TYPE_ROWS]
    places = inventory.places
    on_top = [places[index].is_section for index in drawn]
    backdrop = [place for place in places if place.is_section]
    return Atlas(places, drawn[np.lexsort((share[drawn], on_top))], backdrop)


def hotspot_counts(atlas: Atlas) -> dict[str, int]:
    """Sections and cells differ in unit, so each kind has its own ranking."""
    return {
        "section": 10 if atlas.is_section.all() else 7,
        "cell": 2 if atlas.is_section.any() else 10,
    }


def heat_map(atlas: Atlas, by_place_kg: Floats) -> Map:
    mass_kg = by_place_kg[atlas.drawn]
    intensity = mass_kg * atlas.per_kg
    classes = np.empty(len(intensity), dtype=object)
    legends, hottest = [], []
    for kind, own in _kinds(atlas):
        shown = own & (intensity > 0)
        limits = _limits(intensity[shown], QUANTILES)
        colours = [f"heat{5 - 4 * n // max(len(limits), 1)}" for n in range(len(limits), -1, -1)]
        classes[own] = f"{kind} none"
        classes[shown] = [f"{kind} {colours[n]}" for n in np.digitize(intensity[shown], limits)]
        if shown.any():
            legends.append(_ramp(kind, colours, [f"{limit:g}" for limit in limits]))
        ranked = np.flatnonzero(shown)[np.argsort(-intensity[shown], kind="stable")]
        hottest += [(index, UNITS[kind]) for index in ranked[: hotspot_counts(atlas)[kind]]]
    shapes = (tag("path", c, d=outline) for c, outline in zip(classes, atlas.outlines, strict=True))
    pins = [_pin(rank, atlas.middles[index]) for rank, (index, _) in enumerate(hottest, 1)]
    return Map(
        atlas.sheet("Heat map of modelled emissions", shapes, reversed(pins)),
        Markup().join(legends),
        tuple(Hotspot(atlas.places[i].name, intensity[i], unit, mass_kg[i]) for i, unit in hottest),
    )


def difference_map(atlas: Atlas, change_kg: Floats) -> Map:
    """Blue where there is less, and red where there is more, on one scale."""
    change = change_kg[atlas.drawn] * atlas.per_kg
    outlines = np.array(atlas.outlines, dtype=object)
    layers: list[Markup] = []
    legends = []
    for kind, own in _kinds(atlas):
        limits = _limits(np.abs(change[own & (change != 0)]), (0.5, 0.9))
        level = np.digitize(np.abs(change), limits) + 3 - len(limits)
        levels = range(3 - len(limits), 4)
        groups, colours, labels = {"none": change == 0}, ["none"], ["0", "0"]
        if (change[own] < 0).any():
            groups |= {f"less{n}": (change < 0) & (level == n) for n in levels}
            colours = [*(f"less{n}" for n in reversed(levels)), *colours]
            labels = [*(f"−{limit:g}" for limit in reversed(limits)), *labels]
        else:
            labels.pop(0)
        if (change[own] > 0).any():
            groups |= {f"more{n}": (change > 0) & (level == n) for n in levels}
            colours += [f"more{n}" for n in levels]
            labels += [f"+{limit:g}" for limit in limits]
        else:
            labels.pop()
        if change[own].any():
            legends.append(_ramp(kind, colours, labels))
        layers[:0] = [
            tag("path", f"{kind} {colour}", d="".join(outlines[own & chosen]))
            for colour, chosen in groups.items()
        ]
    return Map(atlas.sheet("Map of the modelled change", layers), Markup().join(legends))


def _kinds(atlas: Atlas) -> Iterator[tuple[str, Flags]]:
    for kind, own in (("section", atlas.is_section), ("cell", ~atlas.is_section)):
        if own.any():
            yield kind, own


def _limits(values: Floats, quantiles: tuple[float, ...]) -> list[float]:
    """Round numbers between the colours, with at least one value in the darkest."""
    if not len(values):
        return []
    found = np.quantile(values, quantiles, method="lower")
    return sorted({step for step in map(_round_up, found.tolist()) if step <= values.max()})


def _round_up(value: float) -> float:
    steps = (float(f"{step}e{math.floor(math.log10(value))}") for step in STEPS)
    return next(step for step in steps if step >= value)


def _ramp(kind: str, colours: list[str], limits: list[str]) -> Markup:
    steps = [
        tag("li", colour, tag("span", "", limit))
        for colour, limit in zip(colours, ["", *limits], strict=True)
    ]
    return tag("div", f"ramp {kind}", tag("ol", "", *steps), tag("span", "", UNITS[kind]))


def _pin(rank: int, middle: Floats) -> Markup:
    head = tag("path", d="M0,0-5,-10A8.5,8.5 0 1 1 5,-10Z"), tag("text", "", str(rank), y=-13)
    return tag("svg", "pin", *head, x=per_cent(middle[0]), y=per_cent(middle[1]))
