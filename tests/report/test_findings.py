"""The fit and the findings in the summary, the terminal and the factsheet."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
from pytest import approx

from tests.support.voyages.records import START_S, hour
from wakemeter.calc.diagnosis import Finding
from wakemeter.calc.fit import Current, compare
from wakemeter.calc.fit.parts import compare_in_parts
from wakemeter.calc.record import is_drawn
from wakemeter.calc.sums import Sums, concatenate
from wakemeter.report.factsheet.page import render
from wakemeter.report.summary import summarise
from wakemeter.report.terminal import print_summary

DAY_S = 86_400
FOULED = Finding(
    *("more_resistance", None, START_S, START_S + 1800, True, "It needs <b>more</b> power."),
    evidence={"power_change_pct": 17.0, "fault_codes": "SPN 1 FMI 2"},
    causes=("fouling", "of_a_later_version"),
    cost_fuel_l=42.0,
)
WAAL = Current(
    waterway="<i>Waal",
    from_km=880,
    to_km=890,
    current_m_s=1.2,
    sd_m_s=0.1,
    passages_up=3,
    passages_down=4,
)


@cache
def month():
    """The same hour each day, but the last five days take 20 % more fuel in steady sailing."""
    once = hour()
    first_s, end_s, condition, pairs = vars(once.sums).values()
    more = pairs | {"steady_fuel_l_h": pairs["steady_fuel_l_h"] * [[1.2], [1]]}
    days = (
        Sums(first_s + n * DAY_S, end_s + n * DAY_S, condition, pairs if n < 25 else more)
        for n in range(30)
    )
    return replace(once, sums=concatenate(days)).condensed()


def stored():
    period = {"start_s": START_S - 14 * DAY_S, "end_s": START_S}
    fitted = {"propulsive_efficiency": 0.41, "currents": (WAAL,)}
    return month().calibration.model_copy(update=period | fitted)


def test_an_hour_keeps_the_defaults_and_says_why():
    summary = summarise(hour())
    assert not summary["fit"]["calibrated"] and "too little" in summary["fit"]["reason"]
    assert summary["fit"]["reference"] is summary["model_check"]["calibrated_fuel_ratio"] is None
    assert "Not calibrated.</b> Too little" in render(hour(), summary)


def test_the_fit_does_not_hide_what_came_after_its_reference():
    summary = summarise(month())
    json.dumps(summary, allow_nan=False)
    reference, check = summary["fit"]["reference"], summary["model_check"]
    assert reference["start"].startswith("2026-05-12T06:0")
    days_after = 30 - round((month().calibration.end_s - START_S) / DAY_S)
    assert days_after >= 5
    assert check["calibrated_fuel_ratio"] == approx(1 + 0.2 * 5 / 30, abs=0.02)
    after = check["calibrated_fuel_ratio_after_reference"]
    assert after == approx(1 + 0.2 * 5 / days_after, abs=0.02)
    assert check["fuel_ratio"] == approx(summarise(hour())["model_check"]["fuel_ratio"])


def test_what_is_stored_is_shown_everywhere(capsys, page):
    record = replace(hour(), fit=stored(), findings=(FOULED,))
    summary = summarise(record)
    assert summary["findings"] == [
        {
            **{"kind": "more_resistance", "engine": None, "message": FOULED.message},
            **{"start": "2026-05-12T06:00:00Z", "end": "2026-05-12T06:30:00Z", "open": True},
            **{"evidence": FOULED.evidence, "causes": ["fouling", "of_a_later_version"]},
            **{"cost_nox_kg": None, "cost_fuel_l": 42.0},
        }
    ]
    assert summary["fit"]["reference"]["start"] == "2026-04-28T06:00:00Z"
    print_summary(summary)
    page.set_content(render(record, summary))
    for text in capsys.readouterr().out, page.inner_text("main"):
        for expected in (
            *("still open", FOULED.message, "a fouled hull; or of a later version"),
            *("42.0 L of fuel", "power change 17.0 %", "0.410", "<i>Waal", "1.20"),
        ):
            assert expected in " ".join(text.split())
    assert page.locator("#model .chart path.band").count() == 4
    for title in ("Fuel over time", "Fuel by speed", "Fuel by depth"):
        readout = page.locator("#model .chart", has_text=title).locator("title").first
        assert "Measured 120 L/h" in readout.text_content()


def test_no_stored_findings_are_not_worked_out_again():
    assert summarise(hour())["findings"]
    assert summarise(replace(hour(), findings=()))["findings"] == []


def test_a_diagnosed_report_needs_only_the_entries_that_it_draws():
    whole = replace(month(), fit=stored(), findings=())
    whole = replace(whole, closed=whole.transport.whole)  # a store reads its own evidence
    narrow = replace(whole, series=whole.minutes.only(filter(is_drawn, whole.minutes.pairs)))
    assert len(narrow.minutes.pairs) < len(whole.minutes.pairs)
    assert summarise(narrow) == summarise(whole)
    assert render(narrow, summarise(narrow)) == render(whole, summarise(whole))


def test_a_comparison_in_parts_is_that_of_the_whole():
    given = month().minutes, month().settings, month().calibration
    whole, parts = compare(*given), compare_in_parts(*given, part_s=7 * DAY_S + 1234)
    assert len(whole) > 1500
    for name, column in vars(whole).items():
        np.testing.assert_allclose(getattr(parts, name), column, rtol=1e-6)
