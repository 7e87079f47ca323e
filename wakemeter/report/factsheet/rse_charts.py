"""One engine's Real Sailing Emissions, as charts. One with nothing to show is left out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from markupsafe import Markup

from wakemeter.calc.sums import Sums
from wakemeter.config.settings import Engine
from wakemeter.core.arrays import Floats, known, where_known
from wakemeter.core.signals import engine_column
from wakemeter.core.times import DAY_S, HOUR_S, MINUTE_S
from wakemeter.report.charts.axes import Axis, Tick, number_axis, time_axis
from wakemeter.report.charts.marks import Bars, Dots, Line, Mark, Shading, Threshold
from wakemeter.report.charts.plot import plot
from wakemeter.report.charts.svg import Colour
from wakemeter.report.factsheet.timeline import Series, Timeline
from wakemeter.report.figures import worked
from wakemeter.report.pages import number
from wakemeter.report.rse import Assessment, Limit

FEWEST_LOAD_S = MINUTE_S  # less is a passing transient, not a level of load
_PLACES: tuple[tuple[str, str, Colour], ...] = (
    ("nox_engine_out", "Engine-out", "orange"),
    ("nox", "Tailpipe", "blue"),
)
_UNITS = {"g_per_kwh": "g/kWh", "g_per_kg_co2": "g/kg CO₂"}
_FEWEST_HOURS = 2  # for a scatter
_FEWEST_DAYS = 2  # for daily averages
_MOST_DAYS_AS_BARS = 31


def by_load(assessment: Assessment) -> list[Markup]:
    rows = assessment.by_load
    if not rows:
        return []
    middles = np.array([(r.from_pct + (r.to_pct or r.from_pct + 5)) / 2 for r in rows])
    dwelt = np.array([row.seconds >= FEWEST_LOAD_S for row in rows])
    charts = []
    for key, unit in _UNITS.items():
        marks: list[Mark] = []
        heights = []
        for name, label, colour in _PLACES:
            values = where_known(
                dwelt, np.array([getattr(r, f"{name}_{key}") for r in rows], float)
            )
            if known(values).any():
                marks += [Line(label, middles, values, colour), Dots("", middles, values, colour)]
                heights.append(values)
        if marks:
            limit = _threshold(assessment.limit) if key == "g_per_kwh" else []
            y = number_axis(*heights, *(line.y for line in limit), title=unit)
            charts.append(plot("By load", _load_axis(middles), y, [*marks, *limit]))
    return charts


def hourly_and_daily(
    sums: Sums, engine: Engine, limit: Limit | None, dated: bool
) -> tuple[list[Markup], list[Markup]]:
    at_work = _at_work(sums, engine)
    hours, days = at_work.every(HOUR_S), at_work.every(DAY_S)
    charts = [_scatter(hours, key, limit) for key in _UNITS]
    daily = _daily(days, limit) if dated and len(days.first_s) else None
    return [chart for chart in charts if chart], [daily] if daily else []


def over_time(
    timeline: Timeline, engine: Engine, limit: Limit | None, spans: Sequence[Shading]
) -> list[Markup]:
    def mean(name: str) -> Floats:
        return timeline.rows.ratios(engine_column(engine.name, name))

    def at_work(name: str) -> Floats:
        if engine.role == "main":
            return timeline.ratios_at_work(engine_column(engine.name, name))
        return mean(name)  # a generator's idling was left out by its own load

    specific = [Series(label, at_work(f"{name}_g_per_kwh"), c) for name, label, c in _PLACES]
    flows = [Series(label, HOUR_S * mean(f"{name}_kg"), c) for name, label, c in _PLACES]
    if not known(mean("nox_kg")).any():
        flows.append(Series("Modelled", HOUR_S * mean("nox_modelled_kg"), "grey", modelled=True))
    charts = (
        timeline.chart("NOx over time, idle excluded", "g/kWh", specific, spans, _threshold(limit)),
        timeline.chart("NOx over time, while running", "kg/h", flows, spans, shape="low"),
    )
    return [chart for chart in charts if chart]


def _threshold(limit: Limit | None) -> list[Threshold]:
    if limit is None:
        return []
    assumed = " (class by build year)" if limit.assumed else ""
    return [
        Threshold(f"{limit.emission_class} limit {limit.g_per_kwh:.1f}{assumed}", limit.g_per_kwh)
    ]


def _load_axis(load_pct: Floats) -> Axis:
    ticks = tuple(Tick(pct, f"{pct}") for pct in range(0, 101, 25))
    return Axis(0, max(100.0, float(np.nanmax(load_pct))), ticks, "Load, % of rated power")


def _at_work(sums: Sums, engine: Engine) -> Sums:
    """The entries that these charts need, without the engine's name and without idle."""
    names = ["load", *(f"{name}_{key}" for name, _, _ in _PLACES for key in _UNITS)]
    pairs = {name: sums.pair(engine_column(engine.name, name)) for name in names}
    own = replace(sums, pairs=pairs)
    return worked(own) if engine.role == "main" else own


def _scatter(hours: Sums, key: str, limit: Limit | None) -> Markup | None:
    load_pct = 100 * hours.ratios("load")
    dots = [
        Dots(label, load_pct, values, colour)
        for name, label, colour in _PLACES
        if known(load_pct + (values := hours.ratios(f"{name}_{key}"))).sum() >= _FEWEST_HOURS
    ]
    if not dots:
        return None
    lines = _threshold(limit) if key == "g_per_kwh" else []
    y = number_axis(*(d.y for d in dots), *(line.y for line in lines), title=_UNITS[key])
    return plot("Each hour", _load_axis(load_pct), y, [*dots, *lines])


def _daily(days: Sums, limit: Limit | None) -> Markup | None:
    noon_s = (days.first_s // DAY_S + 0.5) * DAY_S
    marks: list[Mark] = []
    heights = []
    # Side by side while the days are few. A year of bars would be one solid block.
    few_days = np.ptp(noon_s) < _MOST_DAYS_AS_BARS * DAY_S
    for (name, label, colour), side in zip(_PLACES, (-1, 1), strict=True):
        values = days.ratios(f"{name}_g_per_kwh")
        if known(values).sum() >= _FEWEST_DAYS:
            heights.append(values)
            captions = [number(value) for value in values] if np.ptp(noon_s) < 4 * DAY_S else []
            bars = Bars(label, noon_s + side * 0.2 * DAY_S, values, colour, 0.36 * DAY_S, captions)
            marks.append(bars if few_days else Dots(label, noon_s, values, colour))
    if not marks:
        return None
    x = time_axis(int(noon_s[0] - DAY_S / 2), int(noon_s[-1] + DAY_S / 2))
    lines = _threshold(limit)
    y = number_axis(*heights, *(line.y for line in lines), title="g/kWh")
    return plot("Daily averages, idle excluded", x, y, [*marks, *lines])
