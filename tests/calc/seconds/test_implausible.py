"""A reading is believed only while the other evidence allows it."""

import numpy as np
import pytest
from pytest import approx

from tests.support.voyages import steady
from tests.support.voyages.samples import compute, main_engine, northwards, settings
from tests.support.voyages.steady import MOORED, UPSTREAM, running, stopped
from wakemeter.calc.minutes.rollup import in_series, rollup
from wakemeter.calc.sums import Condition

NET = {"fuel_meter": "net"}
SECOND = np.arange(600)
FAULT = (SECOND >= 200) & (SECOND < 400)


def sums_of(*legs, **engine):
    config = steady.settings(steady.engine(**engine))
    return rollup(steady.results(config, steady.samples(*legs)))


@pytest.mark.parametrize("speed_rpm", [1370, np.nan])
@pytest.mark.parametrize("left_l_h", [0, 3 * np.random.default_rng(1).normal(size=600)])
def test_the_engines_rate_takes_over_from_a_bypassed_meter(speed_rpm, left_l_h):
    meter = np.where(FAULT, left_l_h, 170)
    own = main_engine(NET, 600, speed_rpm=speed_rpm, fuel_l_h=160, fuel_supply_l_h=meter)
    assert set(own.fuel_l_h[FAULT]) == {160} and set(own.fuel_set_aside[FAULT]) == {1}
    assert set(own.fuel_l_h[:200]) == set(own.fuel_l_h[410:]) == {170}
    assert set(own.running) == {1}


def test_with_no_next_source_the_fuel_is_unknown_and_the_engine_still_runs():
    sums = sums_of((120, UPSTREAM | running(fuel_l_h=0)))
    assert sums.weight("main.fuel_l") == sums.weight("main.nox_kg") == 0
    assert sums.total("main.working") == sums.weight("main.fuel_set_aside") == 120
    assert sums.ratio("main.nox_g_per_l") == approx(
        sums_of((120, running())).ratio("main.nox_g_per_kg_fuel") * 0.835
    )


@pytest.mark.parametrize(
    "signals",
    [
        {"speed_rpm": 1370, "fuel_l_h": np.where(SECOND % 100 < 30, 0, 170)},  # overrun
        {"speed_rpm": 1370, "fuel_l_h": 0, "o2_tailpipe_pct": 20.6},  # and a long one
        {"speed_rpm": 600, "fuel_l_h": 3},
        {"speed_rpm": 600, "fuel_supply_l_h": np.random.default_rng(2).normal(4, 10, 600)},
        {"speed_rpm": 600, "fuel_supply_l_h": np.where(SECOND % 40, 0, 360)},  # pulses
        {"speed_rpm": 0, "fuel_l_h": 0},
        {"fuel_l_h": 0},
    ],
)
def test_true_zeros_and_small_flows_stand(signals):
    own = main_engine(NET, 600, **signals)
    assert np.isfinite(own.fuel_l_h[:560]).all() and np.isnan(own.fuel_set_aside[:560]).all()


def test_a_coarse_counters_pulses_are_not_added_to_the_next_source():
    pulses = np.where(SECOND % 120 >= 115, 8 * 120 / 5, 0)
    own = main_engine(NET, 600, speed_rpm=600, fuel_l_h=8, fuel_supply_l_h=pulses)
    assert own.fuel_l_h.mean() == approx(8)


def test_zero_oxygen_and_the_zero_beside_it_are_no_measurement():
    zeros = running(nox_tailpipe_ppm=0, o2_tailpipe_pct=0, o2_engine_out_pct=10)
    sums = sums_of((30, running()), (20, zeros), aftertreatment="scr")
    assert (sums.weight("main.nox_kg"), sums.weight("main.placeholders")) == (30, 20)
    assert (sums.ratio("main.o2_tailpipe_pct"), sums.ratio("main.nox_tailpipe_ppm")) == (10, 700)
    assert sums.weight("main.fuel_l") == 50


@pytest.mark.parametrize(
    ("seconds", "fuel_l_h", "engine", "dropped"),
    [
        (20, 120, {}, True),
        (20, 120, {"sensors": {"nox_tailpipe_ppm": {"gain": 1.1, "offset": 4}}}, True),
        (5, 120, {}, False),
        (20, 10, {}, False),
        (20, 120, {"aftertreatment": "scr"}, False),
        (20, 120, {"emission_class": "StageV"}, False),
    ],
)
def test_only_a_catalyst_explains_no_nox_under_load(seconds, fuel_l_h, engine, dropped):
    zero = running(nox_tailpipe_ppm=0, fuel_l_h=fuel_l_h)
    sums = sums_of((30, running()), (seconds, zero), **engine)
    assert sums.weight("main.nox_kg") == (30 if dropped else 30 + seconds)


def test_position_zero_is_nowhere_and_its_speed_is_no_rest():
    # As a logger with a row every 10 s gives it: positions interpolated, speeds held.
    there = np.interp(SECOND, [190, 200, 390, 400], [1, 0, 0, 1])
    place = {name: values * there for name, values in northwards(10, 600).items()}
    results = compute(settings(), 600, **place, sog_kmh=10 * ~FAULT, main={"fuel_l_h": 170})
    assert np.nanmin(results.motion.lat_deg) > 51 and np.isnan(results.motion.sog_kmh[FAULT]).all()
    assert set(results.condition) == {Condition.OTHER}
    assert rollup(results).total("distance_km") == approx(400 * 10 / 3600)
    assert results.samples.value("lat_deg")[300] == 0


def test_counters_are_kept_calibrated_and_also_at_rest():
    counters = {"main.fuel_total_l": 1000, "main.running_time_h": 50}
    sums = sums_of((30, MOORED | stopped() | counters), sensors={"fuel_total_l": {"gain": 1.02}})
    assert [sums.ratio(name) for name in counters] == approx([1020, 50])
    assert all(map(in_series, counters))
