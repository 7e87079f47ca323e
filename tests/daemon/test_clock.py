"""Dating, seen in the blocks that the station seals."""

import random

import numpy as np
import pytest

from tests.support.aboard import (
    GPS,
    NOON_S,
    VESSEL,
    config_in,
    feed_fuel,
    fix,
    fuel_by_second,
    measured,
    sail,
    spooled,
)
from wakemeter.daemon.clock import Clock
from wakemeter.daemon.station import Station

WRONG_S = 1_000_000.3


def test_without_gps_the_system_clock_dates_and_blocks_end_on_minutes(tmp_path):
    with Station(config_in(tmp_path), 0, NOON_S + 5) as station:
        sail(station, range(130))
        station.flush(130)
    blocks = spooled(tmp_path)
    assert fuel_by_second(blocks) == [(NOON_S + 5 + n, 100 + n) for n in range(130)]
    assert [each.samples.end_s - NOON_S for each in measured(blocks)] == [15, 60, 120, 135]
    assert {each.clock for each in measured(blocks)} == {"system"}
    assert measured(blocks)[2].totals["fuel_l"] == pytest.approx(sum(range(155, 215)) / 3600, 1e-5)
    assert "nox_kg" not in measured(blocks)[2].totals


def test_samples_from_before_the_first_fix_are_dated_afterwards_across_midnight(tmp_path):
    start_s = NOON_S + 12 * 3600 - 50
    with Station(config_in(tmp_path, VESSEL + GPS), 0, WRONG_S) as station:
        sail(station, range(40))
        assert not measured(spooled(tmp_path))
        sail(station, range(40, 70), lambda n: start_s + n)
        station.flush(70)
    seconds, fuel_l_h = np.array(fuel_by_second(spooled(tmp_path))).T
    assert set(np.diff(seconds)) == {1}
    assert set(fuel_l_h) == set(range(100, 170))
    # Seconds that were cut before the fix may lie up to half a second off the GPS's.
    error_s = (seconds - start_s) - (fuel_l_h - 100)
    assert np.abs(error_s).max() <= 1
    assert not error_s[-30:].any()
    assert {each.clock for each in measured(spooled(tmp_path))} == {"gps"}


def test_an_hour_without_a_fix_is_dated_when_it_comes(tmp_path):
    with Station(config_in(tmp_path, VESSEL + GPS), 0, WRONG_S) as station:
        sail(station, range(10))
        station.advance(3600)
        assert not measured(spooled(tmp_path))
        station.pipeline.feed_nmea("loop://", [(3600.0, fix(NOON_S + 3600))])
        station.flush(3601)
    assert fuel_by_second(spooled(tmp_path))[:10] == [(NOON_S + n, 100 + n) for n in range(10)]


def test_a_gps_that_never_speaks_holds_the_data_back_for_two_hours_at_most(tmp_path):
    with Station(config_in(tmp_path, VESSEL + GPS), 0, NOON_S) as station:
        sail(station, range(10))
        station.advance(7200)
        assert fuel_by_second(spooled(tmp_path)) == [(NOON_S + n, 100 + n) for n in range(10)]


@pytest.mark.parametrize("phase_s", [0.0, 0.25, 0.5, 0.75, 0.97])
def test_readings_fall_in_the_second_of_their_fix_despite_jitter(tmp_path, phase_s):
    jitter = random.Random(1)
    with Station(config_in(tmp_path, VESSEL + GPS), 0, WRONG_S) as station:
        for n in range(1, 150):
            at_s = n + phase_s + jitter.uniform(0, 0.05)
            feed_fuel(station, at_s - 0.02, 99 + n)
            station.advance(at_s - 0.01)
            station.pipeline.feed_nmea("loop://", [(at_s, fix(NOON_S + n))])
            feed_fuel(station, at_s + 0.75, 101 + n)
        station.flush(at_s + 0.8)
    assert fuel_by_second(spooled(tmp_path)) == [(NOON_S + n, 100 + n) for n in range(1, 150)]


@pytest.mark.parametrize(
    "utc_of",
    [
        lambda n: NOON_S + n + 3600 * (n == 30),
        lambda n: NOON_S + n - 1024 * 7 * 86_400 * (n >= 30),
    ],
    ids=["one wild fix", "week rollover"],
)
def test_a_receiver_s_mistake_moves_nothing(tmp_path, utc_of):
    with Station(config_in(tmp_path, VESSEL + GPS), 0, WRONG_S) as station:
        sail(station, range(90), utc_of)
        station.flush(90)
    assert fuel_by_second(spooled(tmp_path)) == [(NOON_S + n, 100 + n) for n in range(90)]


def test_a_lasting_step_keeps_every_sample_once(tmp_path):
    with Station(config_in(tmp_path, VESSEL + GPS), 0, WRONG_S) as station:
        sail(station, range(100), lambda n: NOON_S + n + 3600 * (n >= 70))
        station.flush(100)
    expected = [(NOON_S + n + 3600 * (n >= 60), 100 + n) for n in range(100)]
    assert fuel_by_second(spooled(tmp_path)) == expected


@pytest.mark.parametrize("drift", [-2e-4, 2e-4])
def test_drift_and_a_day_without_gps_are_absorbed_without_going_back(drift):
    clock, dates = Clock(0, WRONG_S, expects_gps=True), []
    for n in range(100_000):
        now_s = n * (1 + drift)
        if not 10_000 < n < 96_400:
            clock.fix(now_s, NOON_S + n)
        clock.advance(now_s)
        dates.append(now_s + clock.phase_s + clock.shift_s)
    assert np.diff(dates).min() > 0.9
    for n in (10_000, 99_999):
        assert dates[n] == pytest.approx(NOON_S + n + 0.1, abs=0.05)


def test_silence_is_not_recorded(tmp_path):
    with Station(config_in(tmp_path), 0, NOON_S) as station:
        sail(station, range(5))
        station.advance(5000)
        feed_fuel(station, 10**7 + 0.5, 50)
        station.flush(10**7 + 20)
    held = [(NOON_S + n, 100 + min(n, 4)) for n in range(7)]  # a fuel rate goes stale after 3 s
    assert fuel_by_second(spooled(tmp_path)) == [*held, (NOON_S + 10**7, 50)]


def test_a_journal_cut_off_before_a_fix_follows_the_last_recorded_second(tmp_path):
    config = config_in(tmp_path, VESSEL + GPS)
    with Station(config, 0, 0) as station:
        sail(station, range(20), lambda n: NOON_S + n)
        station.flush(20)
    with Station(config, 20, NOON_S - 100) as station:  # the clock was last saved a while ago
        sail(station, range(20, 45))
    with Station(config, 0, 0):
        pass
    recorded = fuel_by_second(spooled(tmp_path))
    assert len(recorded) >= 35
    assert recorded == [(NOON_S + n, 100 + n) for n in range(len(recorded))]
    assert measured(spooled(tmp_path))[-1].clock == "system"
