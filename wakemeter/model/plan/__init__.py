"""Speed planning: the cheapest speeds that arrive on time. Speeds are in km/h over ground.

plan(ship, legs, goal) -> Plan
evaluate(ship, legs, speeds_kmh, goal=None) -> Plan
steady_speed(ship, legs, goal, hours) -> Plan, and steady_power alike; hours is the plan's own
trade_off(ship, legs, goal, deadlines_h) -> list[Plan | None], with None where none is possible
earliest_hours(ship, legs, goal) -> float
"""

from wakemeter.model.plan.terms import MAX_LEGS, OBJECTIVES, POWERTRAINS, Goal, Leg, LegPlan, Plan

__all__ = ["MAX_LEGS", "OBJECTIVES", "POWERTRAINS", "Goal", "Leg", "LegPlan", "Plan"]
