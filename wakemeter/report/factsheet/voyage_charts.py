"""A factsheet's charts of the voyage. One with nothing to show is left out."""

from markupsafe import Markup

from wakemeter.report.charts.svg import Colour
from wakemeter.report.factsheet.timeline import Series, Timeline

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
