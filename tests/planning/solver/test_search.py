"""The optimiser against every combination of speeds on a grid. The two share only `predict`."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pytest

from wakemeter.core.errors import InputError
from wakemeter.model.emissions import EMISSION_CLASSES, engine_factors
from wakemeter.model.hull import Hull
from wakemeter.model.predict import Ship, predict
from wakemeter.model.squat import keel_clearance_m
from wakemeter.planning.solver import OBJECTIVES, Goal, Leg, plan, steady_power, steady_speed

EMISSIONS = ("co2_kg", "nox_kg", "pm10_g")
GRID_POINTS = {1: 20_000, 2: 600, 3: 90, 4: 30, 5: 16}
CELL_PERCENT = (10, 15, 25, 30, 35, 40, 50, 55, 65, 70, 85, 90)
CELL_FACTOR = (1.67, 1, 1, 1.03, 1.03, 1.07, 1.07, 1.12, 1.12, 1.19, 1.19, 1.25)


def sail(ship, leg, goal, speed_kmh):
    """One leg's figures at each speed, and whether the leg allows that speed."""
    ship = replace(ship, waterway_width_m=leg.width_m or ship.waterway_width_m)
    water_m_s = speed_kmh / 3.6 - leg.current_m_s
    power_kw = predict(ship, water_m_s, leg.depth_m).total_power_kw
    figures = dict.fromkeys(("hours", "energy_kwh", "fuel_kg", *EMISSIONS), 0 * speed_kmh)

    def add(name, amount):
        figures[name] = figures[name] + amount

    for kw, hours in (power_kw, leg.length_km / speed_kmh), (ship.hotel_power_kw, leg.lock_wait_h):
        load = kw / ship.installed_power_kw
        add("hours", hours)
        add("energy_kwh", kw * hours)
        if goal.powertrain == "hydrogen":
            add("fuel_kg", kw * hours * np.interp(100 * load, CELL_PERCENT, CELL_FACTOR) / 14.985)
        else:
            add("fuel_kg", ship.factors.fuel_g_h(kw, load) * hours / 1000)
            add("co2_kg", ship.factors.fuel_g_h(kw, load) * hours / 1000 * ship.co2_per_fuel)
            add("nox_kg", ship.factors.nox_g_h(kw, load) * hours / 1000)
            add("pm10_g", ship.factors.pm10_g_h(kw, load) * hours)
    figures["cost_eur"] = (
        figures["fuel_kg"] * goal.fuel_eur_t + figures["co2_kg"] * goal.carbon_eur_t
    ) / 1000
    rounding = 1 + 1e-12
    allowed = (
        (power_kw <= ship.installed_power_kw * rounding)
        & (
            keel_clearance_m(ship.hull, water_m_s, leg.depth_m, ship.waterway_width_m) * rounding
            >= 0.3
        )
        & (water_m_s * 3.6 * rounding >= goal.min_speed_kmh)
        & (speed_kmh >= 0.5)
        & (speed_kmh <= (leg.speed_limit_kmh or np.inf))
    )
    for name, cap in leg.caps.items():
        allowed &= figures[name] <= cap * rounding
    return figures, allowed


def grid(ship, leg, goal, count):
    speeds = np.linspace(0.5, 35, 40_000 if count > 1000 else 2000)
    figures, allowed = sail(ship, leg, goal, speeds)
    usable = np.flatnonzero(allowed)
    picked = usable[np.linspace(0, len(usable) - 1, count).astype(int)]
    return {name: amount[picked] for name, amount in figures.items()}


def random_case(seed):
    """A ship, legs and goal, and the least that any combination on the grid reaches."""
    rng = np.random.default_rng(seed)
    installed_kw = rng.uniform(500, 2200)
    ship = Ship(
        Hull(rng.uniform(70, 120), rng.uniform(8, 11.4), rng.uniform(1.5, 3)),
        installed_kw,
        engine_factors(installed_kw, str(rng.choice(EMISSION_CLASSES))),
        hotel_power_kw=installed_kw * rng.choice([0, 0.01, 0.05, 0.1]),
        squat_in_depth=rng.random() < 0.3,
    )
    goal = Goal(
        1,
        objective=list(OBJECTIVES)[seed % len(OBJECTIVES)],
        powertrain="hydrogen" if seed % 6 < 3 and rng.random() < 0.5 else "diesel",
        fuel_eur_t=rng.uniform(500, 8000),
        carbon_eur_t=rng.uniform(0, 300),
    )
    count = int(rng.integers(1, 6))
    legs = []
    while len(legs) < count:
        leg = Leg(
            rng.uniform(2, 60),
            ship.hull.draught_m + 0.55 + rng.exponential(2.5),
            rng.uniform(-1.4, 1.4),
            width_m=rng.uniform(40, 300) if rng.random() < 0.5 else None,
            speed_limit_kmh=rng.uniform(11, 16) if rng.random() < 0.3 else None,
            lock_wait_h=rng.uniform(0, 1) if rng.random() < 0.3 else 0,
        )
        if rng.random() < 0.3:
            name = str(rng.choice(EMISSIONS))
            cap = np.quantile(grid(ship, leg, goal, 100)[name], rng.uniform(0.05, 0.9))
            leg = replace(leg, **{f"max_{name}": float(cap)})
        legs += [leg] * (count - len(legs) if rng.random() < 0.15 else 1)

    grids = [grid(ship, leg, goal, GRID_POINTS[count]) for leg in legs]
    sums = {name: reduce(np.add.outer, [g[name] for g in grids]).ravel() for name in grids[0]}
    goal = replace(goal, max_hours=float(sums["hours"].min() * (1.001 + rng.exponential(0.4))))
    usable = sums["hours"] <= goal.max_hours
    objective = sums[OBJECTIVES[goal.objective]]
    for name in EMISSIONS:
        if rng.random() < 0.5:
            # Between the least possible and what the best plan so far emits, so that it binds.
            # The two can be equal, and a cap right on the least is finer than the search resolves.
            least, free = sums[name][usable].min(), sums[name][usable][objective[usable].argmin()]
            cap = float(least + rng.uniform(0.02, 1) * (free - least)) * (1 + 1e-4)
            goal = replace(goal, **{f"max_{name}": cap})
            usable &= sums[name] <= cap
    return ship, legs, goal, objective[usable].min()


def checked_totals(ship, legs, goal, planned):
    """The plan's sums by our own arithmetic, after checking every leg's limits."""
    sailed = [
        sail(ship, leg, goal, np.array(step.speed_kmh))
        for leg, step in zip(legs, planned.legs, strict=True)
    ]
    assert all(allowed for _, allowed in sailed)
    totals = {name: sum(float(figures[name]) for figures, _ in sailed) for name in sailed[0][0]}
    assert {name: getattr(planned, name) for name in totals} == pytest.approx(totals, rel=1e-9)
    return totals


@pytest.mark.parametrize("seed", [*range(60), 174])
def test_no_broken_limit_and_no_loss_to_an_exhaustive_search(seed):
    ship, legs, goal, grid_best = random_case(seed)
    planned = plan(ship, legs, goal)
    totals = checked_totals(ship, legs, goal, planned)
    assert planned.hours <= goal.max_hours
    assert all(getattr(planned, name) <= cap for name, cap in goal.caps.items())
    assert planned.broken == ()
    objective = OBJECTIVES[goal.objective]
    assert totals[objective] <= grid_best * 1.001

    for steady in steady_speed, steady_power:
        baseline = steady(ship, legs, goal, planned.hours)
        checked_totals(ship, legs, goal, baseline)
        assert baseline.hours == pytest.approx(planned.hours, rel=1e-6)
        assert baseline.broken or totals[objective] <= getattr(baseline, objective) * 1.001


@pytest.mark.parametrize("count", [2, 12, 60])
def test_equal_legs_get_unequal_speeds_where_the_load_table_has_a_bump(count):
    ship = Ship(Hull(110, 11.4, 2.8), 1500, engine_factors(1500), hotel_power_kw=20)
    leg, goal = Leg(10, 7), Goal(1, "fuel", "hydrogen", fuel_eur_t=0)
    speeds = np.linspace(5, 14, 400)
    figures, _ = sail(ship, leg, goal, speeds)
    # The fuel cell wastes most at a tenth of its power.
    bump = np.abs(figures["energy_kwh"] / figures["hours"] - 150).argmin()
    goal = replace(goal, max_hours=count * figures["hours"][bump])
    best = np.inf
    for slow in range(count):
        hours, fuel_kg = (
            np.add.outer(slow * figures[name], (count - slow) * figures[name])
            for name in ("hours", "fuel_kg")
        )
        best = min(best, fuel_kg[hours <= goal.max_hours].min())
    assert best < 0.9 * count * figures["fuel_kg"][bump]
    assert plan(ship, [leg] * count, goal).fuel_kg <= best * 1.001


@pytest.mark.parametrize("seed", range(3, 36, 6))
def test_a_refused_cap_names_a_least_that_the_grid_does_not_beat_and_that_is_accepted(seed):
    ship, legs, goal, grid_best = random_case(seed)
    assert goal.objective == "co2"
    goal = replace(goal, objective="nox", max_nox_kg=None, max_pm10_g=None)
    with pytest.raises(InputError, match="CO2 cap") as refusal:
        plan(ship, legs, replace(goal, max_co2_kg=grid_best / 2))
    least_kg = float(str(refusal.value).split()[-2])
    assert least_kg <= grid_best * 1.002
    assert plan(ship, legs, replace(goal, max_co2_kg=least_kg)).co2_kg <= least_kg
