"""Summaries for a terminal of 80 columns."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from wakemeter.calc.sums import UNDER_WAY
from wakemeter.core.quantities import AMOUNTS
from wakemeter.core.signals import SUMMARISED
from wakemeter.core.times import HOUR_S
from wakemeter.report import gaps
from wakemeter.report.findings import details, sentence
from wakemeter.report.notes import numbers as note_numbers
from wakemeter.report.summary import title
from wakemeter.report.summary_types import (
    EngineSummary,
    Estimates,
    FitSummary,
    FittedCurrent,
    ModelCheck,
    Note,
    Period,
    Summary,
)
from wakemeter.report.warnings import percent

UNKNOWN = "-"
WIDTH = 80
_ENGINES_PER_TABLE = 4
_MOST_CURRENTS = 8

_Row = tuple[str, str, str]  # label, unit, and the figure's path in the summary

_ESTIMATES: tuple[_Row, ...] = (
    ("Fuel", "L", "fuel_l"),
    ("CO2", "kg", "co2_kg"),
    ("NOx", "kg", "nox_kg"),
    ("Distance", "km", "distance_km"),
    ("Fuel under way", "L/km", "fuel_l_per_km"),
    ("CO2, all included", "g/tkm", "co2_g_per_tkm"),
)
_AMOUNTS = tuple((each.terminal_label, each.unit, f"totals.{each.name}") for each in AMOUNTS)
_TOTALS = (("Recorded", "h", "totals.hours"), ("Distance", "km", "totals.distance_km"), *_AMOUNTS)
_RATIOS: tuple[_Row, ...] = (
    ("NOx, tailpipe", "g/kWh", "rse.nox_g_per_kwh"),
    ("", "g/kg CO2", "rse.nox_g_per_kg_co2"),
    ("", "g/kg fuel", "rse.nox_g_per_kg_fuel"),
    ("", "g/km", "epm.nox_g_per_km"),
    ("", "mg/tkm", "epm.nox_mg_per_tkm"),
    ("Fuel", "L/km", "epm.fuel_l_per_km"),
    ("CO2", "kg/km", "epm.co2_kg_per_km"),
    ("", "g/tkm", "epm.co2_g_per_tkm"),
)
_STILL = (_TOTALS[0], *_AMOUNTS, _RATIOS[0])
_ENGINE: tuple[_Row, ...] = (
    ("Running", "h", "running_hours"),
    ("NOx, tailpipe", "g/kWh", "rse.nox_g_per_kwh"),
    ("NOx, engine-out", "g/kWh", "rse.nox_engine_out_g_per_kwh"),
    ("Exhaust, computed", "kg/h", "exhaust_kg_h"),
    ("Exhaust, by engine", "kg/h", "exhaust_reported_kg_h"),
    ("Exhaust, measured", "deg C", "exhaust_temp_c"),
    ("Exhaust, modelled", "deg C", "exhaust_temp_modelled_c"),
    ("Torque / fuel power", "", "torque_power_ratio"),
    *((each.meaning, each.unit.replace("°", "deg "), f"means.{each.name}") for each in SUMMARISED),
)
_PREDICTION: tuple[_Row, ...] = (
    ("Resistance", "kN", "resistance_kn"),
    ("Brake power", "kW", "brake_power_kw"),
    ("With hotel load", "kW", "total_power_kw"),
    ("Fuel", "L/h", "fuel_l_h"),
    ("CO2", "kg/h", "co2_kg_h"),
    ("NOx", "g/h", "nox_g_h"),
    ("PM10", "g/h", "pm10_g_h"),
)


def number(value: float | None) -> str:
    """At least three significant digits, down to a millionth, and never an exponent."""
    if value is None:
        return UNKNOWN
    decimals = min(max(2 - math.floor(math.log10(abs(value))), 0), 6) if value else 0
    return f"{value:.{decimals}f}"


def print_summary(summary: Summary) -> None:
    show = printer()
    show(plain(title(summary) + (f" ({summary['vessel']})" if summary["name"] else ""), "bold"))
    if summary["simulated"]:
        show(plain("SIMULATED: these figures come from no real vessel.", "bold yellow"))
    show(plain(_period(summary) or "No date is known."))

    cost = [("Fuel cost", "EUR", "cost")] if summary["estimate"]["cost"] else []
    show_estimates(show, summary["estimate"], [*_ESTIMATES, *cost], summary["notes"])
    if kinds := gaps.by_kind(summary["gaps"]):
        show(gaps_table(kinds))

    conditions = {name.title(): figures for name, figures in summary["conditions"].items()}
    sailing = {each.name.title(): conditions.pop(each.name.title()) for each in UNDER_WAY}
    show(_table("As measured", {"Whole": summary, **sailing}, _TOTALS, _RATIOS))
    note = "Whole ratios leave out idle, and those per km all lying still."
    show(plain(f"{note} {UNKNOWN} is unknown.", "dim"))
    if any(figures["totals"]["hours"] for figures in conditions.values()):
        show(_table("Lying still", conditions, _STILL))
    engines = summary["engines"]
    for first in range(0, len(engines), _ENGINES_PER_TABLE):
        some = {_heading(engine): engine for engine in engines[first : first + _ENGINES_PER_TABLE]}
        show(_table("Engine", some, _ENGINE + (_AMOUNTS if len(engines) > 1 else ())))
    show(plain(""))
    show(_notes(summary))


def print_prediction(heading: str, figures: dict[str, float]) -> None:
    show = printer()
    show(plain(heading, "bold"))
    show(_table("", {"Modelled": figures}, _PREDICTION))


def show_estimates(
    show: Callable[[Text | Table], None],
    estimates: Estimates,
    rows: Sequence[_Row],
    notes: Sequence[Note],
) -> None:
    table = _headed("Best estimate", ["", "95 % range", "Measured", *["Notes"] * bool(notes)])
    for label, unit, key in rows:
        cells = [UNKNOWN, "", ""]
        if figure := estimates[key]:
            reach = f"{number(figure['low'])} to {number(figure['high'])}"
            cells = [number(figure["value"]), reach, percent(figure["measured_share"])]
        marks = [",".join(map(str, note_numbers(notes, key)))] * bool(notes)
        table.add_row(label, unit, *cells, *marks)
    show(table)
    listed = Table.grid(padding=(0, 1))
    for place, note in enumerate(notes, start=1):
        listed.add_row(f"{place}.", plain(note["message"]))
    if notes:
        show(listed)


def gaps_table(kinds: Sequence[gaps.GapKind]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, title=" ")
    for heading in ("Gaps", "Cause", "Basis"):
        table.add_column(heading, overflow="fold")
    for heading in ("Hours", "Amount"):
        table.add_column(heading, justify="right", no_wrap=True)
    for kind in kinds:
        amount = UNKNOWN if kind.amount is None else f"{number(kind.amount)} {kind.unit}"
        table.add_row(
            plain(kind.subject), kind.cause, kind.basis, f"{kind.seconds / HOUR_S:.2f}", amount
        )
    return table


def printer() -> Callable[[Text | Table], None]:
    console = Console(width=WIDTH)  # narrower, and figures would be cut short

    def show(part: Text | Table) -> None:
        with console.capture() as captured:
            console.print(part)
        # A name may hold letters that this terminal's encoding lacks.
        text = "".join(line.rstrip() + "\n" for line in captured.get().splitlines() or [""])
        console.file.write(text.encode(console.encoding, "replace").decode(console.encoding))

    return show


def plain(text: str, style: str = "") -> Text:
    """Never markup, and free of the control characters that would steer a terminal."""
    return Text("".join(c if c.isprintable() else " " for c in text), style)


def _period(spell: Period) -> str:
    return f"{spell['start']} to {spell['end']}" if spell["start"] else ""


def _heading(engine: EngineSummary) -> str:
    if engine["twin_of"]:
        return f"{engine['name']} (twin)"
    return f"{engine['name']} (aux)" if engine["role"] == "auxiliary" else engine["name"]


def _headed(corner: str, columns: Iterable[str]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.title = " "
    table.add_column(corner, no_wrap=True)
    table.add_column(style="dim", no_wrap=True)
    for heading in columns:
        table.add_column(plain(heading), justify="right", overflow="fold")
    return table


def _table(corner: str, columns: Mapping[str, object], *sections: Sequence[_Row]) -> Table:
    table = _headed(corner, columns)
    for index, rows in enumerate(sections):
        if index:
            table.add_row()
        for label, unit, path in rows:
            table.add_row(label, unit, *(number(_at(part, path)) for part in columns.values()))
    return table


def _at(figures: Any, path: str) -> Any:
    for key in path.split("."):
        figures = figures[key]
    return figures


def _fuel_sources(engine: EngineSummary) -> str:
    shares = engine["fuel_sources"].items()
    used = [f"{key.replace('_', ' ')} {percent(share)}" for key, share in shares if share]
    return f"{engine['name']}: {', '.join(used)}" if used else ""


def _notes(summary: Summary) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")

    def add(label: str, lines: Iterable[str], style: str = "") -> None:
        for index, line in enumerate(lines):
            table.add_row("" if index else label, plain(line, style))

    shares = (percent(summary["coverage"][name]) for name in ("fuel", "nox", "position"))
    add("Coverage", ["fuel {}, tailpipe NOx {}, position {}".format(*shares)])
    add("Fuel from", filter(None, map(_fuel_sources, summary["engines"])))
    check = summary["model_check"]
    ratios = number(check["fuel_ratio"]), number(check["nox_ratio"])
    add("Model check", ["measured over predicted: fuel {}, NOx {}".format(*ratios)])
    add("Calibration", _calibration(summary["fit"], check))
    add("Current", _currents(summary["fit"]["currents"]))
    add(
        "Fault codes",
        (
            f"{engine['name']}: SPN {code['spn']} FMI {code['fmi']}, for {number(code['hours'])} h"
            for engine in summary["engines"]
            for code in engine["fault_codes"]
        ),
    )
    for index, finding in enumerate(summary["findings"]):
        state = "still open" if finding["open"] else "ended"
        heading = ", ".join(filter(None, [_period(finding), state]))
        table.add_row("" if index else "Findings", plain(heading, "bold red"))
        add("", [finding["message"]], "red")
        add("", (f"{label}: {text}" for label, text in details(finding, number)))
    return table


def _calibration(fit: FitSummary, check: ModelCheck) -> Iterator[str]:
    if (reference := fit["reference"]) is None:
        yield f"None, so the defaults are kept. {sentence(fit['reason'] or '')}"
        return
    yield f"reference {_period(reference) or 'at the start of the log'}"
    yield f"({number(reference['steady_hours'])} h steady; a fault within it passes for normal)"
    for label, value, sd in (
        ("propulsive efficiency", fit["propulsive_efficiency"], fit["propulsive_efficiency_sd"]),
        ("shallow-water factor", fit["shallow_water_factor"], fit["shallow_water_factor_sd"]),
    ):
        yield f"{label} {value:.3f}" + (", not fitted" if sd is None else f" +/- {sd:.3f}")
    if (error_pct := fit["left_out_error_pct"]) is None:
        yield "too few trips to leave one out"
    else:
        yield f"error on trips left out {error_pct:.1f} % (mean of {fit['left_out_trips']})"
    whole, after = check["calibrated_fuel_ratio"], check["calibrated_fuel_ratio_after_reference"]
    yield f"measured over calibrated fuel {number(whole)}, after the reference {number(after)}"
    yield from map(sentence, fit["notes"])


def _currents(currents: list[FittedCurrent]) -> Iterator[str]:
    line = "{waterway} km {from_km:g} to {to_km:g}: {current_m_s:.2f} +/- {sd_m_s:.2f} m/s"
    yield from map(line.format_map, currents[:_MOST_CURRENTS])
    if len(currents) > _MOST_CURRENTS:
        yield f"and {len(currents) - _MOST_CURRENTS} more stretches: see --json or --report"
