"""What an hour at some power uses, emits and costs."""

import numpy as np

from wakemeter.model.basics import Floats
from wakemeter.model.predict import Ship
from wakemeter.planning.solver.terms import CAPPED, Goal

HYDROGEN_KWH_KG = 33.3
FUEL_CELL_EFFICIENCY = 0.45

# A fuel cell's load, and the factor on its use of hydrogen, as OpenTNSim tabulates them.
_CELL_LOADS = (0.10, 0.15, 0.25, 0.30, 0.35, 0.40, 0.50, 0.55, 0.65, 0.70, 0.85, 0.90)
_CELL_FACTORS = (1.67, 1.00, 1.00, 1.03, 1.03, 1.07, 1.07, 1.12, 1.12, 1.19, 1.19, 1.25)


def hourly(ship: Ship, goal: Goal, power_kw: Floats) -> dict[str, Floats]:
    """Each figure of a plan, per hour. Without a fuel price there is no cost."""
    load = power_kw / ship.installed_power_kw
    rates = {"hours": np.ones_like(power_kw), "energy_kwh": power_kw}
    if goal.powertrain == "hydrogen":
        factor = np.interp(load, _CELL_LOADS, _CELL_FACTORS)
        rates["fuel_kg"] = power_kw * factor / (HYDROGEN_KWH_KG * FUEL_CELL_EFFICIENCY)
        rates |= dict.fromkeys(CAPPED, np.zeros_like(power_kw))
    else:
        rates["fuel_kg"] = ship.factors.fuel_g_h(power_kw, load) / 1000
        rates["co2_kg"] = rates["fuel_kg"] * ship.co2_per_fuel
        rates["nox_kg"] = ship.factors.nox_g_h(power_kw, load) / 1000
        rates["pm10_g"] = ship.factors.pm10_g_h(power_kw, load)
    if goal.fuel_eur_t is not None:
        rates["cost_eur"] = (
            rates["fuel_kg"] * goal.fuel_eur_t + rates["co2_kg"] * goal.carbon_eur_t
        ) / 1000
    return rates
