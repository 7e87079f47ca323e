"""Expected values are worked by hand from the wet balance at 10.71 g/kg, or are a real engine's."""

import csv

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_array_equal
from pytest import approx

from tests.support.summaries import cli_json
from tests.support.voyages.samples import compute, main_engine, settings
from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.record import Record
from wakemeter.report import terminal
from wakemeter.report.factsheet.page import render
from wakemeter.report.summary import summarise

HUMID = {"humidity_g_per_kg": 10.71}
# 120 L/h at 10.5 % O2 takes 873.87 g/s of air, and gives 6.395 % CO2 and 7.837 % water.
AIR_KG_H = 873.87 * 3.6


def humid_engine(engine=None, **signals):
    return compute(settings(engine or {}, ambient=HUMID), main=signals).engines["main"]


def recorded(seconds, engine=None, **signals):
    config = settings(engine or {}, ambient=HUMID)
    return Record((config,), rollup(compute(config, seconds, main=signals)))


def test_the_best_source_is_taken_each_second_and_all_are_kept():
    own = main_engine(
        seconds=4,
        fuel_supply_l_h=400,
        fuel_return_l_h=[300, nan, nan, nan],
        fuel_l_h=[110, 110, nan, nan],
        intake_air_kg_h=[AIR_KG_H] * 3 + [nan],
        o2_tailpipe_pct=10.5,
    )
    assert_array_equal(own.fuel_source, [1, 2, 3, nan])
    assert own.fuel_l_h == approx([100, 110, 120, nan], rel=0.02, nan_ok=True)
    assert own.fuel_by_engine_l_h[0] == 110
    assert own.fuel_by_air_flow_l_h[0] == own.fuel_l_h[2]


def test_a_supply_alone_counts_only_from_a_net_meter():
    summary = summarise(recorded(3600, fuel_supply_l_h=400))
    assert summary["totals"]["fuel_l"] is None
    assert any('fuel_meter = "net"' in warning for warning in summary["warnings"])
    net = summarise(recorded(3600, {"fuel_meter": "net"}, fuel_supply_l_h=40))
    assert net["totals"]["fuel_l"] == approx(40)


def test_swapped_meters_give_way_to_the_engine():
    own = main_engine(fuel_supply_l_h=300, fuel_return_l_h=400, fuel_l_h=99)
    assert set(own.fuel_l_h) == {99}


@pytest.mark.parametrize(("rpm", "net_l_h"), [(0, 0), (nan, 0), (600, 2), (nan, 8)])
def test_noise_is_not_rectified_into_fuel(rpm, net_l_h):
    # Cut off at zero, this noise would make 2 L of nothing, and 3.2 L of 2.
    noise = np.random.default_rng(0).normal(0, 5, 3600)
    supply = 300 + net_l_h + noise - noise.mean()
    record = recorded(3600, speed_rpm=rpm, fuel_supply_l_h=supply, fuel_return_l_h=300)
    totals = summarise(record)["totals"]
    assert (totals["fuel_l"] or 0) == approx(net_l_h, abs=0.05)
    assert (totals["co2_kg"] or 0) == approx(net_l_h * 0.835 * 3.1488, abs=0.15)


def test_a_stop_is_no_contradiction_but_flow_to_a_standing_engine_is():
    rpm, net = np.repeat([1200, 0], 60), {"fuel_meter": "net"}
    own = main_engine(net, 120, speed_rpm=rpm, fuel_supply_l_h=rpm / 10)
    assert_array_equal(own.fuel_l_h, rpm / 10)
    assert np.isnan(main_engine(net, speed_rpm=0, fuel_supply_l_h=30).fuel_l_h).all()


@pytest.mark.parametrize(
    "gas", [{"o2_tailpipe_pct": 10.5}, {"co2_pct": 6.395}, {"co2_dry_pct": 6.395 / 0.92163}]
)
def test_fuel_and_nox_from_air_flow_and_one_gas(gas):
    own = humid_engine(intake_air_kg_h=AIR_KG_H, nox_tailpipe_ppm=750, **gas)
    assert own.fuel_l_h[0] == approx(120, rel=3e-4)
    assert own.nox_g_h[0] == approx(3892.3, rel=3e-4)


@pytest.mark.parametrize("co2_pct", [-0.1, 0.04, 0.2, 14])
def test_fresh_air_and_impossible_co2_give_no_fuel(co2_pct):
    assert np.isnan(humid_engine(intake_air_kg_h=3000, co2_pct=co2_pct).fuel_l_h).all()


@pytest.mark.parametrize("pressure", [{"manifold_kpa": 201.3}, {"boost_kpa": 100}])
@pytest.mark.parametrize("strokes", [4, 2])
def test_an_old_engine_by_its_manifold(pressure, strokes):
    signals = {"speed_rpm": 1500, "manifold_temp_c": 50, "o2_tailpipe_pct": 10.5} | pressure
    own = humid_engine({"displacement_l": 35, "strokes": strokes}, **signals)
    # Air with this humidity has a gas constant of 288.9 J/kg/K.
    air_kg_h = 201_300 / (288.9 * 323.15) * 0.035 * 0.9 * 1500 * 60 * 2 / strokes
    assert own.fuel_l_h[0] == approx(120 * air_kg_h / AIR_KG_H, rel=5e-4)
    assert own.fuel_source[0] == 4
    assert np.isnan(humid_engine(**signals).fuel_l_h).all()


def test_reports_name_the_sources_and_make_no_circular_check(capsys):
    record = recorded(
        200,
        fuel_l_h=np.repeat([40, nan], 100),
        intake_air_kg_h=AIR_KG_H,
        o2_tailpipe_pct=10.5,
        exhaust_kg_h=np.repeat([1000, 3246], 100),
    )
    summary = summarise(record)
    (engine,) = summary["engines"]
    shares = {"meter": 0, "engine": 0.25, "air_flow": 0.75, "manifold": 0}
    assert engine["fuel_sources"] == approx(shares, abs=1e-4)
    assert engine["exhaust_reported_kg_h"] == 1000
    assert record.sums.weight("main.exhaust_ratio") == 100 * 1000
    terminal.print_summary(summary)
    assert "main: engine 25 %, air flow 75 %" in capsys.readouterr().out
    page = render(record, summary)
    assert "computed from air flow" in page.partition('id="findings"')[0]
    assert "Air flow and exhaust gas" in page
    assert "Fuel meter" not in page


def test_a_real_diesels_air_flow_and_o2_give_its_fuel_rate(recordings, tmp_path):
    export = tmp_path / "export.csv"
    cli_json("replay", recordings / "can" / "j1939_diesel_nox.log", "--export", export)
    rows = list(csv.DictReader(export.read_text().splitlines()))
    from_air = [float(row["main.calc_fuel_by_air_flow_l_h"]) for row in rows]
    assert np.mean(from_air) == pytest.approx(2.66, rel=0.05)
    assert {row["main.calc_fuel_source"] for row in rows} == {"2"}


def test_boost_is_added_to_the_barometers_reading():
    config = settings({"displacement_l": 35}, ambient=HUMID)
    main = {"speed_rpm": 1500, "manifold_temp_c": 50, "o2_tailpipe_pct": 10.5, "boost_kpa": 100}
    own = compute(config, main=main, air_pressure_kpa=95).engines["main"]
    air_kg_h = 195_000 / (288.9 * 323.15) * 0.035 * 0.9 * 1500 * 60 / 2
    assert own.fuel_l_h == approx(120 * air_kg_h / AIR_KG_H, rel=5e-4)


def test_an_engine_that_reports_any_fuel_runs_though_its_meter_shows_none():
    assert set(main_engine({"fuel_meter": "net"}, fuel_supply_l_h=0, fuel_l_h=0.5).running) == {1}


@pytest.mark.parametrize(("forwards_l_h", "running"), [(27, 0), (33, 1)])
def test_a_meter_shows_flow_above_twice_its_negative_readings(forwards_l_h, running):
    # Alternating with -10 L/h, the mean is 8.5 or 11.5, against twice 5.
    supply_l_h = np.resize([300 + forwards_l_h, 290], 100)
    own = main_engine(seconds=100, fuel_supply_l_h=supply_l_h, fuel_return_l_h=300)
    assert own.running[50] == own.running[51] == running
