"""Speed planning: the cheapest speeds that arrive on time. Speeds are in km/h over ground."""

from wakemeter.planning.solver.baselines import steady_power, steady_speed
from wakemeter.planning.solver.optimum import earliest_hours, plan, trade_off
from wakemeter.planning.solver.terms import (
    MAX_LEGS,
    OBJECTIVES,
    POWERTRAINS,
    FittedShip,
    Goal,
    Leg,
    LegPlan,
    Plan,
)
from wakemeter.planning.solver.voyage import evaluate

__all__ = [
    "MAX_LEGS",
    "OBJECTIVES",
    "POWERTRAINS",
    "FittedShip",
    "Goal",
    "Leg",
    "LegPlan",
    "Plan",
    "earliest_hours",
    "evaluate",
    "plan",
    "steady_power",
    "steady_speed",
    "trade_off",
]
