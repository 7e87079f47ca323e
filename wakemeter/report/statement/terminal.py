"""The cargo owner's statement for a terminal of 80 columns."""

from typing import Any

from rich import box
from rich.table import Table

from wakemeter.report.statement.page import FLAGS, PARTS, shown
from wakemeter.report.terminal import UNKNOWN, number, plain, printer
from wakemeter.report.warnings import percent

_PART_COLUMNS = {
    "Stack\nkg CO2": "co2_kg",
    "Operation\nkg CO2e": "operation_co2e_kg",
    "Provision\nkg CO2e": "energy_provision_co2e_kg",
    "Well to wheel\nkg CO2e": "co2e_kg",
}
_TRIP_COLUMNS = {
    "Cargo\nt": "cargo_t",
    "\nkm": "distance_km",
    "CO2\nkg": "co2_kg",
    "CO2e\nkg": "co2e_kg",
    "CO2\ng/tkm": "co2_g_per_tkm",
    "CO2e\ng/tkm": "co2e_g_per_tkm",
}


def print_statement(statement: dict[str, Any]) -> None:
    statement = shown(statement)
    show, totals = printer(), statement["totals"]
    heading = [statement["name"] or statement["vessel"], statement["customer"] or "all cargo"]
    show(plain("SIMULATED: " * statement["simulated"] + ", ".join(heading), "bold"))
    show(plain(f"{statement['start']} to {statement['end']}"))

    parts = _table("", *_PART_COLUMNS)
    for name, part in [*statement["parts"].items(), ("Total", totals)]:
        if part["hours"]:
            parts.add_row(PARTS.get(name, name), *(number(part[k]) for k in _PART_COLUMNS.values()))
    if totals["allowance_co2_kg"] != 0:
        co2, co2e = number(totals["allowance_co2_kg"]), number(totals["allowance_co2e_kg"])
        parts.add_row("Gaps, estimated", co2, "", "", co2e)
    parts.add_row(
        "g/tkm", number(totals["co2_g_per_tkm"]), "", "", number(totals["co2e_g_per_tkm"])
    )
    show(parts)

    trips = _table("Trip from (UTC)", *_TRIP_COLUMNS, "Measured")
    for trip in statement["trips"]:
        label = plain(trip["start"][:16].replace("T", " "))
        for line in filter(None, [trip["customer"], trip["fuel"], *map(FLAGS.get, trip["flags"])]):
            label.append("\n ").append(plain(line, "dim"))
        trips.add_row(label, *(number(trip[key]) for key in _TRIP_COLUMNS.values()), _share(trip))
    if statement["trips"]:
        show(trips)
    for line in (
        f"Transport work: {number(totals['tonne_km'])} tkm. Measured data: {_share(totals)}.",
        "Figures per tonne-km include empty trips, berth and gaps, allocated by tonne-km.",
        f"Factors: {statement['factors']['scheme']}. No compliance is claimed.",
    ):
        show(plain(line))


def _table(corner: str, *headings: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column(corner, max_width=25, overflow="fold")
    for heading in headings:
        table.add_column(heading, justify="right", no_wrap=True)
    return table


def _share(figures: dict[str, Any]) -> str:
    return UNKNOWN if figures["measured_share"] is None else percent(figures["measured_share"])
