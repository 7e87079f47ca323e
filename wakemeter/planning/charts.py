"""Charts of a speed plan, from its JSON: along the route, and against the time of arrival."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from markupsafe import Markup

from wakemeter.core.arrays import Floats
from wakemeter.report.charts.axes import Axis, number_axis
from wakemeter.report.charts.marks import Dots, Line, Mark, Readouts, Threshold
from wakemeter.report.charts.plot import plot
from wakemeter.report.charts.svg import Colour
from wakemeter.report.pages import number

Json = dict[str, Any]

OBJECTIVE_NAMES = {
    "energy": "energy",
    "fuel": "fuel",
    "cost": "cost",
    "co2": "CO2",
    "nox": "NOx",
    "pm10": "PM10",
}
_FUELS = {"fuel_l": ("Fuel", "L"), "fuel_kg": ("Hydrogen", "kg")}


def fuel_key(plan: Json) -> str:
    return "fuel_kg" if plan["totals"]["fuel_l"] is None else "fuel_l"


def profile(plan: Json, sailed_kmh: Sequence[float] | None = None) -> list[Markup]:
    """Speed, depth and power over one axis of distance."""
    legs = plan["legs"]
    edges_km = np.r_[0, np.cumsum([leg["length_km"] for leg in legs])]
    across = np.repeat(edges_km, 2)[1:-1]
    ticks = tuple(tick for tick in number_axis(edges_km).ticks if tick.value <= edges_km[-1])
    x = Axis(0, edges_km[-1], ticks)

    def steps(key: str) -> Floats:
        return np.repeat([float(leg[key]) for leg in legs], 2)

    texts = [_readout(n, leg) for n, leg in enumerate(legs, 1)]
    readouts = Readouts(edges_km[:-1], edges_km[1:], texts)
    speeds = [
        Line("Planned, through water", across, steps("stw_kmh"), "grey", dashed=True),
        Line("Planned, over ground", across, steps("sog_kmh"), filled=True),
    ]
    if sailed_kmh:
        speeds.insert(1, Line("Sailed, over ground", across, np.repeat(sailed_kmh, 2), "orange"))
    depth = Line("", across, steps("depth_m"), "green", filled=True)
    draught = Threshold("Draught", plan["draught_m"])
    power = Line("", across, steps("total_power_kw"), filled=True)
    speed_axis = number_axis(*(line.y for line in speeds), title="km/h")
    return [
        plot("Speed", x, speed_axis, [*speeds, readouts], "tall"),
        plot("Water depth", x, number_axis(depth.y, title="m"), [depth, draught, readouts], "low"),
        plot(
            "Planned power",
            replace(x, title="Distance from departure, km"),
            number_axis(power.y, title="kW"),
            [power, readouts],
            "low",
        ),
    ]


def trade_offs(plan: Json, rival: Json | None) -> list[Markup]:
    """Fuel and NOx against the deadline. `rival` is the same route with another objective."""
    fuel = fuel_key(plan)
    plans: list[tuple[Json, Colour]] = [(rival, "orange")] if rival else []
    plans.append((plan, "blue"))
    figures = [(fuel, *_FUELS[fuel]), ("nox_kg", "NOx", "kg")]
    return [_by_deadline(plans, *figure) for figure in figures if plan["totals"][figure[0]]]


def _by_deadline(plans: list[tuple[Json, Colour]], key: str, name: str, unit: str) -> Markup:
    lines = []
    for plan, colour in plans:
        options = [plan, *plan["later"]]
        hours = np.array([option["max_hours"] for option in options])
        amounts = np.array([option["totals"][key] for option in options])
        lines.append(Line(f"Least {OBJECTIVE_NAMES[plan['objective']]}", hours, amounts, colour))
    marks: list[Mark] = [*lines, *(Dots("", line.x, line.y, line.colour) for line in lines)]
    x = number_axis(*(line.x for line in lines), title="Deadline, h", from_zero=False)
    y = number_axis(*(line.y for line in lines), title=unit, from_zero=False)
    return plot(name, x, y, marks)


def _readout(leg_number: int, leg: Json) -> str:
    return (
        f"Leg {leg_number} {leg['name'] or ''}\n"
        f"{leg['sog_kmh']:.1f} km/h over ground, {leg['stw_kmh']:.1f} through water\n"
        f"{number(leg['total_power_kw'])} kW in {leg['depth_m']:.1f} m of water"
    )
