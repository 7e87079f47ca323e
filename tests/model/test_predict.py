from dataclasses import replace

import numpy as np
import pytest

from wakemeter.core.errors import InputError
from wakemeter.model.emissions import engine_factors
from wakemeter.model.hull import Hull
from wakemeter.model.predict import Ship, check_point, predict
from wakemeter.model.propulsion import hull_efficiency
from wakemeter.model.resistance import resistance
from wakemeter.model.squat import keel_clearance_m

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SHIP = Ship(Hull(110, 11.4, 3), 1750, engine_factors(1750))


def table(prediction):
    return np.array(list(vars(prediction).values()))


def inland_hulls(count):
    rng = np.random.default_rng(1)
    for _ in range(count):
        length = rng.uniform(38, 135)
        beam = length / rng.uniform(6, 12)
        yield Hull(length, beam, rng.uniform(1, 4), rng.uniform(0.7, 0.9))


def test_a_point_alone_equals_the_same_point_in_a_long_array():
    rng = np.random.default_rng(2)
    speed, depth = rng.uniform(-1, 8, 10_000), rng.uniform(2, 35, 10_000)
    together = table(predict(SHIP, speed, depth))
    for i in [0, 4095, 4096, 9999, *rng.integers(10_000, size=200)]:
        alone = table(predict(SHIP, speed[i], depth[i]))
        np.testing.assert_allclose(alone, together[:, i], rtol=1e-12)


def test_shapes_broadcast():
    grid = predict(SHIP, [[3], [4]], [5, 6, 7]).resistance_kn
    assert grid.shape == (2, 3)
    assert grid[1, 0] == pytest.approx(59.394, rel=1e-3)
    assert predict(SHIP, 3, 5).load.shape == ()
    assert predict(SHIP, [], 5).load.shape == (0,)


def test_resistance_is_continuous_in_depth():
    for hull in inland_hulls(30):
        depth = hull.draught_m * np.arange(1.2, 11, 0.0005)
        total = resistance(hull, 0.6 * np.sqrt(9.81 * depth[0]), depth).total_kn
        assert np.abs(np.diff(np.log(total))).max() < 0.005


def test_power_rises_with_speed():
    for hull in inland_hulls(30):
        for depth in hull.draught_m * np.array([1.2, 1.75, 3, 9]):
            speed = np.linspace(0.2, min(6, 0.7 * np.sqrt(9.81 * depth)), 200)
            power = predict(replace(SHIP, hull=hull), speed, depth).brake_power_kw
            assert (np.diff(power) > 0).all()


@pytest.mark.parametrize("squat_in_depth", [False, True])
def test_predict_is_nan_exactly_where_check_point_refuses(squat_in_depth):
    ship = replace(SHIP, squat_in_depth=squat_in_depth)
    odd = [np.nan, np.inf, -np.inf, -1, 0, 1e300]
    for speed in [*odd, -0.2, -0.1, 0.19, 0.2, 3, 5, 6.9, 7.1]:
        for depth in [*odd, 3, 3.0001, 3.1, 5, 40]:
            figures = table(predict(ship, speed, depth))
            try:
                check_point(ship, speed, depth)
            except InputError:
                assert np.isnan(figures).all(), (speed, depth)
            else:
                assert np.isfinite(figures).all() and (figures >= 0).all(), (speed, depth)


def test_lying_still_uses_a_share_of_cruising():
    ship = Ship(Hull(135, 11.75, 2.75), 1750, engine_factors(1750, build_year=2000))
    still = predict(ship, [-0.1, 0, 0.199], 4)
    assert still.resistance_kn.tolist() == [0, 0, 0]
    assert still.total_power_kw == pytest.approx(0.15 * 480.49, rel=1e-3)
    assert still.nox_g_h == pytest.approx(0.15 * 4743.3, rel=1e-3)
    assert predict(ship, 0.2, 4).resistance_kn > 0


def test_load_is_not_capped():
    weak = replace(SHIP, installed_power_kw=500, hotel_power_kw=0)
    prediction = predict(weak, 4, 5)
    assert prediction.load == pytest.approx(631.32 / 500, rel=1e-3)
    assert prediction.fuel_l_h == pytest.approx(631.32 * 200 * 1.02 / 835, rel=1e-3)


def test_squat_in_depth_lowers_the_depth_once():
    sunk = predict(replace(SHIP, squat_in_depth=True), 4, 5)
    assert table(sunk) == pytest.approx(table(predict(SHIP, 4, 5 - 0.24823)), rel=1e-4)


def test_calibration_scales_the_karpov_speed_and_the_power():
    forces = resistance(SHIP.hull, 4, 5, shallow_water_factor=0.85)
    assert forces.viscous_kn == pytest.approx(28.988, rel=1e-3)
    assert forces.correlation_kn == pytest.approx(10.396 * 0.85**2, rel=1e-3)
    fitted = replace(SHIP, shallow_water_factor=0.85, propulsive_efficiency=0.5)
    assert predict(fitted, 4, 5).brake_power_kw == pytest.approx(
        forces.total_kn * 4 / (0.5 * 0.98 * 0.96)
    )


def test_keel_clearance_counts_only_the_width_of_influence():
    # 7.04 · 11.4 / 0.85^0.85 = 92.14 m; the squat on 150 m is 0.24823 m.
    expected = 2 - 0.24823 * (150 / 92.14) ** 0.81
    assert keel_clearance_m(SHIP.hull, 4, 5, 1000) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("hull", "speed", "depth", "phrases"),
    [
        (SHIP.hull, 3.5, 8, []),
        (SHIP.hull, 3, 4.5, []),
        (SHIP.hull, 0, 8, ["lying still"]),
        (Hull(110, 11.4, 3, 0.88), 3, 8, ["block coefficient"]),
        (Hull(110, 11.4, 1.6), 3, 8, ["draughts long"]),
        (SHIP.hull, 2, 4.4, ["lowest curve"]),
        (SHIP.hull, 4, 5, ["steeply"]),
        (SHIP.hull, 6.5, 8, ["steeply", "unreachable"]),
        (SHIP.hull, 2, 3.3, ["lowest curve", "keel clearance after squat is 0.18 m"]),
        (SHIP.hull, 2, 3.05, ["lowest curve", "touch the bottom"]),
    ],
)
def test_warnings(hull, speed, depth, phrases):
    warnings = check_point(replace(SHIP, hull=hull), speed, depth)
    for phrase, warning in zip(phrases, warnings, strict=True):
        assert phrase in warning


@pytest.mark.parametrize(
    ("speed", "depth", "cause"),
    [
        (3, 3, "greater than the draught"),
        (3, 3.1, "plus the squat"),
        (11, 10, "critical speed"),
        (-2, 5, "astern"),
        (np.nan, 5, "speed must be"),
        (3, np.nan, "depth must be"),
    ],
)
def test_refused_points_name_the_cause(speed, depth, cause):
    with pytest.raises(InputError, match=cause):
        check_point(replace(SHIP, squat_in_depth=True), speed, depth)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"block_coefficient": 0.91}, "too full"),
        ({"block_coefficient": 85}, "block_coefficient"),
        ({"midship_coefficient": 0.8}, "too full"),
        ({"length_m": 11.4, "beam_m": 10}, "twice"),
        ({"draught_m": 0}, "draught_m"),
        ({"draught_m": 0.05, "beam_m": 22.8}, "too small"),
        ({"length_m": np.nan}, "length_m"),
        ({"transom_area_m2": 100}, "transom_area_m2"),
        ({"bulb_area_m2": 30, "forward_draught_m": 1}, "out of the water"),
    ],
)
def test_impossible_hulls_are_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        replace(SHIP.hull, **changes)


def test_any_hull_that_is_accepted_gives_a_positive_resistance():
    rng = np.random.default_rng(3)
    accepted = 0
    for _ in range(1000):
        try:
            hull = Hull(*rng.uniform((2, 0.5, 0.05, 0.3), (300, 35, 6, 1)).tolist())
        except InputError:
            continue
        accepted += 1
        total = resistance(hull, np.array([0.2, 2, 5]), 10).total_kn
        assert (np.isfinite(total) & (total > 0)).all(), hull
    assert accepted > 500


@pytest.mark.parametrize(
    "name",
    ["installed_power_kw", "hotel_power_kw", "propulsive_efficiency", "waterway_width_m"],
)
def test_wrong_ship_values_are_named(name):
    with pytest.raises(InputError, match=name):
        replace(SHIP, **{name: -1})


def test_hull_efficiency_refuses_what_its_formula_does_not_cover():
    with pytest.raises(InputError, match="screws"):
        hull_efficiency(SHIP.hull, 3, screws=3)
    with pytest.raises(InputError, match="too small"):
        hull_efficiency(SHIP.hull, 3, screws=1, propeller_diameter_m=0.2)
