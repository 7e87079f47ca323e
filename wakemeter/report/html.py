"""A vessel's report as one HTML file, with no script and nothing to fetch."""

from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from wakemeter.calc.findings import findings
from wakemeter.report import pages, voyage_charts
from wakemeter.report.record import Record
from wakemeter.report.summary import title
from wakemeter.report.timeline import Timeline

MOST_FINDINGS = 100  # the latest are listed; the rest are only counted and shaded


def render(record: Record, summary: dict[str, Any]) -> str:
    """`summary` is that of the same record."""
    page = _templates().get_template("report.html")
    return page.render(_heading(summary), body=body(record, summary))


def body(record: Record, summary: dict[str, Any]) -> Markup:
    """From the heading to the footer, for a page that extends base.html and sets `simulated`."""
    page = _heading(summary) | {"record": record, "summary": summary}
    if len(record.sums):
        page |= _period(record, summary)
    return Markup(_templates().get_template("report/body.html").render(page))


@cache
def _templates() -> jinja2.Environment:
    return pages.environment()


def _heading(summary: dict[str, Any]) -> dict[str, Any]:
    return {"simulated": summary["simulated"], "vessel_title": title(summary)}


def _period(record: Record, summary: dict[str, Any]) -> dict[str, Any]:
    timeline = Timeline(record.sums, record.dated)
    # Not the summary's findings: in a log without a date, those have no times.
    found = findings(record.sums, record.engines)
    return {
        "timeline": timeline,
        "findings": found[::-1][:MOST_FINDINGS],
        "finding_count": len(found),
        "colours": voyage_charts.CONDITION_COLOURS,
        "charts": {
            "sailing": voyage_charts.sailing(timeline),
            "nox": _nox_charts(record, timeline),
            "model": voyage_charts.measured_against_predicted(timeline),
            "per_km": voyage_charts.per_km(summary["conditions"]),
            "track": voyage_charts.track(record.sums),
        },
    }


def _nox_charts(record: Record, timeline: Timeline) -> list[Markup]:
    charts = []
    for engine in record.engines:
        if engine.twin_of is None:
            spells = [(found.start_s, found.end_s) for found in findings(record.sums, [engine])]
            charts += voyage_charts.nox(timeline, engine, timeline.spans("Finding", spells))
    return charts
