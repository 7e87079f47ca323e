"""The charts of a vessel's report. One with nothing to show is None, or left out of its list."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from markupsafe import Markup

from wakemeter.calc.arrays import Floats, known, where_known
from wakemeter.calc.modelled import emission_class
from wakemeter.calc.rollup import HOUR_S
from wakemeter.calc.sums import MINUTE_S, Condition, Sums
from wakemeter.config.settings import Engine
from wakemeter.config.signals import engine_column
from wakemeter.model.limits import nox_limit_g_kwh
from wakemeter.report.charts.axes import category_axis, number_axis
from wakemeter.report.charts.marks import Bars, Dots, Line, Span, Threshold
from wakemeter.report.charts.plot import plot
from wakemeter.report.charts.svg import Colour
from wakemeter.report.charts.track import Place, Route, track_map
from wakemeter.report.pages import number
from wakemeter.report.timeline import Series, Timeline

CONDITION_COLOURS: dict[str, Colour] = {
    "upstream": "blue",
    "downstream": "orange",
    "other": "green",
    "idle": "grey",
}
_DIRECTIONS = ("upstream", "downstream")


def sailing(timeline: Timeline) -> list[Markup]:
    mean = timeline.rows.ratios
    speeds = [
        Series("Through water", mean("stw_kmh"), "orange"),
        Series("Over ground", mean("sog_kmh")),
    ]
    charts = (
        timeline.chart("Fuel", "L/h", [Series("", mean("fuel_l_h"))]),
        timeline.chart("Power", "kW", [Series("", mean("power_kw"))], shape="low"),
        timeline.chart("Speed", "km/h", speeds),
        timeline.chart("Water depth", "m", [Series("", mean("depth_m"), "green")], shape="low"),
    )
    return [chart for chart in charts if chart]


def nox(timeline: Timeline, engine: Engine, spans: Sequence[Span]) -> list[Markup]:
    def mean(name: str) -> Floats:
        return timeline.rows.ratios(engine_column(engine.name, name))

    def at_work(name: str) -> Floats:
        if engine.role == "main":
            return timeline.ratios_without_idle(engine_column(engine.name, name))
        return mean(name)  # a generator's idling was left out by its own load

    specific = [
        Series("Engine-out", at_work("nox_engine_out_g_per_kwh"), "orange"),
        Series("Tailpipe", at_work("nox_g_per_kwh")),
    ]
    flows = [
        Series("Engine-out", HOUR_S * mean("nox_engine_out_kg"), "orange"),
        Series("Tailpipe", HOUR_S * mean("nox_kg")),
    ]
    if not known(mean("nox_kg")).any():
        flows.append(Series("Modelled", HOUR_S * mean("nox_modelled_kg"), "grey", modelled=True))
    title = f"Engine ‘{engine.name}’"
    charts = (
        timeline.chart(f"{title}, idle excluded", "g/kWh", specific, spans, _limit(engine)),
        timeline.chart(f"{title}, while running", "kg/h", flows, spans),
    )
    return [chart for chart in charts if chart]


def _limit(engine: Engine) -> list[Threshold]:
    name, rated_kw = emission_class(engine), engine.rated_power_kw
    limit = nox_limit_g_kwh(name, rated_kw, engine.rated_speed_rpm) if name and rated_kw else None
    assumed = "" if engine.emission_class else " (class by build year)"
    return [Threshold(f"{name} limit {limit:.1f}{assumed}", limit)] if limit else []


def measured_against_predicted(timeline: Timeline) -> Markup | None:
    rows = timeline.by_condition
    seconds = rows.pair("predicted_fuel_l_h")[1]
    if not seconds.any():
        return None
    measured, predicted = rows.pair("fuel_ratio") / where_known(seconds > 0, seconds)
    dots = [
        Dots(name.title(), predicted[chosen], measured[chosen], colour)
        for name, colour in CONDITION_COLOURS.items()
        if (chosen := (rows.condition == Condition[name.upper()]) & (seconds > 0)).any()
    ]
    y = number_axis(measured, predicted, title="L/h", from_zero=False)
    x = replace(y, title="Predicted fuel, L/h")
    diagonal = np.array([x.low, x.high])
    equal = Line("Equal", diagonal, diagonal, "grey", dashed=True)
    return plot("Measured fuel", x, y, [equal, *dots], "tall")


def per_km(conditions: Mapping[str, Any]) -> list[Markup]:
    charts = []
    for title, unit, key in (("Fuel", "L/km", "fuel_l_per_km"), ("NOx", "g/km", "nox_g_per_km")):
        values = {name: conditions[name]["epm"][key] for name in _DIRECTIONS}
        if None not in values.values():
            bars = [
                Bars("", np.array([n]), np.array([v]), CONDITION_COLOURS[name], 0.4, [number(v)])
                for n, (name, v) in enumerate(values.items())
            ]
            x = category_axis([name.title() for name in values])
            y = number_axis(1.1 * max(values.values()), title=unit)  # with room for the captions
            charts.append(plot(title, x, y, bars, "low"))
    return charts


def track(sums: Sums) -> Markup | None:
    lat_deg, lon_deg = sums.ratios("lat_deg"), sums.ratios("lon_deg")
    rows = np.flatnonzero(known(lat_deg + lon_deg))
    if not len(rows):
        return None
    rows = rows[np.argsort((sums.first_s + sums.end_s)[rows], kind="stable")]
    lat_deg, lon_deg, condition = lat_deg[rows], lon_deg[rows], sums.condition[rows]
    # A row is drawn as the stroke that leads to it, unless there was no position in between.
    joined = sums.first_s[rows[1:]] - sums.end_s[rows[:-1]] <= MINUTE_S
    routes = []
    for name, colour in CONDITION_COLOURS.items():
        ends = np.flatnonzero(condition == Condition[name.upper()])
        if len(ends):
            starts = ends - np.r_[False, joined][ends]
            lat, lon = (
                np.column_stack([degrees[starts], degrees[ends], ends * np.nan]).ravel()
                for degrees in (lat_deg, lon_deg)
            )
            routes.append(Route(name.title(), lat, lon, colour, broad=name == "upstream"))
    places = [Place("Start", lat_deg[0], lon_deg[0]), Place("End", lat_deg[-1], lon_deg[-1])]
    return track_map("Positions by the minute", routes, places)
