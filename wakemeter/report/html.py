"""A vessel's report as one HTML file, with no script and nothing to fetch."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from wakemeter.calc.findings import Finding, findings
from wakemeter.report import pages, voyage_charts
from wakemeter.report.charts.marks import Span
from wakemeter.report.record import Record
from wakemeter.report.timeline import Timeline

MOST_FINDINGS = 50  # the latest are listed and shaded; the page counts the rest


def render(record: Record, summary: dict[str, Any]) -> str:
    """`summary` is that of the same record. Every figure on the page is taken from it."""
    page = {"record": record, "summary": summary, "simulated": summary["simulated"]}
    return _template().render(page | (_period(record, summary) if len(record.sums) else {}))


@cache
def _template() -> jinja2.Template:
    return pages.environment().get_template("report.html")


def _period(record: Record, summary: dict[str, Any]) -> dict[str, Any]:
    timeline = Timeline(record.sums, record.dated)
    # Not the summary's findings: in a log without a date, those have no times.
    found = findings(record.sums, record.engines)
    shown = sorted(found, key=lambda finding: finding.start_s)[-MOST_FINDINGS:]
    return {
        "timeline": timeline,
        "findings": shown,
        "earlier_findings": len(found) - len(shown),
        "colours": voyage_charts.CONDITION_COLOURS,
        "charts": {
            "sailing": voyage_charts.sailing(timeline),
            "nox": _nox_charts(record, timeline, shown),
            "model": voyage_charts.measured_against_predicted(timeline),
            "per_km": voyage_charts.per_km(summary["conditions"]),
            "track": voyage_charts.track(record.sums),
        },
    }


def _nox_charts(record: Record, timeline: Timeline, shown: Sequence[Finding]) -> list[Markup]:
    charts = []
    for engine in record.engines:
        if engine.twin_of is None:
            own = [finding for finding in findings(record.sums, [engine]) if finding in shown]
            spans = [Span("Finding", finding.start_s, finding.end_s) for finding in own]
            charts += voyage_charts.nox(timeline, engine, spans)
    return charts
