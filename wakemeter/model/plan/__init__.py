"""Speed planning: the cheapest speeds that arrive on time. Speeds are in km/h over ground."""

from wakemeter.model.plan.baselines import steady_power, steady_speed
from wakemeter.model.plan.optimum import earliest_hours, plan, trade_off
from wakemeter.model.plan.terms import (
    MAX_LEGS,
    OBJECTIVES,
    POWERTRAINS,
    FittedShip,
    Goal,
    Leg,
    LegPlan,
    Plan,
)
from wakemeter.model.plan.voyage import evaluate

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
