"""Plan a seeded route of 200 legs, beside scipy's SLSQP on the same model."""

import argparse
import statistics
import sys
import time
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from wakemeter.model.emissions import engine_factors
from wakemeter.model.hull import Hull
from wakemeter.model.predict import Ship
from wakemeter.planning.solver import (
    OBJECTIVES,
    Goal,
    Leg,
    Plan,
    earliest_hours,
    plan,
    steady_power,
)
from wakemeter.planning.solver.table import tabulate
from wakemeter.planning.solver.voyage import Voyage

LEG_COUNT = 200
BUDGET_S = 1.0
SHIP = Ship(Hull(110, 11.4, 2.8), 1500, engine_factors(1500, "StageV"))


def route() -> list[Leg]:
    rng = np.random.default_rng(1)
    return [
        Leg(
            rng.uniform(1, 6),
            rng.uniform(3.6, 9),
            rng.uniform(-1.3, 0.3),
            width_m=rng.uniform(60, 300),
            speed_limit_kmh=9.0 if rng.random() < 0.1 else None,
            lock_wait_h=0.5 if rng.random() < 0.05 else 0.0,
        )
        for _ in range(LEG_COUNT)
    ]


def slsqp(legs: list[Leg], goal: Goal) -> tuple[Plan, float]:
    """The peer's plan and CPU time. Its speed bounds and a steady-power start come free."""
    voyage = Voyage(SHIP, legs, goal)
    bounds = tabulate(voyage).speed_kmh[:, [0, -1]]
    start = steady_power(SHIP, legs, goal)
    objective = OBJECTIVES[goal.objective]
    limits = {"hours": goal.max_hours, **goal.caps}
    # SLSQP is sensitive to scale: at 1 it stops short, and at 2000 it breaks limits more often.
    scales = {objective: getattr(start, objective) / 200, **limits}

    def sums(speed_kmh: np.ndarray, figures: list[str]) -> np.ndarray:
        amounts = voyage.at(speed_kmh).amounts
        return np.array([amounts[name].sum() / scales[name] for name in figures])

    def slopes(speed_kmh: np.ndarray, figures: list[str]) -> np.ndarray:
        # Legs are independent, so one call of the model gives the whole gradient.
        amounts = voyage.at(speed_kmh[:, None] + np.array([-1e-6, 1e-6])).amounts
        return np.array([np.diff(amounts[name])[:, 0] / 2e-6 / scales[name] for name in figures])

    started_s = time.process_time()
    result = minimize(
        lambda kmh: sums(kmh, [objective])[0],
        [leg.speed_kmh for leg in start.legs],
        jac=lambda kmh: slopes(kmh, [objective])[0],
        bounds=bounds,
        constraints={
            "type": "ineq",
            "fun": lambda kmh: 1 - 1e-6 - sums(kmh, list(limits)),
            "jac": lambda kmh: -slopes(kmh, list(limits)),
        },
        method="SLSQP",
        options={"maxiter": 300, "ftol": 1e-5},
    )
    return voyage.sailed(result.x), time.process_time() - started_s


def goals(legs: list[Leg]) -> dict[str, Goal]:
    energy = Goal(1.35 * earliest_hours(SHIP, legs, Goal(1)))
    free = plan(SHIP, legs, energy)
    nox_kg = (free.nox_kg + plan(SHIP, legs, replace(energy, objective="nox")).nox_kg) / 2
    return {
        "energy": energy,
        "energy, NOx capped": replace(energy, max_nox_kg=nox_kg),
        "PM10": replace(energy, objective="pm10"),
        "hydrogen, slow": Goal(1.5 * energy.max_hours, "fuel", "hydrogen"),
    }


def main() -> int:
    argparse.ArgumentParser(description=__doc__).parse_args()
    legs, slowest_s = route(), 0.0
    for name, goal in goals(legs).items():
        times_s = []
        for _ in range(3):
            started_s = time.process_time()
            ours = plan(SHIP, legs, goal)
            times_s.append(time.process_time() - started_s)
        ours_s = statistics.median(times_s)
        slowest_s = max(slowest_s, ours_s)
        peer, peer_s = slsqp(legs, goal)
        figure = OBJECTIVES[goal.objective]
        print(
            f"{name}: {ours_s:.2f} s of CPU, gap {ours.gap:.4%}; SLSQP {peer_s:.2f} s, "
            f"{getattr(peer, figure) / getattr(ours, figure) - 1:+.3%}",
            *(f"breaks {limit}" for limit in peer.broken),
        )
    return int(slowest_s > BUDGET_S)


if __name__ == "__main__":
    sys.exit(main())
