"""The benchmark of the accounts must itself be right: its truth, its mishaps and its scoring."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.accounts import tables
from benchmarks.accounts.logger import Logger
from benchmarks.accounts.mishaps import KINDS, Mishap, draw, hidden_share, week_span
from benchmarks.accounts.month import WEEKS, Leg, month
from benchmarks.accounts.outcome import Outcome, Stated
from benchmarks.accounts.outfit import outfit
from benchmarks.accounts.trials import FLEET_SEEDS, seeds


@pytest.fixture(scope="module")
def twins():
    """With a generator, counters and meters, and a logger that is always on."""
    drawn = next(
        each
        for each in (outfit(number, True) for number in range(4, 1000, 6))
        if each.generator_at_berth and each.rates == ("fuel_supply_l_h",)
    )
    return month(replace(drawn, logger_power="always", one_engine_when_light=False))


@pytest.fixture(scope="module")
def four_hours(twins):
    """Two hours loaded at 12 km/h, an hour's rest, and an hour empty at 6 km/h."""

    def by_hour(*values):
        return np.repeat(np.array(values, float), 60)

    fuel_l_h = {"port": by_hour(60, 60, 0, 20), "starboard": by_hour(40, 40, 0, 0)}
    fuel_l_h["generator"] = by_hour(5, 5, 5, 5)
    return replace(
        twins,
        zero_s=0,
        km=np.append(0, np.cumsum(by_hour(12, 12, 0, -6) / 60)),
        running={name: rate > 0 for name, rate in fuel_l_h.items()},
        fuel_l_h=fuel_l_h,
        nox_g_h={name: 30 * rate for name, rate in fuel_l_h.items()},
        co2_kg_l=2.5,
        legs=[Leg(0, 7200, 1000, 2.5, False), Leg(10_800, 14_400, 0, 1.0, True)],
    )


def test_the_truth_has_all_fuel_over_the_loaded_kilometres(four_hours):
    assert four_hours.truth(0, 14_400) == pytest.approx(
        {"fuel_l": 240, "distance_km": 30, "nox_kg": 7.2, "co2_g_per_tkm": 600_000 / 24_000}
    )
    assert four_hours.truth(90, 126, "port")["fuel_l"] == pytest.approx(0.6)
    assert math.isnan(four_hours.truth(7200, 14_400)["co2_g_per_tkm"])


def test_hidden_time_is_running_time_and_counts_once(four_hours):
    mishaps = [
        Mishap("logger_off", 5400, 11_700, "port", 0),  # 30 minutes, the rest, and 15 minutes
        Mishap("no_fix", 4500, 6000, "port", 0),  # 15 minutes more
        Mishap("nox_out", 0, 3600, "port", 0),  # hides neither fuel nor distance
    ]
    assert hidden_share(four_hours, mishaps, 0, 14_400) == pytest.approx(60 / 180)


def test_each_week_has_5_to_40_per_cent_hidden_and_the_same_mishaps_each_time(twins):
    weeks, times_s = draw(twins), twins.zero_s + 60 * np.flatnonzero(twins.mains_running) + 30
    assert len(weeks) == WEEKS
    assert weeks == draw(twins)
    for index, mishaps in enumerate(weeks):
        start_s, end_s = week_span(index)
        hidden = [
            any(KINDS[each.kind].hides and each.start_s <= time_s < each.end_s for each in mishaps)
            for time_s in times_s[(times_s >= start_s) & (times_s < end_s)]
        ]
        assert 0.049 < np.mean(hidden) < 0.401


def test_the_samples_add_up_to_the_truth(twins):
    start_s, end_s = twins.legs[0][:2]
    samples, truth = Logger(twins, []).samples(start_s, end_s), twins.truth(start_s, end_s, "port")
    counter_l = samples.value("port.fuel_total_l")
    assert np.nanmax(counter_l) - np.nanmin(counter_l) == pytest.approx(truth["fuel_l"], rel=0.01)
    fuel_l = np.nansum(samples.value("port.fuel_supply_l_h")) / 3600
    assert fuel_l == pytest.approx(truth["fuel_l"], rel=0.01)
    sog_kmh = samples.value("sog_kmh")
    assert sog_kmh[sog_kmh > 1].sum() / 3600 == pytest.approx(truth["distance_km"], rel=0.01)


@pytest.mark.parametrize("kind", KINDS)
def test_a_mishap_changes_the_samples_while_it_lasts_and_only_a_counter_after(twins, kind):
    start_s = twins.legs[0].start_s + 3000
    mishap = Mishap(kind, start_s + 600, start_s + 1200, "port", 0.3)
    logger = Logger(twins, [mishap])
    clean, spoilt = (logger.samples(start_s, start_s + 1800, each) for each in ([], [mishap]))

    def changed(part):
        return {
            name
            for name in clean.columns
            if not np.array_equal(clean.value(name)[part], spoilt.value(name)[part], equal_nan=True)
        }

    assert not changed(slice(600))
    assert changed(slice(600, 1200))
    after = changed(slice(1200, None))
    assert after <= {"port.fuel_total_l", "port.running_time_h"}
    assert bool(after) == mishap.lasts(twins.outfit)
    counter_l = spoilt.value("port.fuel_total_l")
    assert (counter_l[1200] < counter_l[599]) or kind not in ("counter_wrap", "counter_reset")


def test_no_two_fleets_share_a_vessel():
    fleets = [seeds(use, own, FLEET_SEEDS) for use in ("tuning", "held-out") for own in (0, 1)]
    vessels = [{seed // WEEKS for seed in fleet} for fleet in fleets]
    assert len(set.union(*vessels)) == sum(map(len, vessels))


def outcome(value, kind="no_fix"):
    """The truth is 100, which the week without mishaps states exactly."""
    stated = dict.fromkeys(tables.FIGURES, Stated(value, value - 2, value + 2, 80))
    clean = dict.fromkeys(tables.FIGURES, Stated(100, 99, 101, 100))
    return Outcome(0, True, 0.2, dict.fromkeys(tables.FIGURES, 100), stated, clean, {kind: stated})


def test_a_figure_that_is_not_stated_counts_as_wrong_and_outside_its_range():
    verdicts = tables.errors_and_ranges([outcome(value) for value in (100, 101, math.nan)])
    assert ("Fuel, with counter: median error", "1.00 %", "0.5 %", False) in verdicts
    assert ("Fuel: truth inside the range", "66.7 %", "90 to 99 %", False) in verdicts


def test_a_mishap_lowers_a_figure_by_more_than_two_standard_errors():
    # Both pairs have a standard error of 1; their means are -2.5 and -1.5.
    weeks = [outcome(96.5), outcome(98.5), outcome(97.5, "bypass"), outcome(99.5, "bypass")]
    _, named, _, met = tables.effects_of_mishaps(weeks)
    assert (named, met) == ("no_fix (Fuel), no_fix (g/tkm)", False)
