"""A factsheet's charts of the voyage. One with nothing to show is left out."""

from markupsafe import Markup

from wakemeter.core.quantities import QUANTITIES
from wakemeter.report.charts.svg import Colour
from wakemeter.report.factsheet.timeline import Series, Timeline

CONDITION_COLOURS: dict[str, Colour] = {
    "upstream": "blue",
    "downstream": "orange",
    "other": "green",
    "idle": "grey",
    "stopped": "ink",
    "berth": "sky",
}


def sailing(timeline: Timeline) -> list[Markup]:
    mean = timeline.rows.ratios
    speeds = [
        Series("Through water", mean("stw_kmh"), "orange"),
        Series("Over ground", mean("sog_kmh")),
    ]

    def chart(name: str, colour: Colour = "blue") -> Markup | None:
        quantity, series = QUANTITIES[name], [Series("", mean(name), colour)]
        return timeline.chart(quantity.label, quantity.unit, series, shape="low")

    speed = timeline.chart("Speed", "km/h", speeds, shape="low")
    charts = chart("fuel_l_h"), chart("power_kw"), speed, chart("depth_m", "green")
    return [each for each in charts if each]
