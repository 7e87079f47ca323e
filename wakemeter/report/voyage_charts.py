"""A factsheet's charts of the voyage. One with nothing to show is None, or left out of its list."""

from dataclasses import replace

import numpy as np
from markupsafe import Markup

from wakemeter.calc.arrays import where_known
from wakemeter.calc.sums import Condition
from wakemeter.report.charts.axes import number_axis
from wakemeter.report.charts.marks import Dots, Line
from wakemeter.report.charts.plot import plot
from wakemeter.report.charts.svg import Colour
from wakemeter.report.timeline import Series, Timeline

CONDITION_COLOURS: dict[str, Colour] = {
    "upstream": "blue",
    "downstream": "orange",
    "other": "green",
    "idle": "grey",
}


def sailing(timeline: Timeline) -> list[Markup]:
    mean = timeline.rows.ratios
    speeds = [
        Series("Through water", mean("stw_kmh"), "orange"),
        Series("Over ground", mean("sog_kmh")),
    ]
    charts = (
        timeline.chart("Fuel", "L/h", [Series("", mean("fuel_l_h"))], shape="low"),
        timeline.chart("Power", "kW", [Series("", mean("power_kw"))], shape="low"),
        timeline.chart("Speed", "km/h", speeds, shape="low"),
        timeline.chart("Water depth", "m", [Series("", mean("depth_m"), "green")], shape="low"),
    )
    return [chart for chart in charts if chart]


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
