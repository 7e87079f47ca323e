"""Slagter et al. (2025), table 3: Herso 1 from Linz to Regensburg."""

import pytest

from wakemeter.model.basics import Water
from wakemeter.model.emissions import engine_factors
from wakemeter.model.hull import Hull
from wakemeter.model.predict import Ship
from wakemeter.model.propulsion import GEARBOX_EFFICIENCY, SHAFT_EFFICIENCY
from wakemeter.planning.solver import Goal, Leg, evaluate, plan, steady_power, steady_speed

# The three fitted numbers. The paper gives no installed power, and only a range of efficiencies.
INSTALLED_KW, SHALLOW_EFFICIENCY, OTHER_EFFICIENCY = 750, 0.375, 0.431

HERSO = Ship(
    Hull(85, 9.5, 2.0, transom_area_m2=3.8, appendage_area_m2=49.27),
    INSTALLED_KW,
    engine_factors(INSTALLED_KW, "StageV"),
    hotel_power_kw=0,
    co2_per_fuel=603 / 190,
    squat_in_depth=True,
    water=Water(viscosity_m2_s=1.1384e-6),
)
# The table counts delivered power, so the model's shaft and gearbox losses are cancelled.
LEGS = [
    Leg(
        length_km,
        depth_m,
        current_m_s,
        propulsive_efficiency=(SHALLOW_EFFICIENCY if depth_m <= 3 else OTHER_EFFICIENCY)
        / (SHAFT_EFFICIENCY * GEARBOX_EFFICIENCY),
        shallow_water_factor=0.75 if depth_m <= 3 else 0.85 if depth_m <= 6 else 0.95,
    )
    for length_km, depth_m, current_m_s in zip(
        (48.25, 46.05, 32.23, 18.87, 27.4, 19.2, 37, 15),
        (7.5, 3, 3, 7.5, 7.5, 6.5, 10.6, 5.6),
        (-0.22, -0.67, -1.02, -0.28, -0.42, -0.53, -0.22, -0.19),
        strict=True,
    )
]
SPEEDS_KMH = {
    1: (15.61, 12.06, 10.78, 6.41, 7.71, 15.58, 6.26, 11.38),
    2: (12.01, 8.46, 7.18, 11.81, 9.51, 10.18, 11.66, 11.38),
    3: (12.01, 8.46, 7.18, 11.81, 9.51, 10.18, 11.66, 11.38),
    4: (13.81, 8.46, 8.98, 10.01, 9.51, 10.18, 9.86, 7.78),
    5: (8.41, 8.46, 8.98, 11.81, 13.11, 11.98, 11.66, 9.58),
    6: (6.61, 6.66, 7.18, 10.01, 9.51, 8.38, 9.86, 7.78),
}
FIGURES = ("energy_kwh", "fuel_kg", "co2_kg", "nox_kg", "pm10_g", "hours")
TABLE_3 = {
    1: (7880, 1553.11, 4929.08, 20.98, 125.18, 25.02),
    2: (3830, 836.31, 2654.18, 14.25, 68.21, 24.97),
    3: (3830, 256.81, 0, 0, 0, 24.97),
    4: (4130, 883.79, 2804.86, 14.82, 73.16, 25.03),
    5: (4150, 886.58, 2813.72, 14.87, 73.64, 24.97),
    6: (2780, 627.53, 1991.59, 13.87, 62.35, 31.65),
}


@pytest.mark.parametrize("scenario", TABLE_3)
def test_table_3_is_reproduced_within_one_percent(scenario):
    goal = Goal(40, powertrain="hydrogen" if scenario == 3 else "diesel")
    sailed = evaluate(HERSO, LEGS, SPEEDS_KMH[scenario], goal)
    assert [getattr(sailed, name) for name in FIGURES] == pytest.approx(TABLE_3[scenario], rel=0.01)


def test_our_optimum_uses_one_percent_less_than_the_papers_at_the_same_arrival():
    theirs = evaluate(HERSO, LEGS, SPEEDS_KMH[2])
    ours = plan(HERSO, LEGS, Goal(theirs.hours))
    assert ours.hours <= theirs.hours
    assert ours.energy_kwh <= 0.99 * theirs.energy_kwh
    # From a separate implementation of the model, solved by sequential quadratic programming.
    assert [leg.speed_kmh for leg in ours.legs] == pytest.approx(
        (10.95, 8.62, 7.73, 10.83, 10.57, 10.35, 10.96, 11.34), abs=0.06
    )


def test_steady_power_is_nearly_as_good_and_steady_speed_is_not():
    goal = Goal(24.806)
    best = plan(HERSO, LEGS, goal)
    power, speed = steady_power(HERSO, LEGS, goal), steady_speed(HERSO, LEGS, goal)
    assert [leg.power_kw for leg in power.legs] == pytest.approx([153.4] * 8, rel=0.005)
    assert [leg.speed_kmh for leg in speed.legs] == pytest.approx([244 / 24.806] * 8)
    assert 1 < power.energy_kwh / best.energy_kwh < 1.003
    assert speed.energy_kwh / best.energy_kwh > 1.1
