import numpy as np
import pytest

from tests.support.voyages import steady
from tests.support.voyages.records import record_of
from tests.support.voyages.steady import MOORED, UPSTREAM, engine, running
from wakemeter.report import figures
from wakemeter.report.factsheet.tables import by_trip
from wakemeter.report.implausible import implausible
from wakemeter.report.summary import summarise
from wakemeter.report.warnings import caveats

FUEL = {"fuel", "nox", "power"}


def sailed(changes, **settings):
    legs = (600, UPSTREAM | running()), (600, UPSTREAM | running() | changes)
    return steady.record(
        (steady.settings(engine(fuel_meter="net", **settings)), steady.samples(*legs))
    )


@pytest.mark.parametrize(
    ("changes", "words", "touches"),
    [
        ({"main.fuel_supply_l_h": 0}, "the fuel meter gave next to no fuel for 10 min", FUEL),
        ({"main.fuel_l_h": 0}, "the engine's fuel rate gave next to no fuel", FUEL),
        ({"main.o2_tailpipe_pct": 0}, "exactly zero for 10 min", {"nox"}),
        ({"lat_deg": 0, "lon_deg": 0}, "For 10 min the position was 0, 0", {"distance"}),
        ({"main.fuel_l_h": 480}, "200 % of its rating for 10 min", FUEL),
    ],
)
def test_each_is_named_with_the_figures_that_it_touches(changes, words, touches):
    record = sailed(changes)
    [caveat] = [
        c for c in caveats(record, figures.totals(record.sums, record.engines)) if words in c
    ]
    assert caveat.touches == touches
    assert caveat.text in summarise(record)["warnings"]


@pytest.mark.parametrize(
    "changes", [{}, {"main.fuel_l_h": 265}, {"main.fuel_supply_l_h": 120, "main.fuel_l_h": 0}]
)
def test_nothing_is_said_of_a_tenth_over_the_rating_or_of_a_source_not_in_use(changes):
    assert not list(implausible(sailed(changes)))


def test_a_ceiling_is_given_with_its_value():
    wave = np.sin(np.arange(3600) / 300)
    signals = {"main.fuel_l_h": 200 + 50 * wave, "main.o2_tailpipe_pct": 10 - wave}
    signals["main.nox_tailpipe_ppm"] = np.minimum(1400 + 400 * wave, 1500)
    [caveat] = implausible(record_of(3600, signals))
    assert "ceiling of 1500 ppm" in caveat and caveat.touches == {"nox"}


def test_a_cargo_pump_counts_per_kwh_but_not_per_km_and_is_no_trip():
    pumping = MOORED | running(fuel_l_h=60, nox_tailpipe_ppm=1400)
    legs = (1800, UPSTREAM | running()), (5 * 3600, pumping), (1800, UPSTREAM | running())
    record = steady.record((steady.settings(), steady.samples(*legs)))
    summary = summarise(record)
    parts = summary["conditions"]
    assert parts["berth"]["totals"]["fuel_l"] == pytest.approx(300)
    assert summary["epm"]["fuel_l_per_km"] == pytest.approx(12)
    # 120 L at 700 ppm, and 300 L at twice that.
    sailing = parts["upstream"]["rse"]["nox_g_per_kwh"]
    assert summary["rse"]["nox_g_per_kwh"] == pytest.approx(sailing * 720 / 420)
    assert by_trip(record)[1] == 2
