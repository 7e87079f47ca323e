"""The cargo owner's statement as a page, with no script and nothing to fetch."""

from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from wakemeter.core.times import from_iso
from wakemeter.report import gaps, pages
from wakemeter.report.summary_types import Note

PARTS = {
    "loaded": "Loaded trips",
    "empty": "Empty trips",
    "no_cargo_entry": "Trips with no cargo entry",
    "berth": "At berth",
}
FLAGS = {
    "no_cargo_entry": "no cargo entry",
    "poor_coverage": "gaps in the fuel rate",
    "no_factor": "no factor",
    "no_distance": "no measured distance",
    "cut_by_period": "part of a trip",
    "default_mass": "default weight",
}


def render(statement: dict[str, Any]) -> str:
    return _fill("statement.html", statement)


def body(statement: dict[str, Any]) -> Markup:
    """For a page that has page.css and says itself when figures are simulated."""
    return Markup(_fill("statement_body.html", statement))


def is_listed(part: dict[str, Any]) -> bool:
    fuel_l = part["estimate"]["fuel_l"]
    return bool(part["hours"] or (fuel_l and fuel_l["value"]))


def measured_share(trip: dict[str, Any]) -> float | None:
    """Of its fuel or its distance, whichever is less."""
    figures = (trip["estimate"][key] for key in ("fuel_l", "distance_km", "co2_g_per_tkm"))
    return min((figure["measured_share"] for figure in figures if figure), default=None)


def weight_mark(statement: dict[str, Any]) -> str:
    """What stands beside tonne-km in place of "measured", where the tonnes are a default."""
    return FLAGS["default_mass"] * any("default_mass" in t["flags"] for t in statement["trips"])


def _notes_during(trip: dict[str, Any], notes: list[Note]) -> list[int]:
    return [
        number
        for number, note in enumerate(notes, start=1)
        if note["start"] and note["start"] < trip["end"] and note["end"] > trip["start"]
    ]


def _fill(template: str, statement: dict[str, Any]) -> str:
    page = _environment().get_template(template)
    return page.render(
        s=statement,
        listed_parts=[each for each in statement["parts"].items() if is_listed(each[1])],
        trip_notes=[_notes_during(trip, statement["notes"]) for trip in statement["trips"]],
        gap_kinds=gaps.by_kind(statement["gaps"]),
        simulated=statement["simulated"],
        weight_mark=weight_mark(statement),
        PARTS=PARTS,
        FLAGS=FLAGS,
    )


@cache
def _environment() -> jinja2.Environment:
    environment = pages.environment()
    environment.filters["when"] = _when
    environment.filters["measured_share"] = measured_share
    return environment


def _when(spell: dict[str, Any]) -> str:
    start, end = (from_iso(spell[key]) for key in ("start", "end"))
    return pages.period(start, end)
