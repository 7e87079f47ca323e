"""A speed plan for a terminal of 80 columns."""

from collections.abc import Iterable, Iterator, Sequence

from rich import box
from rich.table import Table

from wakemeter.planning.summary import Json, objective_key
from wakemeter.report.terminal import UNKNOWN, number, plain, printer

_OBJECTIVES = {"co2": "CO2", "nox": "NOx", "pm10": "PM10"}
_SOURCES = {
    "sounder": "the echo sounder",
    "speed_log": "the speed log",
    "fit": "the fit's mean",
    "configured": "the settings",
    "interpolated": "interpolation",
}
_NEARLY_AS_GOOD_PCT = 1.0
_NOISE_PCT = 0.05


def print_plan(result: Json) -> None:
    show, totals = printer(), result["totals"]
    objective = str(_OBJECTIVES.get(result["objective"], result["objective"]))
    vessel = (result["name"] or result["vessel"]) + (" (simulated)" if result["simulated"] else "")
    show(plain(f"{vessel}: least {objective} over {totals['distance_km']:.1f} km", "bold"))
    show(
        plain(
            f"Arrives after {clock(totals['hours'])} of the {clock(result['max_hours'])} allowed, "
            f"at a draught of {result['draught_m']:g} m."
        )
    )
    gains = [later["saving_pct"][objective_key(result)] or 0 for later in result["later"]]
    early = totals["hours"] < result["max_hours"] - 1 / 60 and max(gains, default=0) < _NOISE_PCT
    if early:
        show(plain("Arriving later would save nothing."))
    show(plain(calibration_sentence(result)))
    show(_legs(result["legs"]))
    show(_comparison(result, objective))
    for line in _verdict(result):
        show(plain(line))
    if result["later"] and not early:
        show(_later(result))
    if result["trip"]:
        show(plain(""))
        show(plain(f"The trip of {result['trip']['start']} to {result['trip']['end']}", "bold"))
        for line in trip_sentences(result):
            show(plain(line))


def clock(hours: float) -> str:
    return "{}:{:02} h".format(*divmod(round(60 * hours), 60))


def calibration_sentence(result: Json) -> str:
    if result["fitted"]:
        return f"Modelled with the fit of {result['fitted']}."
    return "The model is not calibrated to this vessel: amounts may be far off."


def trip_sentences(result: Json) -> Iterator[str]:
    trip = result["trip"]
    measured, modelled = trip["measured"], trip["modelled"]
    for what in ("depth", "current"):
        shares = trip[f"{what}_sources"].items()
        parts = ", ".join(f"{_SOURCES[name]} ({100 * share:.3g} %)" for name, share in shares)
        yield f"The {what} is from {parts}."
    waits_h = sum(leg["lock_wait_h"] for leg in result["legs"])
    yield (
        f"Of its {clock(measured['hours'])}, {clock(waits_h)} went on waits and manoeuvres "
        f"({trip['manoeuvring_km']:.1f} km). The plan counts these as waits."
    )
    if trip["unrecorded_h"] >= 1 / 60:
        yield f"A further {clock(trip['unrecorded_h'])} has no speed on record, and is left out."
    if measured["fuel_l"] is None:
        yield "No fuel was measured."
    else:
        coverage = 100 * measured["fuel_coverage"]
        yield f"Measured: {number(measured['fuel_l'])} L, over {coverage:.1f} % of that time."
    if modelled is None:
        yield "The model cannot sail this trip in that time within the limits: no saving is given."
        return
    key, unit = _fuel(result)
    yield (
        f"Modelled: {number(modelled['totals'][key])} {unit} at the sailed speeds, and "
        f"{number(modelled['planned'][key])} {unit} on a plan that arrives no later."
    )
    yield (
        f"It could have saved {_tenths(modelled['saving'][key])} {unit}, or "
        f"{_tenths(modelled['saving_pct'][key])} % of the modelled fuel, if no traffic or "
        "speed limit held it back."
    )
    if modelled["broken"]:
        yield f"In the model, the sailed speeds break limits: {_words(modelled['broken'])}."


def _fuel(result: Json) -> tuple[str, str]:
    return ("fuel_kg", "kg H2") if result["powertrain"] == "hydrogen" else ("fuel_l", "L")


def _figures(result: Json) -> list[tuple[str, str]]:
    key, unit = _fuel(result)
    figures = [("energy_kwh", "Energy, kWh"), (key, f"Fuel, {unit}"), ("co2_kg", "CO2, kg")]
    figures += [("nox_kg", "NOx, kg"), ("pm10_g", "PM10, g"), ("cost_eur", "Cost, EUR")]
    return [(key, label) for key, label in figures if result["totals"][key] is not None]


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]], title: str = "") -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.title, table.title_justify = f"\n{title}" if title else " ", "left"
    for place, heading in enumerate(headings):
        table.add_column(heading, justify="right" if place else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(plain, row))
    return table


def _legs(legs: list[Json]) -> Table:
    headings = ["Leg", "\nkm", "Ground\nkm/h", "Water\nkm/h", "Power\nkW", "Wait\nmin"]
    rows = (
        [
            f"{place} {(leg['name'] or '')[:24]}",
            *(f"{leg[key]:.1f}" for key in ("length_km", "sog_kmh", "stw_kmh")),
            f"{leg['brake_power_kw']:.0f}",
            f"{60 * leg['lock_wait_h']:.0f}" if leg["lock_wait_h"] else "",
            clock(leg["arrival_h"]).removesuffix(" h"),
            _words([leg["bound"] or ""]),
        ]
        for place, leg in enumerate(legs, 1)
    )
    return _table([*headings, "Arrival\nh:min", "Held by"], rows)


def _comparison(result: Json, objective: str) -> Table:
    others = [result["steady_speed"], result["steady_power"]]
    rows = [
        [label, number(result["totals"][key])]
        + [number(other["totals"][key]) if other else UNKNOWN for other in others]
        for key, label in _figures(result)
    ]
    shares = [other and other["saving_pct"][objective_key(result)] for other in others]
    rows.append([f"The plan saves, % {objective}", "", *map(_tenths, shares)])
    return _table(["At the same arrival time", "Plan", "Steady speed", "Steady power"], rows)


def _verdict(result: Json) -> Iterator[str]:
    for name in ("steady_speed", "steady_power"):
        if (other := result[name]) and other["broken"]:
            yield f"{_words([name]).capitalize()} breaks limits: {_words(other['broken'])}."
    power = result["steady_power"]
    share = power["saving_pct"][objective_key(result)] if power and not power["broken"] else None
    if share is not None and share < _NEARLY_AS_GOOD_PCT:
        yield "Steady power is nearly as good on this route."


def _later(result: Json) -> Table:
    figures = _figures(result)
    rows = (
        [clock(later["max_hours"]), *(_tenths(later["saving"][key], 3) for key, _ in figures)]
        for later in result["later"]
    )
    headings = ["Deadline", *(label for _, label in figures)]
    return _table(headings, rows, "What each later hour saves on the one before")


def _tenths(value: float | None, digits_below_one: int = 1) -> str:
    """Rounding noise must not show as a saving, or as minus zero."""
    if value is None:
        return UNKNOWN
    decimals = digits_below_one if 0.0005 < abs(value) < 1 else 1
    return f"{value:z.{decimals}f}"


def _words(keys: Iterable[str]) -> str:
    words = ", ".join(dict.fromkeys(keys)).replace("_", " ")
    return " ".join(_OBJECTIVES.get(word, word) for word in words.split())
