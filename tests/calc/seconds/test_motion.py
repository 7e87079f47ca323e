import numpy as np
import pytest
from pytest import approx

from tests.support.voyages.samples import (
    DEGREE_M,
    HULL,
    RIVER,
    compute,
    northwards,
    samples,
    settings,
)
from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.seconds.results import Calculator
from wakemeter.calc.sums import Condition
from wakemeter.config.markers import read_markers


@pytest.mark.parametrize(
    ("downstream", "speed_kmh", "condition"),
    [
        ("rising", 3, "DOWNSTREAM"),
        ("rising", -3, "UPSTREAM"),
        ("falling", 3, "UPSTREAM"),
        ("falling", -15, "DOWNSTREAM"),
        (None, 10, "OTHER"),
    ],
)
def test_direction_holds_under_gps_noise(downstream, speed_kmh, condition):
    config = settings(waterway=[RIVER | {"downstream": downstream}])
    results = compute(config, 1200, **northwards(speed_kmh, 1200, noise_m=5))
    assert set(results.condition[20:-20]) == {Condition[condition]}
    assert results.motion.river_km[599] == approx(15 + speed_kmh / 6, abs=0.02)


def test_a_turn_changes_direction_once():
    track = northwards(np.repeat([10, -10], 300), 600, noise_m=5)
    direction = compute(settings(waterway=[RIVER]), 600, **track).motion.downstream[20:-20]
    assert (np.diff(direction[direction != 0]) != 0).sum() == 1
    assert (direction == 0).sum() < 15


def test_a_moored_vessel_makes_no_distance():
    results = compute(settings(waterway=[RIVER]), 3600, **northwards(0, 3600, noise_m=3))
    assert set(results.condition[20:-20]) == {Condition.STOPPED}
    assert rollup(results).total("distance_km") < 0.01


def test_distance_from_positions_alone():
    sums = rollup(compute(settings(), 3600, **northwards(12, 3600, noise_m=3)))
    assert sums.total("distance_km") == approx(12, rel=0.002)


def test_far_from_the_markers_there_is_no_direction():
    track = northwards(10, 200) | {"lon_deg": 6.02}
    results = compute(settings(waterway=[RIVER]), 200, **track)
    assert set(results.condition) == {Condition.OTHER}
    assert np.isnan(results.motion.river_km).all()


@pytest.mark.parametrize(("order", "condition"), [(1, "DOWNSTREAM"), (-1, "UPSTREAM")])
def test_the_whole_rhine_with_its_short_kilometres(recordings, order, condition):
    markers = read_markers(recordings / "waterways" / "rhine-hectometres.csv")
    km, lat, lon = np.array(markers)[::order].T
    step_m = DEGREE_M * np.hypot(np.diff(lat), np.diff(lon) * np.cos(np.radians(lat[1:])))
    along_m = np.concatenate([[0], np.cumsum(step_m)])
    sailed_m = np.arange(0, along_m[-1], 15 / 3.6)
    # A simulated track, 80 m north-east of the markers' line, with 5 m of noise.
    north, east = np.random.default_rng(0).normal(57, 5, (2, len(sailed_m))) / DEGREE_M
    results = compute(
        settings(waterway=[RIVER | {"markers": markers}]),
        len(sailed_m),
        lat_deg=np.interp(sailed_m, along_m, lat) + north,
        lon_deg=np.interp(sailed_m, along_m, lon) + east / 0.64,
    )
    assert set(results.condition[40:-40]) == {Condition[condition]}
    assert np.median(np.abs(results.motion.river_km - np.interp(sailed_m, along_m, km))) < 0.08


@pytest.mark.parametrize(
    ("sog_kmh", "stw_kmh", "condition"),
    [(17, 13, "DOWNSTREAM"), (9, 13, "UPSTREAM"), (11.3, 13, "OTHER"), (12, 0, "OTHER")],
)
def test_direction_from_the_speed_log_where_it_is_clear(sog_kmh, stw_kmh, condition):
    noise = np.random.default_rng(0).normal(0, 0.5, 300)
    results = compute(settings(), 300, sog_kmh=sog_kmh + noise, stw_kmh=stw_kmh)
    assert set(results.condition) == {Condition[condition]}


@pytest.mark.parametrize(
    ("signal", "transducer_m", "depth_m", "assumed"),
    [
        ("depth_m", None, 4, False),
        ("depth_below_keel_m", 1, 7, False),
        ("depth_below_transducer_m", 1, 5, False),
        ("depth_below_transducer_m", None, 7, True),
    ],
)
def test_depth_is_from_the_surface(signal, transducer_m, depth_m, assumed):
    config = settings(vessel=HULL | {"transducer_depth_m": transducer_m})
    motion = compute(config, **{signal: 4}).motion
    assert (motion.depth_m[0], motion.transducer_assumed[0]) == (depth_m, assumed)


def eastwards(speed_kmh, seconds):
    """Along 60° N, where a degree of longitude is half of one of latitude."""
    east_m = np.arange(seconds) * speed_kmh / 3.6
    return {"lat_deg": 60, "lon_deg": 6 + east_m / (DEGREE_M / 2)}


@pytest.mark.parametrize(
    ("reported_kmh", "made_good_kmh", "counted_kmh"),
    [
        (0.95, 5, 0),
        (1, 5, 1),
        (2.9, 0.65, 0),
        (2.9, 0.75, 2.9),
        (3, 0, 3),
        (np.nan, 1.4, 0),
        (np.nan, 1.6, 1.6),
        (np.nan, 12, 12),
        (np.nan, 500, np.nan),
    ],
)
def test_speed_counts_from_its_threshold_and_if_slow_only_with_progress(
    reported_kmh, made_good_kmh, counted_kmh
):
    results = compute(settings(), 200, sog_kmh=reported_kmh, **eastwards(made_good_kmh, 200))
    assert results.motion.sog_kmh[60:140] == approx(counted_kmh, abs=0.03, nan_ok=True)


def test_a_shift_along_the_quay_is_no_distance():
    track = northwards(np.repeat([0, 3.6, 0], [140, 12, 148]), 300)
    assert rollup(compute(settings(), 300, **track)).total("distance_km") == 0


@pytest.mark.parametrize("delay_s", [0, 3])
def test_a_jump_to_another_antenna_is_no_speed(delay_s):
    config = settings(sensors={name: {"delay_s": delay_s} for name in ("lat_deg", "lon_deg")})
    track = northwards(10, 200)
    track["lat_deg"][100:] += 80 / DEGREE_M
    results = compute(config, 200, gps_handover=np.arange(200) == 100, **track)
    assert results.motion.sog_kmh[:190] == approx(10, abs=0.1)


@pytest.mark.parametrize(
    ("sog_kmh", "stw_kmh", "downstream"),
    [(12.1, 10, 1), (11.9, 10, 0), (7.9, 10, -1), (33.1, 30, 1), (32.9, 30, 0), (4, 1, 1)],
)
def test_a_current_is_clear_from_2_kmh_and_a_tenth_of_the_speed(sog_kmh, stw_kmh, downstream):
    def direction(seconds):
        return set(compute(settings(), seconds, sog_kmh=sog_kmh, stw_kmh=stw_kmh).motion.downstream)

    assert direction(10) == {downstream}
    assert direction(9) == {0}


@pytest.mark.parametrize(("north_kmh", "downstream"), [(0.9, 0), (1.1, 1), (-1.1, -1)])
def test_a_direction_along_the_markers_needs_1_kmh(north_kmh, downstream):
    motion = compute(settings(waterway=[RIVER]), 100, **northwards(north_kmh, 100)).motion
    assert set(motion.downstream) == {downstream}


def test_a_waterway_without_markers_applies_out_of_reach_of_the_others():
    ways = [RIVER | {"current_m_s": 1, "depth_m": 5}, {"name": "Canal", "depth_m": 4}]
    config, track = settings(waterway=ways), northwards(10, 60) | {"sog_kmh": 10}
    for lon_deg, expected in [(6, (0, 6.4, 5)), (6.02, (1, 10, 4))]:
        motion = compute(config, 60, **track | {"lon_deg": lon_deg}).motion
        found = motion.waterway[30], motion.stw_assumed_kmh[30], motion.depth_assumed_m[30]
        assert found == approx(expected)


@pytest.mark.parametrize(
    ("along_m", "aside_m", "river_km"),
    [
        (250, 0, 10.5),
        (250, 990, 10.5),
        (250, 1010, np.nan),
        (1100, -700, 11.6),
        (2400, 0, 12),
        (2600, 0, np.nan),
        (-900, 0, 10),
    ],
)
def test_the_river_kilometre_is_that_of_the_nearest_point_within_1_km(along_m, aside_m, river_km):
    def position(along_m, aside_m):
        """The river runs 3 north to 4 east, at 60° N."""
        north_m, east_m = 0.6 * along_m + 0.8 * aside_m, 0.8 * along_m - 0.6 * aside_m
        return 60 + north_m / DEGREE_M, 6 + east_m / (DEGREE_M / 2)

    # Kilometre 10 is a short one, 11 is marked on both banks, and 13 is a stray marker.
    marks = [(10, 0, 0), (11, 500, 100), (11, 500, -100), (12, 1500, 0), (13, 5600, 0)]
    river = RIVER | {"markers": [(km, *position(*place)) for km, *place in marks]}
    lat_deg, lon_deg = position(along_m, aside_m)
    motion = compute(settings(waterway=[river]), lat_deg=lat_deg, lon_deg=lon_deg).motion
    assert motion.river_km == approx(river_km, abs=2e-3, nan_ok=True)


def test_new_settings_bring_their_own_waterways():
    track, without = samples(10, **northwards(0, 10)), Calculator(settings())
    results = without.with_settings(settings(waterway=[RIVER])).results(
        track, track.start_s, track.end_s
    )
    assert results.motion.river_km == approx(15, abs=1e-3)


def test_a_jump_to_another_antenna_is_no_progress():
    track = northwards(0, 200)
    track["lat_deg"][100:] += 80 / DEGREE_M
    results = compute(settings(), 200, sog_kmh=2, gps_handover=np.arange(200) == 100, **track)
    assert set(results.motion.sog_kmh) == {0}


def test_a_short_kilometre_between_long_ones_keeps_the_direction():
    north_m = [14_000, 15_100, 15_200, 16_200]
    river = RIVER | {"markers": [(km, 51 + m / DEGREE_M, 6) for km, m in enumerate(north_m)]}
    motion = compute(settings(waterway=[river]), 300, **northwards(4, 300)).motion
    assert set(motion.downstream) == {1}
