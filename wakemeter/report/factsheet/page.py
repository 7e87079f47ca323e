"""A vessel's factsheet as one HTML file, with no script and nothing to fetch."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from wakemeter.calc.diagnosis import Finding
from wakemeter.calc.minutes.trips import REST_S
from wakemeter.calc.record import Record
from wakemeter.calc.seconds.modelled_nox import SCR_START_C
from wakemeter.config.settings import Engine
from wakemeter.core.quantities import AMOUNTS, QUANTITIES
from wakemeter.core.signals import SUMMARISED
from wakemeter.report import findings, gaps, pages
from wakemeter.report.factsheet import (
    model_charts,
    place_charts,
    profile_charts,
    rse_charts,
    tables,
    voyage_charts,
)
from wakemeter.report.factsheet.timeline import Timeline
from wakemeter.report.rse import assess, by_era
from wakemeter.report.summary import engine_summary, title
from wakemeter.report.summary_types import EngineSummary, FindingSummary, Summary

MOST_FINDINGS = 100  # the open and the latest are listed; the rest are only counted and shaded
_OF_FUEL = {"fuel_signal", "fouling", "propeller_damage"}  # causes that the model's charts show


def render(record: Record, summary: Summary) -> str:
    """`summary` is that of the same record."""
    page = _templates().get_template("report.html")
    return page.render(_heading(summary), body=body(record, summary))


def body(record: Record, summary: Summary) -> Markup:
    """From the heading to the footer, for a page that extends base.html and sets `simulated`."""
    page = _heading(summary) | {
        "record": record,
        "summary": summary,
        "gap_kinds": gaps.by_kind(summary["gaps"]),
    }
    if len(record.sums):
        page |= _period(record, summary)
    return Markup(_templates().get_template("report/body.html").render(page))


@cache
def _templates() -> jinja2.Environment:
    templates = pages.environment()
    templates.globals["quantities"] = QUANTITIES
    templates.globals["measured_amounts"] = [a for a, flow in AMOUNTS.items() if not flow.modelled]
    templates.globals["modelled_amounts"] = [a for a, flow in AMOUNTS.items() if flow.modelled]
    templates.globals["summarised_signals"] = SUMMARISED
    return templates


def _heading(summary: Summary) -> dict[str, Any]:
    return {"simulated": summary["simulated"], "vessel_title": title(summary)}


def _period(record: Record, summary: Summary) -> dict[str, Any]:
    timeline, minutes = Timeline(record.sums, record.dated), record.minutes
    # Not the summary's findings: in a log without a date, those have no times.
    found = record.diagnosis
    listed = sorted(
        zip(found, summary["findings"], strict=True),
        key=lambda both: (both[0].open, both[0].start_s),
        reverse=True,
    )
    by_engine = [[each for each in found if each.engine == e.name] for e in record.engines]
    trips, trip_count = tables.by_trip(record)
    waterways = {each.name: each for settings in record.history for each in settings.waterway}
    sheets = (
        sheet
        for own in zip(record.engines, summary["engines"], by_engine, strict=True)
        if own[0].twin_of is None
        for sheet in _engine_sheets(record, timeline, *own)
    )
    return {
        "timeline": timeline,
        "findings": [_finding(*both) for both in listed[:MOST_FINDINGS]],
        "finding_count": len(found),
        "colours": voyage_charts.CONDITION_COLOURS,
        "by_condition": tables.by_condition(record, summary),
        "trips": trips,
        "trip_count": trip_count,
        "rest_s": REST_S,
        "scr_start_c": SCR_START_C,
        "engine_sheets": [sheet for sheet in sheets if sheet["over_time"]],
        "charts": {
            "profile": profile_charts.charts(record),
            "maps": place_charts.maps(minutes),
            "river": place_charts.along_waterways(minutes, list(waterways.values())),
            "sailing": voyage_charts.sailing(timeline),
        },
        "model": _model(record, timeline),
    }


def _finding(finding: Finding, figures: FindingSummary) -> dict[str, Any]:
    return vars(finding) | {
        "title": findings.finding_title(figures),
        "details": findings.details(figures, pages.number),
    }


def _model(record: Record, timeline: Timeline) -> dict[str, Any]:
    fit, compared = record.calibration, record.comparison
    of_fuel = [each for each in record.diagnosis if _OF_FUEL.intersection(each.causes)]
    return {
        "fit": fit,
        "reference": timeline.when(fit.start_s, fit.end_s) if fit.calibrated else None,
        "notes": [findings.sentence(text) for text in (fit.reason, *fit.notes) if text],
        "over_time": model_charts.over_time(compared, fit, timeline, of_fuel),
        "against": model_charts.by_speed_and_depth(compared),
    }


def _engine_sheets(
    record: Record,
    timeline: Timeline,
    engine: Engine,
    figures: EngineSummary,
    found: list[Finding],
) -> Iterator[dict[str, Any]]:
    """One for each engine that has had this name."""
    if not figures["earlier"]:
        yield _engine_sheet(record, timeline, engine, figures, found)
        return
    for part, own in by_era(record, engine.name):
        if len(part.sums):
            when = Timeline(part.sums, record.dated)
            during = [f for f in found if f.start_s < when.end_s and f.end_s > when.start_s]
            sheet = _engine_sheet(part, when, own, engine_summary(part, own), during)
            yield sheet | {"when": when.when(when.start_s, when.end_s)}


def _engine_sheet(
    record: Record,
    timeline: Timeline,
    engine: Engine,
    figures: EngineSummary,
    found: list[Finding],
) -> dict[str, Any]:
    assessment = assess(record, engine)
    spans = timeline.spans("Finding", [(finding.start_s, finding.end_s) for finding in found])
    scatter, daily = rse_charts.hourly_and_daily(
        record.sums, engine, assessment.limit, record.dated
    )
    return {
        "engine": engine,
        "figures": figures,
        "assessment": assessment,
        "by_load": rse_charts.by_load(assessment) + scatter,
        "over_time": daily + rse_charts.over_time(timeline, engine, assessment.limit, spans),
    }
