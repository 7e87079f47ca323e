"""Sums over time, coarse enough that a chart of a year is no larger than one of a day."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from wakemeter.calc.sums import AT_WORK, Sums
from wakemeter.core.arrays import Floats, known
from wakemeter.core.times import DAY_S, HOUR_S
from wakemeter.report.charts.axes import elapsed, number_axis, time_axis
from wakemeter.report.charts.marks import Band, Line, Mark, Readouts, Shading, Threshold
from wakemeter.report.charts.plot import Shape, plot
from wakemeter.report.charts.svg import Colour
from wakemeter.report.pages import number, period

MOST_ROWS = 370  # a year by the day
_PERIODS_S = (60, 120, 300, 600, 900, 1800, HOUR_S, 7200, 10_800, 21_600, 43_200, DAY_S)


class Series(NamedTuple):
    label: str
    values: Floats  # one for each of the timeline's rows
    colour: Colour = "blue"
    modelled: bool = False


class Limits(NamedTuple):
    label: str
    low: Floats
    high: Floats


class Timeline:
    """Charts on one time axis. `sums` must have a row."""

    def __init__(self, sums: Sums, dated: bool = True) -> None:
        self.start_s, self.end_s = int(sums.first_s.min()), int(sums.end_s.max())
        shortest_s = (self.end_s - self.start_s) / MOST_ROWS
        days_s = int(shortest_s // DAY_S + 1) * DAY_S
        self.period_s = next((p for p in _PERIODS_S if p >= shortest_s), days_s)
        self.by_condition = sums.every(self.period_s, by_condition=True)
        self.rows = self.by_condition.every(self.period_s)
        self._dated = dated

    def ratios_at_work(self, name: str) -> Floats:
        split = self.by_condition
        pairs = {name: split.pair(name) * np.isin(split.condition, AT_WORK)}
        return replace(split, pairs=pairs).every(self.period_s).ratios(name)

    def when(self, start_s: int, end_s: int) -> str:
        if self._dated:
            return period(start_s, end_s)
        return f"{elapsed(start_s - self.start_s)} to {elapsed(end_s - self.start_s)}"

    def spans(self, label: str, spells: Iterable[tuple[int, int]]) -> list[Shading]:
        """Shading from start and end times. Spells too close to tell apart become one."""
        closest_s = (self.end_s - self.start_s) / MOST_ROWS
        spans: list[Shading] = []
        for start_s, end_s in sorted(spells):
            if spans and start_s - spans[-1].end < closest_s:
                spans[-1] = replace(spans[-1], end=max(spans[-1].end, end_s))
            else:
                spans.append(Shading(label, start_s, end_s))
        return spans

    def chart(
        self,
        title: str,
        unit: str,
        series: Sequence[Series],
        spans: Sequence[Shading] = (),
        thresholds: Sequence[Threshold] = (),
        shape: Shape = "wide",
        band: Limits | None = None,
        from_zero: bool = True,
        readouts: bool = True,  # for a year, they are most of a chart's size
    ) -> Markup | None:
        """None if none of the series was ever known."""
        series = [one for one in series if known(one.values).any()]
        if not series:
            return None
        lines = [
            Line(
                one.label,
                *self._points(one.values),
                one.colour,
                dashed=one.modelled,
                filled=len(series) == 1 and not (one.modelled or spans or band),
            )
            for one in series
        ]
        x = time_axis(self.start_s, self.end_s, self._dated)
        heights: list[Floats | float] = [*(s.values for s in series), *(t.y for t in thresholds)]
        bands = []
        if band:
            heights += [band.low, band.high]
            bands.append(Band(band.label, *self._points(band.low), self._points(band.high)[1]))
        y = number_axis(*heights, title=unit, from_zero=from_zero)
        marks: list[Mark] = [*spans, *bands, *lines, *thresholds]
        if readouts:
            marks.append(self._readouts(series, unit))
        return plot(title, x, y, marks, shape)

    def _points(self, values: Floats) -> tuple[Floats, Floats]:
        """Through the middle of each row, out to both ends of a run, and broken where it ends."""
        first_s, end_s, present = self.rows.first_s, self.rows.end_s, known(values)
        joined = present[:-1] & present[1:] & (first_s[1:] - end_s[:-1] < self.period_s)
        opens, closes = present & ~np.r_[False, joined], present & ~np.r_[joined, False]
        times_s = np.column_stack([first_s, (first_s + end_s) / 2, end_s, end_s])
        heights = np.column_stack([values, values, values, values * np.nan])
        drawn = np.column_stack([opens, present, closes, closes])
        return times_s[drawn], heights[drawn]

    def _readouts(self, series: Sequence[Series], unit: str) -> Readouts:
        rows = np.flatnonzero(np.any([known(one.values) for one in series], axis=0))
        first_s, end_s = self.rows.first_s[rows], self.rows.end_s[rows]
        texts = [
            self.when(int(first), int(end))
            + "".join(f"\n{one.label} {number(one.values[row])} {unit}" for one in series)
            for row, first, end in zip(rows, first_s, end_s, strict=True)
        ]
        return Readouts(first_s.astype(float), end_s.astype(float), texts)
