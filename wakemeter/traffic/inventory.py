"""Modelled emissions, summed by vessel, mode and place. Every other sum adds these rows."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wakemeter.calc.arrays import Flags, Floats, Ints
from wakemeter.traffic.activity import Activity
from wakemeter.traffic.emissions import Emissions, Mode, emissions
from wakemeter.traffic.fleet import Vessel
from wakemeter.traffic.places import Place, Traffic

EMITTED = ("energy_kwh", "fuel_l", "co2_kg", "nox_kg", "pm10_kg", "sox_kg")
AMOUNTS = ("hours", "distance_km", *EMITTED)
MODES = tuple(mode.name.lower() for mode in Mode)
BATCH_STEPS = 100_000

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

    @property
    def vessels(self) -> Sequence[Vessel]:
        return self.traffic.vessels

    @property
    def places(self) -> tuple[Place, ...]:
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
    for rows in batches(traffic.activity):
        steps = traffic.activity.take(rows)
        emitted = model(traffic.vessels, steps, traffic.depths_m(rows), traffic.currents_m_s(rows))
        key = np.ravel_multi_index((steps.vessel, emitted.mode, traffic.place[rows]), shape)
        distinct, row = np.unique(key, return_inverse=True)
        keys.append(distinct)
        columns = {"hours": steps.duration_s / 3600, "distance_km": steps.distance_m / 1000}
        for name, column in (columns | {name: getattr(emitted, name) for name in EMITTED}).items():
            sums[name].append(_sums(row, column, len(distinct)))
    vessel, mode, place = np.unravel_index(np.concatenate(keys), shape)
    amounts = {name: np.concatenate(sums.pop(name)) for name in AMOUNTS}
    return Inventory(traffic, vessel, mode, place, amounts)


def batches(activity: Activity) -> Iterator[slice]:
    """At least one, each of whole vessels, so that the model's columns stay small."""
    starts = np.searchsorted(activity.vessel, activity.vessel[::BATCH_STEPS])
    for start, stop in pairwise([*np.union1d(starts, [0]).tolist(), len(activity)]):
        yield slice(start, stop)


def _sums(group: Ints, column: Floats, count: int) -> Floats:
    return np.bincount(group, column, count).astype(float, copy=False)
