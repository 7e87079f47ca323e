"""Each limit of a speed plan, and each refusal."""

from dataclasses import replace

import pytest

from wakemeter.core.errors import InputError
from wakemeter.model.emissions import engine_factors
from wakemeter.model.hull import Hull
from wakemeter.model.predict import Ship
from wakemeter.planning.solver import (
    Goal,
    Leg,
    earliest_hours,
    evaluate,
    plan,
    steady_power,
    steady_speed,
    trade_off,
)

SHIP = Ship(Hull(110, 11.4, 2.8), 1500, engine_factors(1500), hotel_power_kw=60)
LEGS = [Leg(30, 7, -0.8), Leg(20, 4, 0.5, lock_wait_h=0.5), Leg(10, 6, speed_limit_kmh=8)]


def last_number(refusal):
    return float(str(refusal.value).split()[-2])


def test_the_fastest_plan_is_held_by_power_keel_and_limit():
    legs = [Leg(10, 8), Leg(10, 3.3, width_m=60), Leg(10, 8, speed_limit_kmh=9)]
    fastest = plan(SHIP, legs, Goal(earliest_hours(SHIP, legs, Goal(1))))
    assert [leg.bound for leg in fastest.legs] == ["power", "keel_clearance", "speed_limit"]
    assert fastest.legs[0].power_kw == pytest.approx(1500)
    # Barrass, solved for the speed that sinks the ship by the 0.2 m to spare.
    knots = (0.2 * 20 / 0.85 / (11.4 * 2.8 / 60 / 3.3) ** 0.81) ** (1 / 2.08)
    assert fastest.legs[1].speed_kmh == pytest.approx(1.852 * knots)
    assert fastest.legs[2].speed_kmh == pytest.approx(9)
    assert fastest.broken == ()


def test_hotel_load_makes_the_best_plan_arrive_early():
    best = plan(SHIP, [Leg(60, 7)], Goal(100))
    assert best.hours < 60 / 5.5
    assert best.legs[0].bound is None


def test_without_hotel_load_it_slows_to_steerage():
    best = plan(replace(SHIP, hotel_power_kw=0), [Leg(60, 7, 0.5)], Goal(100, min_speed_kmh=6))
    assert (best.legs[0].speed_kmh, best.legs[0].bound) == (pytest.approx(7.8), "steerage")


def test_a_lock_takes_time_and_hotel_energy():
    free, locked = (evaluate(SHIP, [Leg(10, 7, lock_wait_h=wait)], [10]) for wait in (0, 0.5))
    assert locked.legs[0].arrival_h == 1.5
    assert locked.energy_kwh - free.energy_kwh == pytest.approx(30)
    assert locked.fuel_kg - free.fuel_kg == pytest.approx(30 * 0.200 * 1.25)
    assert locked.cost_eur is None


def test_a_leg_cap_holds_its_leg():
    cap_kg = 0.9 * plan(SHIP, LEGS, Goal(6)).legs[0].nox_kg
    first = plan(SHIP, [replace(LEGS[0], max_nox_kg=cap_kg), *LEGS[1:]], Goal(6)).legs[0]
    assert (first.nox_kg, first.bound) == (pytest.approx(cap_kg), "nox_cap")


def test_a_fuel_cell_asked_for_the_least_nox_saves_hydrogen():
    goal = Goal(7, "nox", "hydrogen", max_co2_kg=0)
    assert plan(SHIP, LEGS, goal) == plan(SHIP, LEGS, replace(goal, objective="fuel"))


def test_baselines_keep_each_legs_limits_and_own_up_to_a_trip_cap():
    best = plan(SHIP, LEGS, Goal(6.5, "co2"))
    goal = Goal(6.5, max_co2_kg=best.co2_kg * 1.001)
    speed, power = steady_speed(SHIP, LEGS, goal), steady_power(SHIP, LEGS, goal)
    assert [leg.speed_kmh for leg in speed.legs] == pytest.approx([50 / 4.75, 50 / 4.75, 8])
    assert speed.broken == ("trip_co2_cap",)
    assert power.legs[0].power_kw == pytest.approx(power.legs[1].power_kw, rel=1e-4)


def test_later_deadlines_cost_no_more_and_impossible_ones_give_none():
    impossible, *plans = trade_off(SHIP, LEGS, Goal(1), [1, 6, 7, 8, 30, 40])
    energies = [each.energy_kwh for each in plans]
    assert impossible is None
    assert energies[0] > energies[1] > energies[2] > energies[3] == pytest.approx(energies[4])
    assert plans[1] == plan(SHIP, LEGS, Goal(7))


def test_an_impossible_deadline_is_refused_with_an_arrival_that_is_accepted():
    legs = [Leg(10, 7, speed_limit_kmh=9, lock_wait_h=1)]
    with pytest.raises(InputError, match=r"earliest possible arrival is after 2\.112 h") as refusal:
        plan(SHIP, legs, Goal(2))
    assert plan(SHIP, legs, Goal(last_number(refusal))).broken == ()


def test_an_impossible_leg_cap_is_refused_with_a_least_that_is_accepted():
    with pytest.raises(InputError, match="Leg 1 cannot keep its PM10 cap of 1 g") as refusal:
        plan(SHIP, [Leg(10, 7, max_pm10_g=1)], Goal(9))
    assert plan(SHIP, [Leg(10, 7, max_pm10_g=last_number(refusal))], Goal(9)).broken == ()


@pytest.mark.parametrize(
    ("leg", "message"),
    [
        (Leg(5, 2.0, name="Sill"), r"Leg 4 \(Sill\) is too shallow"),
        (Leg(5, 3.11), "Leg 4 is too shallow"),
        (Leg(5, 6, width_m=10), "Leg 4 is too narrow"),
        (Leg(5, 6, 1.5, speed_limit_kmh=8), r"speed limit of 8 km/h.* 10\.4"),
        (Leg(5, 30, -7), "Leg 4 cannot be sailed"),
    ],
)
def test_an_impassable_leg_is_named(leg, message):
    with pytest.raises(InputError, match=message):
        plan(SHIP, [*LEGS, leg], Goal(100))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Leg(float("nan"), 5), "length_km"),
        (lambda: Leg(5, 5, max_nox_kg=-1), "max_nox_kg"),
        (lambda: Goal(5, "cost"), "fuel price"),
        (lambda: Goal(5, "speed"), "objective"),
        (lambda: plan(SHIP, [], Goal(5)), "1 to 1000 legs"),
        (lambda: plan(SHIP, LEGS, Goal(9, max_nox_kg=0)), "NOx cap of 0 kg"),
        (lambda: evaluate(SHIP, LEGS, [10]), "one speed"),
        (lambda: evaluate(SHIP, LEGS, [10, 40, 8]), "Leg 2 is outside the model"),
    ],
)
def test_bad_input_is_refused(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
