"""`python -m tests.calc.rse.test_windows` prints the comparison that docs/methods/rse.md quotes."""

import dataclasses

import numpy as np
import pytest

from tests.support.voyages import plain_windows as plain
from tests.support.voyages.samples import compute, settings
from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.rse.windows import Minutes, reference_of, windows
from wakemeter.report.rse import limit_of, moving_windows

CONFIG = settings({"emission_class": "StageV", "bsfc_curve": [[150, 200], [1500, 200]]})
ENGINE = CONFIG.engine[0]
WORK_KWH = 0.6875 * 1500 / 3
CO2_KG = WORK_KWH * 0.200 * 44.009 / (12.011 + 1.95 * 1.008)
LONGEST_S = 3600 * WORK_KWH / 300


def both(results):
    return moving_windows(rollup(results), ENGINE, limit_of(ENGINE))


def sail(seed, seconds=8 * 3600):
    """Spells of random length and load behind an SCR that works only when hot. Simulated."""
    rng = np.random.default_rng(seed)
    lengths = rng.lognormal(5.6, 1.1, 400).astype(int) + 10
    loads = np.where(rng.random(400) < 0.3, 0.03, rng.uniform(0.08, 0.8, 400))
    load = loads.repeat(lengths)[:seconds] * rng.normal(1, 0.03, seconds)
    lag = np.exp(-np.arange(600) / 120)
    exhaust_c = 150 + 350 * np.convolve(load, lag / lag.sum())[:seconds]
    coolant_c = np.minimum(20 + np.arange(seconds) / 15, 85)
    signals = {
        "fuel_l_h": load * 1500 * 200 / 835,
        "o2_tailpipe_pct": 17 - 9 * load,
        "nox_tailpipe_ppm": 700 * np.interp(exhaust_c, [220, 300], [1, 0.15]),
        "exhaust_temp_c": exhaust_c,
        "coolant_temp_c": coolant_c,
    }
    return compute(CONFIG, seconds, main=signals), coolant_c.tolist(), exhaust_c.tolist()


def differences(seed):
    """By work and by CO2: relative, of six factors, and then of the valid share in points."""
    results, coolant_c, exhaust_c = sail(seed)
    own = results.engines["main"]
    working = np.array(plain.working_seconds(own.power_kw.tolist(), 1500, coolant_c, exhaust_c))
    nox_g, rows = own.nox_g_h / 3600, []
    fillings = (own.power_kw / 3600, WORK_KWH), (own.co2_kg_h / 3600, CO2_KG)
    for found, (amount, reference) in zip(both(results), fillings, strict=True):
        kept = plain.slide(nox_g[working].tolist(), amount[working].tolist(), reference)
        valid = [window for window in kept if window[1] <= LONGEST_S]
        every = plain.slide(nox_g.tolist(), amount.tolist(), reference)
        expected = np.array(plain.spread(valid) + plain.spread(every))
        expected /= 1.8 * WORK_KWH / reference
        factors = dataclasses.astuple(found.factor) + dataclasses.astuple(found.all_factor)
        rows.append([*(factors / expected - 1), found.valid_share - len(valid) / len(kept)])
    return np.abs(rows)


def compared(voyages):
    return np.array([differences(seed).max(axis=0) for seed in range(voyages)])


def test_minutes_agree_with_seconds_as_documented():
    found = compared(12)
    assert np.median(found, axis=0).max() < 0.015
    assert (found.max(axis=0) < [0.11, 0.13, 0.15, 0.05, 0.01, 0.06, 0.012]).all()


def test_the_reference_is_twenty_minutes_of_the_cycle():
    assert reference_of(ENGINE, 1500, "E3") == pytest.approx((WORK_KWH, CO2_KG, LONGEST_S))


def test_windows_by_hand():
    # Windows of 15 kWh: 10 + 20/2, 20 + 40/2 and 40 + 80/2 g, in 90 s each.
    minutes = Minutes(np.full(4, 60.0), np.array([10.0, 20, 40, 80]), np.full(4, 10.0))
    found = windows(minutes, np.array([True, True, True, False]), 15, 91, allowed_g=20)
    assert (found.count, found.valid_share) == (2, 1)
    assert dataclasses.astuple(found.factor) == pytest.approx((1, 1.9, 2))
    assert dataclasses.astuple(found.all_factor) == pytest.approx((1, 3.6, 4))
    assert "too little" in found.void


def steady(load, seconds, nox_ppm=500.0):
    signals = {"fuel_l_h": load * 1500 * 200 / 835, "o2_tailpipe_pct": 11}
    return compute(CONFIG, seconds, main=signals | {"nox_tailpipe_ppm": nox_ppm})


def test_a_light_load_voids_the_test():
    for found in both(steady(0.15, 9 * 3600)):
        assert (found.valid_share, found.factor) == (0, None)
        assert "Fewer than half" in found.void
        assert found.all_factor.minimum > 1


def test_a_silent_sensor_does_not_look_clean():
    second = np.arange(6 * 3600)
    whole = both(steady(0.7, len(second)))
    broken = both(steady(0.7, len(second), np.where(second % 1000 < 430, np.nan, 500)))
    for found, expected in zip(broken, whole, strict=True):
        assert found.factor.minimum == pytest.approx(expected.factor.maximum)
        assert found.void is None


def test_too_little_for_one_window_and_no_nox_at_all():
    by_work, _ = both(steady(0.05, 600))
    assert (by_work.count, by_work.valid_share, by_work.all_nox) == (0, None, None)
    assert both(steady(0.7, 600, np.nan)) is None


if __name__ == "__main__":
    measured = 100 * compared(50)
    print("valid: min, p90, max; all: min, p90, max (%); valid share (points)")
    for percentile in (50, 90, 100):
        print(percentile, np.percentile(measured, percentile, axis=0).round(1))
