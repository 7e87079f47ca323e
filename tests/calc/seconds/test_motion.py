import numpy as np
import pytest
from pytest import approx

from tests.support.voyages.samples import DEGREE_M, HULL, RIVER, compute, northwards, settings
from wakemeter.calc.minutes.rollup import rollup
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
    assert set(results.condition[20:-20]) == {Condition.IDLE}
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
