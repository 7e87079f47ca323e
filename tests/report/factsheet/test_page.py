"""The report, as a browser shows it."""

import re
from dataclasses import replace

import numpy as np
import pytest

from tests.support.voyages.records import MAIN, START_S, engine, gps, hour, record_of
from wakemeter.calc.diagnosis import Finding
from wakemeter.calc.record import Record
from wakemeter.calc.sums import Sums, concatenate
from wakemeter.report.factsheet.page import MOST_FINDINGS, render
from wakemeter.report.summary import summarise


def year():
    """The same hour, once a day."""
    once = hour()
    first_s, end_s, condition, pairs = vars(once.sums).values()
    days = (Sums(first_s + s, end_s + s, condition, pairs) for s in 86_400 * np.arange(365))
    return Record(once.history, concatenate(days), distributions=once.distributions).condensed()


def many_engines():
    others = [MAIN | {"name": f"generator_number_{n}", "role": "auxiliary"} for n in range(6)]
    twin = MAIN | {"name": "port", "twin_of": "main"}
    return hour(engines=(MAIN, twin, *others), name="W" * 100)


RECORDS = {
    "hour": hour,
    "year": year,
    "many_engines": many_engines,
    "gps_only": lambda: record_of(600, gps(600), engines=()),
    "ten_undated_seconds": lambda: record_of(10, engine(10), dated=False),
    "empty": lambda: Record(hour().history, concatenate([])),
}


@pytest.fixture
def show(page, tmp_path):
    """Opens a record's report from a file, and fails on an error or a request for anything else."""
    path, trouble = tmp_path / "report.html", []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))

    def open_report(record):
        path.write_text(render(record, summarise(record)), encoding="utf-8")
        page.goto(path.as_uri())
        return page

    yield open_report
    assert trouble == []


def tile(page, label):
    return " ".join(page.locator("#headline .tile", has_text=label).first.inner_text().split())


@pytest.mark.parametrize("name", RECORDS)
def test_fits_desk_and_phone_and_shows_no_placeholder(show, name):
    page = show(RECORDS[name]())
    for width in (1280, 700, 390, 320):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") == width
    assert page.locator("script").count() == 0
    assert not re.search(r"\b(nan|inf|None\b(?! in))\b", page.content())


def test_shows_the_figures_and_shades_the_finding(show):
    page = show(hour())
    assert "12 May 2026, 06:00 to 07:00 UTC" in page.inner_text(".facts")
    assert tile(page, "Fuel") == "Fuel 100 % measured 120 L 115 to 125"
    assert "12.0 km" in tile(page, "Distance")
    cells = page.locator("#conditions tr", has_text="Fuel L/km").locator("td").all_inner_texts()
    assert cells == ["–", "–", "10.0", "–", "–", "–", "10.0"]
    assert "Elevated NOx 12 May 2026, 06:30 to 07:00" in page.inner_text("#findings")
    chart = page.locator("#nox .chart", has_text="Over time").first
    assert "StageV limit 1.8" in chart.inner_text()
    assert [chart.locator("rect.span").get_attribute(key) for key in ("x", "width")] == ["50%"] * 2
    assert "SIMULATED" not in page.content()
    assert page.content().count("type-approval") == 1
    assert page.locator("#trips tbody td").all_inner_texts()[:2] == ["12.0", "120"]
    for link in page.locator(".contents a").all():
        assert page.locator(link.get_attribute("href")).count() == 1


def test_a_simulation_says_so(show):
    page = show(hour(simulated=True))
    assert page.title().startswith("SIMULATED")
    assert page.inner_text(".simulated").startswith("SIMULATED")


def test_names_and_warnings_stay_text(show):
    text = "</title><i id=x>Anna & {{ 7 }}</i>"
    page = show(hour(name=text, warnings=(text,)))
    assert page.inner_text("h1") == page.inner_text("#warnings li") == text
    assert page.title().startswith(text)
    assert page.locator("#x").count() == 0


def test_without_an_engine_fuel_is_a_dash(show):
    page = show(RECORDS["gps_only"]())
    assert tile(page, "Fuel") == "Fuel – Unknown"
    assert page.locator("#nox, #model, #engines").count() == 0
    assert page.locator("#track .chart").count() == 1


def test_without_a_nox_sensor_nox_is_marked_modelled(show):
    page = show(record_of(600, {"main.speed_rpm": 1400, "main.fuel_l_h": 120}))
    assert tile(page, "NOx").startswith("NOx modelled")
    assert "No position was recorded" in page.inner_text("#track")


def test_an_undated_log_shows_elapsed_time_and_no_date(show):
    page = show(hour(dated=False))
    assert "0:30:00 to 1:00:00" in page.inner_text("#findings")
    assert not re.search(r"May|UTC", page.text_content("main"))


def test_a_twin_is_not_passed_off_as_measured(show):
    page = show(many_engines())
    assert int(re.match(r"Fuel (\d+) % measured 240 L", tile(page, "Fuel"))[1]) <= 50
    assert "copied from its twin main" in page.inner_text("#engines")


def test_a_year_stays_small_and_counts_the_findings_it_leaves_out():
    starts_s = range(START_S, START_S + 365 * 86_400, 86_400)
    daily = [Finding("elevated_nox", "main", s, s + 600, s == START_S, f"At {s}") for s in starts_s]
    record = replace(year(), findings=tuple(daily))
    html = render(record, summarise(record))
    assert len(html.encode()) < 500_000
    assert f"Not listed: {365 - MOST_FINDINGS} earlier ones." in html
    assert html.index(f"At {starts_s[0]}") < html.index(f"At {starts_s[-1]}")  # it is still open
