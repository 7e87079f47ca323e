"""One engine's running minutes, as the checks of its exhaust see them."""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from wakemeter.calc.diagnosis.episodes import Episode
from wakemeter.calc.diagnosis.finding import Finding
from wakemeter.calc.minutes.rollup import JUDGED_LOAD
from wakemeter.calc.seconds import modelled_nox
from wakemeter.calc.sums import Sums
from wakemeter.config.settings import Engine
from wakemeter.core.arrays import Flags, Floats, Ints, known, missing
from wakemeter.core.signals import engine_column, fault_code
from wakemeter.core.times import HOUR_S

# Own choices.
SHORTEST_ROW_S = 20  # the mean of fewer seconds is mostly noise
HOT_CONVERSION = 0.9 * modelled_nox.SCR_FULL_CONVERSION
LEARNT_AFTER_S = tuple(hours * HOUR_S for hours in (4, 8, 16, 32, 64))
_SETTLING_ROWS = 15
_LOAD_STEP = 0.05
_FEWEST_ROWS = 15  # in one step of load
_MOST_DEPARTING = 0.2  # of a stage's rows; with more, the rest is suspect too


class Exhaust:
    def __init__(self, minutes: Sums, engine: Engine) -> None:
        self.engine = engine
        self.has_scr = engine.aftertreatment == "scr" or modelled_nox.class_includes_scr(engine)
        self._minutes = minutes
        running_s = minutes.pair(engine_column(engine.name, "working"))[1]
        self._rows = np.flatnonzero(running_s >= SHORTEST_ROW_S)
        self._means: dict[str, Floats] = {}
        self._usual: dict[str, Floats] = {}
        self.seconds: Floats = running_s[self._rows]
        self.first_s, self.end_s = minutes.first_s[self._rows], minutes.end_s[self._rows]

    def has(self, name: str) -> bool:
        return engine_column(self.engine.name, name) in self._minutes.pairs

    def pair(self, name: str, rows: Ints | slice = slice(None)) -> Floats:
        pair = self._minutes.pair(engine_column(self.engine.name, name))
        return pair.take(self._rows[rows], axis=1)

    def __getitem__(self, name: str) -> Floats:
        """Each row's mean or ratio."""
        if not self.has(name):
            return np.broadcast_to(np.nan, len(self.seconds))
        if name not in self._means:
            total, weight = self.pair(name)
            self._means[name] = total / np.where(weight > 0, weight, np.nan)
        return self._means[name]

    @cached_property
    def loaded(self) -> Flags:
        """Warm and under load. Without a figure for the load, above idle has to do."""
        load = self["load"]
        under_load = np.where(known(load), load > JUDGED_LOAD, self["working"] == 1)
        loaded: Flags = under_load & (self["working"] == 1) & ~(self["warm"] < 1)
        return loaded

    @cached_property
    def judged(self) -> Flags:
        """Rows whose NOx says something of the engine: a catalyst must be hot as well."""
        enough: Flags = self.pair("judged_conversion")[1] >= SHORTEST_ROW_S
        return enough & (self["judged_conversion"] >= (HOT_CONVERSION if self.has_scr else 0))

    @cached_property
    def settled(self) -> Flags:
        """Rows judged for a while already: a catalyst heats up more slowly than its gas."""
        if not self.has_scr:
            return self.judged
        row = np.arange(len(self.seconds))
        resumed = np.diff(self.first_s, prepend=self.first_s[:1]) > HOUR_S
        last_break = np.maximum.accumulate(np.where(~self.judged | resumed, row, 0))
        return row - last_break >= _SETTLING_ROWS

    def period(self, episode: Episode) -> tuple[int, int, bool]:
        return int(self.first_s[episode.rows[0]]), int(self.end_s[episode.rows[-1]]), episode.open

    def during(self, findings: Iterable[Finding]) -> Flags:
        rows = np.zeros(len(self.seconds), bool)
        for finding in findings:
            first, end = np.searchsorted(self.first_s, (finding.start_s, finding.end_s))
            rows[first:end] = True
        return rows

    def fault_codes(self, episode: Episode) -> list[tuple[int, int]]:
        """The SPN and FMI of the codes that were active in the episode."""
        rows, codes = self._rows[episode.rows], []
        for column, pair in self._minutes.pairs.items():
            engine, _, signal = column.rpartition(".")
            if engine == self.engine.name and (code := fault_code(signal)) and pair[0, rows].any():
                codes.append(code)
        return sorted(codes)

    def of_usual(self, name: str, rows: Ints) -> Floats:
        """A reading as a multiple of its baseline.

        Rows that read under half of the baseline so far may be a fault, and are not learnt from.
        """
        if name not in self._usual:
            usual = self.usual(self[name], self.judged, lambda now, usual: now < usual / 2)
            self._usual[name] = np.where(usual > 0, usual, np.nan)
        return self[name][rows] / self._usual[name][rows]

    def usual(
        self, values: Floats, usable: Flags, departs: Callable[[Floats, Floats], Flags]
    ) -> Floats:
        """The baseline: this engine's earlier median at each row's load; NaN at loads not yet run.

        Our own method. A row is compared with earlier rows only, so new data changes no past
        result. Learning ends with the last stage, so a slow fault does not become the norm.
        """
        load, usual = self["load"], missing(len(values))
        rows = np.flatnonzero(usable & known(values + load))
        edges = np.searchsorted(np.cumsum(self.seconds[rows]), LEARNT_AFTER_S)
        learnt = rows[:0]
        for first, end in zip((0, *edges), edges[edges < len(rows)], strict=False):
            stage = rows[first:end]
            departing = departs(values[stage], usual[stage])
            if departing.mean() <= _MOST_DEPARTING:
                learnt = np.append(learnt, stage[~departing])
            later = edges[(edges > end) & (edges < len(rows))]
            served = slice(rows[end], rows[later[0]] if len(later) else None)
            usual[served] = _by_load(load[learnt], values[learnt], load[served])
        return usual


def _by_load(load: Floats, values: Floats, at_load: Floats) -> Floats:
    step = np.floor(load / _LOAD_STEP)
    steps, counts = np.unique(step, return_counts=True)
    steps = steps[counts >= _FEWEST_ROWS]
    if not len(steps):
        return missing(len(at_load))
    loads, medians = ([np.median(of[step == each]) for each in steps] for of in (load, values))
    covered = (at_load >= steps[0] * _LOAD_STEP) & (at_load <= (steps[-1] + 1) * _LOAD_STEP)
    return np.where(covered, np.interp(at_load, loads, medians), np.nan)
