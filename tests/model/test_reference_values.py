"""Four inland cases, worked out beforehand by a separate implementation of the same formulas."""

import pytest

from wakemeter.model.emissions import engine_factors
from wakemeter.model.hull import Hull
from wakemeter.model.karpov import speed_ratio
from wakemeter.model.predict import Ship, predict
from wakemeter.model.propulsion import hull_efficiency
from wakemeter.model.resistance import resistance
from wakemeter.model.squat import squat_m

# Length, beam, draught; speed, depth; installed power, engine year.
CASES = [
    (135, 11.75, 2.75, 3.5, 10, 1750, 2000),
    (85, 9.5, 2, 3, 3.5, 750, 2021),
    (110, 11.4, 3, 4, 5, 1750, 2010),
    (110, 11.4, 1.6, 4.5, 7, 1750, 2010),
]
EXPECTED = {
    "wetted_area_m2": (2003.1, 985.15, 1649.5, 1365.6),
    "form_factor": (1.176, 1.2274, 1.2161, 1.1993),
    "entrance_angle_deg": (45.148, 51.828, 48.952, 51.93),
    "friction_coefficient": (1.7073e-3, 1.9667e-3, 1.8064e-3, 1.7028e-3),
    "karpov_ratio": (1, 0.92875, 0.85555, 0.99163),
    "viscous_kn": (24.635, 10.702, 28.988, 28.236),
    "appendage_kn": (2.6184, 1.0899, 2.9797, 2.9429),
    "wave_kn": (2.2293, 0.7099, 7.6953, 7.3958),
    "transom_kn": (5.5913, 2.7046, 9.3348, 3.7616),
    "correlation_kn": (7.1807, 3.2863, 10.396, 9.1817),
    "resistance_kn": (42.255, 18.492, 59.394, 51.518),
    "brake_power_kw": (392.99, 147.42, 631.32, 616.04),
    "total_power_kw": (480.49, 184.92, 718.82, 703.54),
    "fuel_kg_h": (110.34, 39.751, 153.21, 150.44),
    "co2_kg_h": (350.1, 126.13, 486.13, 477.36),
    "nox_g_h": (4743.3, 630.35, 5473.8, 5366),
    "pm10_g_h": (158.61, 3.12, 147.46, 144.82),
    "squat_m": (0.10243, 0.11316, 0.24823, 0.14513),
    "hull_efficiency": (1.0548, 1.0546, 1.0526, 1.0598),
}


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
