"""An inventory's summary for a terminal of 80 columns."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from rich import box
from rich.table import Table

from wakemeter.report.terminal import number, plain, printer
from wakemeter.report.warnings import percent

_MOST_ROWS = 5
_AMOUNTS = {
    "distance_km": "km",
    "fuel_l": "Fuel L",
    "co2_kg": "CO2 kg",
    "nox_kg": "NOx kg",
    "pm10_kg": "PM10 kg",
    "sox_kg": "SOx kg",
}
_PER_METRE = {"co2_g_per_m": "CO2 g/m", "nox_g_per_m": "NOx g/m", "pm10_g_per_m": "PM10 g/m"}
_COMPARED = {"distance_km": "km", "fuel_l": "Fuel L", "co2_kg": "CO2 kg", "nox_kg": "NOx kg"}
_CHANGED = {"hours": "Hours", "co2_kg": "CO2", "nox_kg": "NOx", "pm10_kg": "PM10", "sox_kg": "SOx"}

_Rows = Iterable[tuple[str, dict[str, Any]]]


def print_inventory(summary: dict[str, Any]) -> None:
    show, totals = printer(), summary["totals"]
    show(plain(f"Modelled emissions of {_vessels(totals['vessels'])}", "bold"))
    if summary["simulated"]:
        show(plain("SIMULATED: these figures come from no real traffic.", "bold yellow"))
    if summary["start"]:
        show(plain(f"{summary['start']} to {summary['end']}"))
    types = [(f"{name} ({row['vessels']})", row) for name, row in summary["types"].items()]
    show(_table("Type", _AMOUNTS, [*_by_nox(types), ("All", totals)]))
    show(_table("Mode", _AMOUNTS, (item for item in summary["modes"].items() if item[1]["hours"])))
    vessels = ((row["name"] or str(row["mmsi"]), row) for row in summary["vessels"])
    show(_table("Most NOx", _AMOUNTS, _by_nox(vessels)[:_MOST_ROWS]))
    if summary["sections"]:
        sections = ((row["name"], row) for row in summary["sections"])
        show(_table("Hotspots", _PER_METRE, _by_nox(sections, "nox_g_per_m")[:_MOST_ROWS]))
    for vessel in summary["monitored"]:
        sides = (("Measured aboard", vessel["measured"]), ("Modelled from AIS", vessel["modelled"]))
        show(_table(vessel["name"] or vessel["id"], _COMPARED, sides))
        show(plain(_coverage(vessel), "dim"))
    if measures := summary.get("measures"):
        show(_table("Change in %", _CHANGED, ((m["name"], m["differences_pct"]) for m in measures)))
    show(plain(""))
    for line in _notes(summary):
        show(plain(line))


def _vessels(count: int) -> str:
    return f"{count} vessel{'s' * (count != 1)}"


def _by_nox(rows: _Rows, key: str = "nox_kg") -> Sequence[tuple[str, dict[str, Any]]]:
    return sorted(rows, key=lambda row: -row[1][key])


def _table(corner: str, headings: dict[str, str], rows: _Rows) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.title = " "
    table.add_column(plain(corner), overflow="fold")
    for heading in headings.values():
        table.add_column(heading, justify="right", no_wrap=True)
    for label, row in rows:
        table.add_row(plain(label), *(number(row[key]) for key in headings))
    return table


def _coverage(vessel: dict[str, Any]) -> str:
    measured = vessel["measured"]
    shares = (percent(measured["coverage"][name]) for name in ("fuel", "nox"))
    return "{} to {}: fuel covers {}, NOx {}, AIS {}.{}".format(
        vessel["start"],
        vessel["end"],
        *shares,
        percent(vessel["modelled"]["coverage"]),
        " The monitor was SIMULATED." * measured["simulated"],
    )


def _notes(summary: dict[str, Any]) -> Iterator[str]:
    for name, found in summary["estimated"].items():
        share = "" if found["nox_share"] is None else f", {percent(found['nox_share'])} of the NOx"
        yield f"Estimated {name}: {_vessels(found['vessels'])}{share}"
    for reason, count in Counter(row["reason"] for row in summary["left_out"]).most_common():
        yield f"Left out, {_vessels(count)}: {reason}"
    for reason, count in summary["skipped"].items():
        yield f"Skipped, {reason.replace('_', ' ')}: {count}"
