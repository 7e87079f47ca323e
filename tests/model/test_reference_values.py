"""Four inland cases, worked out beforehand by a separate implementation of the same formulas."""

import pytest

from tests.support.model_cases import CASES, EXPECTED
from wakemeter.model.emissions import engine_factors
from wakemeter.model.hull import Hull
from wakemeter.model.karpov import speed_ratio
from wakemeter.model.predict import Ship, predict
from wakemeter.model.propulsion import hull_efficiency
from wakemeter.model.resistance import resistance
from wakemeter.model.squat import squat_m


def figures_of(length, beam, draught, speed, depth, power, year):
    hull = Hull(length, beam, draught)
    prediction = predict(Ship(hull, power, engine_factors(power, build_year=year)), speed, depth)
    return {
        **vars(hull.form),
        **vars(resistance(hull, speed, depth)),
        **vars(prediction),
        "fuel_kg_h": prediction.fuel_l_h * 0.835,
        "squat_m": squat_m(hull, speed, depth),
        "hull_efficiency": hull_efficiency(hull, speed),
    }


@pytest.mark.parametrize("name", EXPECTED)
def test_reference_value(name):
    computed = [float(figures_of(*case)[name]) for case in CASES]
    assert computed == pytest.approx(EXPECTED[name], rel=1e-3)


@pytest.mark.parametrize(
    ("froude", "expected"),
    [(0.3, 0.97806), (0.425, 0.96138), (0.5, 0.93825), (0.6, 0.82972), (0.7, 0.68993)],
)
def test_karpov_between_two_curves(froude, expected):
    assert speed_ratio(froude, 1.75) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("dimensions", "expected_kn", "digits"),
    [
        ((135, 11.4, 3.5), 59.0, 1),
        ((135, 11.4, 1.8), 46.0, 1),
        ((135, 11.4, 1.4), 41.5, 1),
        ((177.5, 9.5, 1.6), 45.6, 1),
        ((270, 22.8, 2.0), 134, 0),
    ],
)
def test_long_and_empty_ships_keep_a_sane_resistance(dimensions, expected_kn, digits):
    assert round(float(resistance(Hull(*dimensions), 4, 10).total_kn), digits) == expected_kn


def test_hull_efficiency_of_one_screw():
    # Volume 3197.7 m³ and a 2.1 m screw: w = 0.11 + 0.136·√(14.733/2.1) = 0.4702, t = 0.3710.
    assert hull_efficiency(Hull(110, 11.4, 3), 4, screws=1) == pytest.approx(1.1873, rel=1e-3)
