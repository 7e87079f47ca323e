"""Modelled emissions, summed by vessel, mode and place. Every other sum adds these rows."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from wakemeter.core.arrays import Flags, Floats, Ints
from wakemeter.core.times import HOUR_S
from wakemeter.traffic.activity import NO_STATUS, Activity
from wakemeter.traffic.emissions import MODES, QUANTITIES, Emissions, Mode, emissions
from wakemeter.traffic.geography.places import MapUnit, Traffic
from wakemeter.traffic.vessels.fleet import Vessel

__all__ = ["AMOUNTS", "MODES", "Amounts", "Inventory", "Model", "batches", "take_inventory"]

AMOUNTS = ("hours", "distance_km", *QUANTITIES)
BATCH_STEPS = 100_000

_DOUBTS = (
    "is from inland vessels in water of an assumed depth; give --depth-m, or depths in the network",
    "is from water too shallow for the vessel's draught, which was taken to be deeper",
    "is from speeds that ask more than the installed power, and was cut to that power",
    "is from stops that count as berthing, though no status says whether moored or at anchor",
    "is from tankers at berth, all taken to be unloading; loading takes far less",
)

Amounts = dict[str, Floats]  # a column for each of AMOUNTS
Model = Callable[[Sequence[Vessel], Activity, Floats, Floats], Emissions]


@dataclass(frozen=True, eq=False)
class Inventory:
    """One row for each combination of vessel, mode and place that occurs."""

    traffic: Traffic
    vessel: Ints  # index into `vessels`
    mode: Ints  # index into MODES
    place: Ints  # index into `places`
    amounts: Mapping[str, Floats]
    doubtful_co2_kg: Mapping[str, float] = field(default_factory=dict)  # by the reason for doubt
    monitored: Sequence[Mapping[str, Any]] = ()  # see monitored.py

    @property
    def vessels(self) -> Sequence[Vessel]:
        return self.traffic.vessels

    @property
    def places(self) -> tuple[MapUnit, ...]:
        return self.traffic.places

    @property
    def types(self) -> list[str]:
        return sorted({vessel.type for vessel in self.vessels})

    def totals(self, rows: Flags | slice = slice(None)) -> dict[str, float]:
        return {name: float(column[rows].sum()) for name, column in self.amounts.items()}

    def by_vessel(self) -> Amounts:
        return self._by(self.vessel, len(self.vessels))

    def by_type(self) -> Amounts:
        """In the order of `types`."""
        types = self.types
        of_vessel = np.array([types.index(vessel.type) for vessel in self.vessels], dtype=np.int64)
        return self._by(of_vessel[self.vessel], len(types))

    def by_mode(self) -> Amounts:
        return self._by(self.mode, len(MODES))

    def by_place(self) -> Amounts:
        return self._by(self.place, len(self.places))

    def _by(self, group: Ints, count: int) -> Amounts:
        return {name: _sums(group, column, count) for name, column in self.amounts.items()}


def take_inventory(traffic: Traffic, model: Model = emissions) -> Inventory:
    shape = max(len(traffic.vessels), 1), len(MODES), max(len(traffic.places), 1)
    keys: list[Ints] = []
    sums: dict[str, list[Floats]] = {name: [] for name in AMOUNTS}
    doubtful = dict.fromkeys(_DOUBTS, 0.0)
    inland = np.array([vessel.kind == "inland" for vessel in traffic.vessels], dtype=bool)
    tanker = np.array([vessel.type.endswith("tanker") for vessel in traffic.vessels], dtype=bool)
    for rows in batches(traffic.activity):
        steps, depth_m = traffic.activity.take(rows), traffic.depths_m(rows)
        emitted = model(traffic.vessels, steps, depth_m, traffic.currents_m_s(rows))
        key = np.ravel_multi_index((steps.vessel, emitted.mode, traffic.place[rows]), shape)
        distinct, row = np.unique(key, return_inverse=True)
        keys.append(distinct)
        columns = {"hours": steps.duration_s / HOUR_S, "distance_km": steps.distance_m / 1000}
        columns |= {name: getattr(emitted, name) for name in QUANTITIES}
        for name, column in columns.items():
            sums[name].append(_sums(row, column, len(distinct)))
        no_depth = np.isnan(depth_m) & inland[steps.vessel] & (steps.distance_m > 0)
        berthing = emitted.mode == Mode.BERTHING
        unsaid, pumping = berthing & (steps.status == NO_STATUS), berthing & tanker[steps.vessel]
        flags = no_depth, emitted.too_shallow, emitted.over_power, unsaid, pumping
        for doubt, flagged in zip(_DOUBTS, flags, strict=True):
            doubtful[doubt] += float(emitted.co2_kg[flagged].sum())
    vessel, mode, place = np.unravel_index(np.concatenate(keys), shape)
    amounts = {name: np.concatenate(sums.pop(name)) for name in AMOUNTS}
    return Inventory(traffic, vessel, mode, place, amounts, doubtful)


def batches(activity: Activity) -> Iterator[slice]:
    """At least one, each of whole vessels, so that the model's columns stay small."""
    starts = np.searchsorted(activity.vessel, activity.vessel[::BATCH_STEPS])
    for start, stop in pairwise([*np.union1d(starts, [0]).tolist(), len(activity)]):
        yield slice(start, stop)


def _sums(group: Ints, column: Floats, count: int) -> Floats:
    return np.bincount(group, column, count).astype(float, copy=False)
