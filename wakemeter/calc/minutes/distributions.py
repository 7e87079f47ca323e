"""Seconds sorted into bins by their own value, which the means of a minute cannot give.

| Name | Binned by | Total over weight |
|---|---|---|
| `sog_kmh`, `stw_kmh`, `power_kw` | itself | sum over seconds |
| ENGINE.`load`, `power_kw`, `exhaust_temp_c`, `exhaust_temp_modelled_c` | itself | the same |
| ENGINE.`scr_warm`, `scr_warm_modelled` | load | warm seconds over seconds with a temperature |
| ENGINE.`nox_g_h`, `nox_engine_out_g_h` | load | sum over seconds |
| ENGINE.`nox_g_per_kwh`, `nox_g_per_kg_co2`, and both with `nox_engine_out` | load | as in Sums |

An engine counts only while it runs. Without a rating, its `scr_warm` lies in the lowest bin.

Histograms of the operational profile follow the factsheets of PROMINENT D5.7, appendix B. The
widths of the bins are our own.
"""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from wakemeter.calc.seconds.engine import EngineResults
from wakemeter.calc.seconds.modelled_nox import SCR_START_C
from wakemeter.calc.seconds.results import Results
from wakemeter.calc.sums import Condition
from wakemeter.core.arrays import Flags, Floats, Ints, known, where_known
from wakemeter.core.signals import engine_column
from wakemeter.core.times import MINUTE_S

LOAD_STEP = 0.05  # so that 5 points either side of each test cycle's load are whole bins
_STEPS = {
    "sog_kmh": 1.0,
    "stw_kmh": 1.0,
    "power_kw": 25.0,
    "exhaust_temp_c": 20.0,
    "exhaust_temp_modelled_c": 20.0,
}
_BINS = 4096  # the first and last are open-ended
_ROUNDING = 1e-9  # 0.15 / 0.05 falls just short of 3

TIME, NAME, CONDITION, BIN, TOTAL, WEIGHT = range(6)


class Histogram(NamedTuple):
    """Bin i holds the values from i × step up to (i + 1) × step. No bins: never known."""

    step: float
    total: Floats
    weight: Floats

    @property
    def edges(self) -> Floats:
        return self.step * np.arange(len(self.weight) + 1, dtype=float)

    def between(self, low: float, high: float) -> tuple[float, float]:
        """Total and weight between two edges."""
        middle = self.edges[:-1] + self.step / 2
        inside = (middle > low) & (middle < high)
        return float(self.total[inside].sum()), float(self.weight[inside].sum())


@dataclass(frozen=True)
class Distributions:
    """Additive. Most bins of a minute are empty, so only the others have a cell."""

    names: tuple[str, ...] = ()
    cells: Floats = field(default_factory=lambda: np.zeros((0, 6)))  # columns TIME to WEIGHT

    def histogram(self, name: str, *conditions: Condition) -> Histogram:
        """Over these conditions, or all. It has the same bins whichever are chosen."""
        number = self.names.index(name) if name in self.names else -1
        cells = self.cells[self.cells[:, NAME] == number]
        chosen = np.isin(cells[:, CONDITION], conditions or list(Condition))
        bins = cells[:, BIN].astype(np.int64)
        total, weight = (np.bincount(bins, cells[:, c] * chosen) for c in (TOTAL, WEIGHT))
        return Histogram(_step(name), total.astype(float), weight.astype(float))

    def without(self, start_s: int, end_s: int) -> "Distributions":
        time_s = self.cells[:, TIME]
        kept = (time_s < start_s) | (time_s >= end_s)
        return Distributions(self.names, self.cells.compress(kept, axis=0))

    def between(self, start_s: int, end_s: int) -> "Distributions":
        time_s = self.cells[:, TIME]
        return replace(self, cells=self.cells[(time_s >= start_s) & (time_s < end_s)])

    def during(self, holds: Callable[[Ints], Flags]) -> "Distributions":
        return replace(self, cells=self.cells[holds(self.cells[:, TIME].astype(np.int64))])

    def dated(self, time_s: int) -> "Distributions":
        cells = self.cells.copy()
        cells[:, TIME] = time_s
        return replace(self, cells=cells)

    def pooled(self) -> "Distributions":
        """One cell for each name, condition and bin, with no time."""
        cells = self.cells.copy()
        cells[:, TIME] = 0
        return replace(self, cells=_added(cells.T, len(self.names)))


def combine(parts: Iterable[Distributions]) -> Distributions:
    parts = list(parts) or [Distributions()]
    if all(part.names == tuple(sorted(parts[0].names)) for part in parts):
        return Distributions(parts[0].names, np.concatenate([part.cells for part in parts]))
    names = sorted({name for layout in {part.names for part in parts} for name in layout})
    numbers = {
        layout: np.array([names.index(name) for name in layout], float)
        for layout in {part.names for part in parts}
    }
    cells = np.concatenate([part.cells for part in parts])
    cells[:, NAME] = np.concatenate(
        [numbers[part.names][part.cells[:, NAME].astype(np.int64)] for part in parts]
    )
    return Distributions(tuple(names), cells)


class _Entry(NamedTuple):
    by: Floats
    values: Floats
    weights: Floats


def distributions(results: Results) -> Distributions:
    """By the minute."""
    one = np.ones(len(results.recorded))
    vessel = {"sog_kmh": results.motion.sog_kmh, "stw_kmh": results.motion.stw_kmh}
    vessel["power_kw"] = results.vessel_flow("power_kw")
    entries = {name: _Entry(values, values, one) for name, values in vessel.items()}
    for engine, own in results.engines.items():
        entries |= {engine_column(engine, n): e for n, e in _engine_entries(own).items()}

    names = tuple(sorted(entries))
    columns = [column for name in names for column in entries[name]]
    by, values, weights = np.concatenate(columns).reshape(len(names), 3, -1).transpose(1, 0, 2)
    counted = np.isfinite(by + values + weights) & results.recorded
    steps = np.array([[_step(name)] for name in names])
    bins = np.floor(by / steps + _ROUNDING)[counted].clip(0, _BINS - 1).astype(np.int64)
    minute = (results.samples.start_s + np.arange(len(one))) // MINUTE_S
    group = (minute * len(names) + np.arange(len(names))[:, None]) * len(Condition)
    key = (group + results.condition)[counted] * _BINS + bins
    return Distributions(names, _cells(key, values[counted], weights[counted], len(names)))


def _engine_entries(own: EngineResults) -> dict[str, _Entry]:
    running = own.running == 1
    second = where_known(running, np.ones(len(running)))
    entries = {
        name: _Entry(getattr(own, name), getattr(own, name), second)
        for name in ("load", "power_kw", "exhaust_temp_c", "exhaust_temp_modelled_c")
    }
    load = np.where(known(own.load), own.load, 0.0)
    entries["scr_warm"] = _Entry(load, _scr_warm(own.exhaust_temp_c), second)
    entries["scr_warm_modelled"] = _Entry(load, _scr_warm(own.exhaust_temp_modelled_c), second)
    for name in ("nox", "nox_engine_out"):
        nox_g_h = where_known(running, getattr(own, f"{name}_g_h"))
        entries[f"{name}_g_h"] = _Entry(own.load, nox_g_h, second)
        entries[f"{name}_g_per_kwh"] = _Entry(own.load, nox_g_h, own.power_kw)
        entries[f"{name}_g_per_kg_co2"] = _Entry(own.load, nox_g_h, own.co2_kg_h)
    return entries


def _scr_warm(exhaust_c: Floats) -> Floats:
    warm: Flags = exhaust_c >= SCR_START_C
    return where_known(known(exhaust_c), warm)


@functools.lru_cache(maxsize=4096)
def _step(name: str) -> float:
    return _STEPS.get(name.rpartition(".")[2], LOAD_STEP)


def _added(columns: Floats, names: int) -> Floats:
    """The columns as cells, with those that differ only in total and weight made one."""
    minute = columns[TIME] // MINUTE_S
    key = ((minute * names + columns[NAME]) * len(Condition) + columns[CONDITION]) * _BINS
    return _cells((key + columns[BIN]).astype(np.int64), columns[TOTAL], columns[WEIGHT], names)


def _cells(key: Ints, totals: Floats, weights: Floats, names: int) -> Floats:
    """A key counts through minutes, names, conditions and bins."""
    # Neighbours mostly share their cell, so only the first of each run is sorted.
    starts = np.ones(len(key), bool)
    starts[1:] = key[1:] != key[:-1]
    keys, cell = np.unique(key[starts], return_inverse=True)
    cell = cell[starts.cumsum() - 1]
    cells = np.empty((len(keys), 6))
    rest, cells[:, BIN] = np.divmod(keys, _BINS)
    rest, cells[:, CONDITION] = np.divmod(rest, len(Condition))
    minute, cells[:, NAME] = np.divmod(rest, names)
    cells[:, TIME] = minute * MINUTE_S
    cells[:, TOTAL] = np.bincount(cell, totals, len(keys))
    cells[:, WEIGHT] = np.bincount(cell, weights, len(keys))
    return cells
