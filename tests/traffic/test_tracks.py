from collections import Counter

import numpy as np
import pytest

from wakemeter.traffic.activity import NO_TRIP
from wakemeter.traffic.tracks import Track, steps_of

DEGREE_M = 111_195.08


def voyage(*legs, every_s=10, jitter_m=0, reports_speed=False):
    """Due north, in legs of (seconds, m/s)."""
    speeds = np.concatenate([np.full(seconds // every_s, float(m_s)) for seconds, m_s in legs])
    north_m = np.concatenate([[0], np.cumsum(speeds * every_s)])
    noise_m = np.random.default_rng(1).normal(0, jitter_m, (2, len(north_m)))
    return Track(
        1.6e9 + every_s * np.arange(len(north_m)),
        52 + (north_m + noise_m[0]) / DEGREE_M,
        5 + noise_m[1] / DEGREE_M / np.cos(np.radians(52)),
        abs(np.append(speeds, speeds[-1])) if reports_speed else np.full(len(north_m), np.nan),
        np.zeros(len(north_m), np.int8),
    )


def steps(track):
    skipped = Counter()
    return steps_of(track, 0, 0, skipped), +skipped


@pytest.mark.parametrize("m_s", [0.5, 4, 19])
@pytest.mark.parametrize("every_s", [2, 10, 180])
def test_a_steady_vessel_keeps_its_distance_and_speed(m_s, every_s):
    activity, _ = steps(voyage((3600, m_s), every_s=every_s))
    assert activity.distance_m.sum() == pytest.approx(3600 * m_s)
    assert activity.sog_m_s == pytest.approx(m_s)
    assert set(activity.trip) == {0}


@pytest.mark.parametrize("wild", [[50], [50, 52], [50, 51, 52], [9, 99, 100, 200], [1], [359]])
@pytest.mark.parametrize("degrees", [0.003, 20])
def test_wild_positions_go_and_the_distance_stays(wild, degrees):
    track = voyage((3600, 4))
    track.lon[wild] += degrees
    activity, skipped = steps(track)
    assert activity.distance_m.sum() == pytest.approx(14_400)
    assert skipped == {"wild_positions": len(wild) + (wild == [50, 52])}  # and the one between


def test_one_wild_position_in_twenty_loses_nothing():
    track = voyage((36_000, 4))
    random = np.random.default_rng(2)
    wild = random.choice(np.arange(20, 3580), 180, replace=False)
    track.lon[wild] += random.uniform(0.01, 1, 180)
    assert steps(track)[0].distance_m.sum() == pytest.approx(144_000)


def test_a_lasting_jump_is_not_sailed():
    track = voyage((3600, 4))
    track.lon[100:] += 1
    activity, skipped = steps(track)
    assert activity.distance_m.sum() == pytest.approx(14_400 - 3 * 40)
    assert skipped["unexplained_jumps"] == 1


def test_turning_round_is_not_lying_still():
    activity, _ = steps(voyage((600, 2), (600, -2)))
    assert activity.distance_m.sum() == pytest.approx(2400)


@pytest.mark.parametrize("reports_speed", [False, True])
@pytest.mark.parametrize("every_s", [10, 180])
def test_moored_jitter_gains_no_distance(reports_speed, every_s):
    track = voyage((86_400, 0), every_s=every_s, jitter_m=8, reports_speed=reports_speed)
    activity, _ = steps(track)
    assert activity.distance_m.sum() == 0
    assert activity.duration_s.sum() == 86_400
    assert set(activity.trip) == {NO_TRIP}


def test_a_wild_position_at_a_berth_is_no_trip():
    track = voyage((3600, 0), every_s=180, reports_speed=True)
    track.lat[7] += 500 / DEGREE_M
    assert steps(track)[0].distance_m.sum() == 0


@pytest.mark.parametrize(("stop_s", "trips"), [(1790, {0}), (1800, {0, NO_TRIP, 1})])
def test_a_stop_of_half_an_hour_cuts_the_trip_and_its_time_stays(stop_s, trips):
    activity, _ = steps(voyage((600, 4), (stop_s, 0), (600, 4)))
    assert set(activity.trip) == trips
    assert activity.duration_s[activity.distance_m == 0].sum() == stop_s
    assert activity.distance_m.sum() == pytest.approx(4800)


@pytest.mark.parametrize(
    ("m_s", "gap_s", "bridged"),
    [(4, 900, True), (4, 960, False), (0, 21_600, True), (0, 21_660, False)],
)
def test_gaps_are_bridged_up_to_a_limit(m_s, gap_s, bridged):
    track = voyage((gap_s + 1200, m_s), every_s=60)
    activity, skipped = steps(track.take(np.r_[:11, -11:0]))
    heard_s = 1200 + gap_s * bridged
    assert activity.duration_s.sum() == heard_s
    assert activity.distance_m.sum() == pytest.approx(heard_s * m_s)
    assert skipped["reception_gap_minutes"] == (0 if bridged else gap_s / 60)


def test_the_date_line_is_no_jump():
    track = Track(
        np.array([0.0, 600]), np.zeros(2), np.array([179.99, -179.99]), np.ones(2), np.zeros(2)
    )
    assert steps(track)[0].distance_m == pytest.approx([0.02 * DEGREE_M])
