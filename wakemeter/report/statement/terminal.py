"""The cargo owner's statement for a terminal of 80 columns."""

from typing import Any

from rich import box
from rich.table import Table

from wakemeter.report import gaps
from wakemeter.report.statement.page import FLAGS, PARTS, is_listed, measured_share, weight_mark
from wakemeter.report.terminal import UNKNOWN, gaps_table, number, plain, printer, show_estimates
from wakemeter.report.warnings import percent

_TOTALS = (
    ("CO2e, well to wheel", "kg", "co2e_kg"),
    ("", "g/tkm", "co2e_g_per_tkm"),
    ("CO2 at the stack", "kg", "co2_kg"),
    ("", "g/tkm", "co2_g_per_tkm"),
    ("Fuel", "L", "fuel_l"),
    ("Transport work", "tkm", "tonne_km"),
)
_PART_COLUMNS = {
    "Stack\nkg CO2": "co2_kg",
    "Operation\nkg CO2e": "operation_co2e_kg",
    "Provision\nkg CO2e": "energy_provision_co2e_kg",
    "Well to wheel\nkg CO2e": "co2e_kg",
}
_TRIP_COLUMNS = {
    "\nkm": "distance_km",
    "CO2\nkg": "co2_kg",
    "CO2e\nkg": "co2e_kg",
    "CO2\ng/tkm": "co2_g_per_tkm",
    "CO2e\ng/tkm": "co2e_g_per_tkm",
}


def print_statement(statement: dict[str, Any]) -> None:
    show, totals = printer(), statement["totals"]
    heading = [statement["name"] or statement["vessel"], statement["customer"] or "all cargo"]
    show(plain("SIMULATED: " * statement["simulated"] + ", ".join(heading), "bold"))
    show(plain(f"{statement['start']} to {statement['end']}"))

    mark = weight_mark(statement)
    rows = [
        (f"{label}\n {mark}".lstrip() if mark and "tkm" in unit else label, unit, key)
        for label, unit, key in _TOTALS
    ]
    show_estimates(show, totals["estimate"], rows, statement["notes"])
    parts = _table("", *_PART_COLUMNS)
    for name, part in statement["parts"].items():
        if is_listed(part):
            parts.add_row(PARTS[name], *(_value(part, key) for key in _PART_COLUMNS.values()))
    show(parts)

    trips = _table("Trip from (UTC)", "Cargo\nt", *_TRIP_COLUMNS, "Measured")
    for trip in statement["trips"]:
        label = plain(trip["start"][:16].replace("T", " "))
        for line in filter(None, [trip["customer"], trip["fuel"], *map(FLAGS.get, trip["flags"])]):
            label.append("\n ").append(plain(line, "dim"))
        trips.add_row(
            label,
            number(trip["cargo_t"]),
            *(_value(trip, key) for key in _TRIP_COLUMNS.values()),
            _share(trip),
        )
    if statement["trips"]:
        show(trips)
    if kinds := gaps.by_kind(statement["gaps"]):
        show(gaps_table(kinds))
    for line in (
        "Figures per tonne-km include empty trips and berth, allocated by tonne-km.",
        f"Factors: {statement['factors']['scheme']}. No compliance is claimed.",
    ):
        show(plain(line))


def _table(corner: str, *headings: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column(corner, max_width=25, overflow="fold")
    for heading in headings:
        table.add_column(heading, justify="right", no_wrap=True)
    return table


def _value(figures: dict[str, Any], key: str) -> str:
    return number(figures["estimate"][key] and figures["estimate"][key]["value"])


def _share(trip: dict[str, Any]) -> str:
    share = measured_share(trip)
    return UNKNOWN if share is None else percent(share)
