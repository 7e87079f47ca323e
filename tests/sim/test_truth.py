import ast
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import wakemeter.sim
from wakemeter.sim import Scenario, simulate
from wakemeter.sim.chemistry import burn
from wakemeter.sim.hull import Hull


def test_atoms_and_mass_balance():
    fuel_g_s = np.array([2.0, 30.0, 80.0])
    gas = burn(fuel_g_s, np.array([6.5, 2.4, 1.75]), np.array([0.1, 1.0, 2.8]))
    carbon = fuel_g_s / 13.9766
    dry_air = gas.air_g_s / 1.007 / 28.965
    vapour = gas.air_g_s * 0.007 / 1.007 / 18.015

    assert gas.co2 == approx(carbon + 0.00042 * dry_air)
    assert 2 * gas.h2o == approx(1.95 * carbon + 2 * vapour)
    assert 2 * gas.co2 + gas.h2o + 2 * gas.o2 + gas.no == approx(2 * 0.20988 * dry_air + vapour)
    assert 2 * gas.inert + gas.no == approx(2 * 0.79012 * dry_air)
    moles = [gas.co2, gas.h2o, gas.o2, gas.no, gas.inert]
    mass_g_s = np.dot([44.009, 18.015, 31.998, 30.006, 28.153], moles)
    assert mass_g_s == approx(gas.air_g_s + fuel_g_s, rel=1e-4)


def test_one_mole_of_carbon_in_twice_the_air_it_needs():
    # 2.975 mol O2 come in 14.2032 mol of air, with 0.15985 mol of vapour; burning adds 0.4875.
    gas = burn(np.array([13.9766]), np.array([2.0]), np.array([0.46005]))
    assert gas.total == approx(14.8505, rel=1e-5)
    assert gas.o2 == approx(1.4875 - 0.005)
    assert gas.no == approx(0.01)
    assert gas.fuel_co2_g_s == approx(44.009)


@pytest.mark.parametrize(
    ("kmh", "depth_m", "kw"), [(14.4, 5, 590), (12.6, 5, 370), (14.4, 10, 450)]
)
def test_power_meets_its_design_points(kmh, depth_m, kw):
    power_kw = Hull().steady_power_kw(np.array(kmh / 3.6), np.array(depth_m))
    assert power_kw == approx(kw, rel=0.02)


def test_totals_suit_a_ccnr2_vessel(default_voyage):
    truth = default_voyage.truth
    assert 5.5 < truth.hours < 6.5
    assert truth.distance_km == approx(2 * 32 + np.pi * 0.02, rel=0.002)
    assert truth.co2_kg == approx(truth.fuel_l * 0.835 * 3.1488, rel=1e-4)
    assert 205 < truth.fuel_l * 835 / truth.energy_kwh < 220
    assert 7 < truth.nox_engine_out_kg * 1000 / truth.energy_kwh < 8


def test_the_voyage_runs_in_order(default_voyage):
    aside = {"sensors_cold", "shallow", "scr_failure"}
    phases = [event.kind for event in default_voyage.truth.events if event.kind not in aside]
    assert " ".join(phases) == (
        "moored warm_up upstream lock upstream turn downstream lock downstream cool_down moored"
    )
    track = default_voyage.track
    step_km = np.diff(track.river_km, append=track.river_km[-1])
    assert (step_km[track.phase == "upstream"] <= 1e-9).all()
    assert (step_km[track.phase == "downstream"] >= -1e-9).all()
    assert np.median((track.stw_m_s - track.sog_m_s)[track.phase == "upstream"]) == approx(1, 0.1)
    assert not default_voyage.engine.fuel_l_h[track.phase == "moored"].any()


def test_the_scr_fails_for_75_minutes_under_load(default_voyage):
    engine = default_voyage.engine
    (failure,) = default_voyage.truth.events_of("scr_failure")
    during = slice(failure.first_s + 120, failure.last_s)
    assert failure.last_s - failure.first_s == 75 * 60
    assert engine.power_kw[failure.first_s : failure.last_s].min() > 0.2 * 1500
    assert engine.nox_tailpipe_g_s[during] == approx(engine.nox_engine_out_g_s[during], rel=0.01)
    assert 0.15 < engine.nox_tailpipe_g_s[3000] / engine.nox_engine_out_g_s[3000] < 0.20


def test_cold_sensors_miss_little(default_voyage):
    (cold,) = default_voyage.truth.events_of("sensors_cold")
    missed_kg = default_voyage.engine.nox_tailpipe_g_s[cold.first_s : cold.last_s].sum() / 1000
    assert 0 < missed_kg < 0.001 * default_voyage.truth.nox_kg


def test_without_an_scr_or_its_failure():
    plain = simulate(Scenario(route_km=1, scr=False)).truth
    healthy = simulate(Scenario(route_km=1, scr_failure=False)).truth
    assert plain.nox_kg == plain.nox_engine_out_kg
    assert healthy.nox_kg < plain.nox_kg
    assert plain.events_of("scr_failure") == healthy.events_of("scr_failure") == []


@pytest.mark.parametrize(
    "setting",
    [{"route_km": 0}, {"fast_rate_hz": 0}, {"start": datetime(2026, 1, 1, 0, 0, 0, 5, tzinfo=UTC)}],
)
def test_an_impossible_scenario_names_its_setting(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        Scenario(**setting)


def test_the_simulator_imports_nothing_that_it_is_the_truth_for():
    modules = set()
    for path in Path(wakemeter.sim.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                modules |= {f"{node.module}.{alias.name}" for alias in node.names}
    assert {name.split(".")[1] for name in modules if name.startswith("wakemeter.")} == {"sim"}
