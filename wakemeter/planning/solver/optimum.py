"""The best plan, or the reason why there is none."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from wakemeter.core.errors import InputError
from wakemeter.model.predict import Ship
from wakemeter.planning.solver.search import Found, search
from wakemeter.planning.solver.table import Table, rounded_up, tabulate
from wakemeter.planning.solver.terms import CAPPED, OBJECTIVES, Goal, Leg, Plan
from wakemeter.planning.solver.voyage import Voyage, total


def plan(ship: Ship, legs: Sequence[Leg], goal: Goal) -> Plan:
    """The best speeds that arrive by the deadline. Raises InputError where there are none."""
    return best_in(tabulate(Voyage(ship, legs, goal)), goal.max_hours)


def trade_off(
    ship: Ship, legs: Sequence[Leg], goal: Goal, deadlines_h: Iterable[float]
) -> list[Plan | None]:
    """The best plan for each deadline in place of the goal's, and None where there is none."""
    return best_in_each(tabulate(Voyage(ship, legs, goal)), deadlines_h)


def best_in_each(table: Table, deadlines_h: Iterable[float]) -> list[Plan | None]:
    plans: list[Plan | None] = []
    for deadline_h in deadlines_h:
        try:
            plans.append(best_in(table, deadline_h))
        except InputError:
            plans.append(None)
    return plans


def earliest_hours(ship: Ship, legs: Sequence[Leg], goal: Goal) -> float:
    """The shortest trip within every leg's limits. The trip's caps are not counted."""
    return _earliest_hours(tabulate(Voyage(ship, legs, goal)))


def _earliest_hours(table: Table) -> float:
    return total(table.voyage.at(table.fastest_kmh).amounts["hours"])


def best_in(table: Table, deadline_h: float) -> Plan:
    goal = replace(table.voyage.goal, max_hours=deadline_h)
    if deadline_h < (earliest_h := _earliest_hours(table)):
        raise InputError(
            f"The deadline of {deadline_h:g} h cannot be met: the earliest possible arrival "
            f"is after {rounded_up(earliest_h)} h."
        )
    objective = OBJECTIVES[goal.objective]
    if not table.points.amounts[objective].any():
        objective = "fuel_kg"  # every plan ties, as on a fuel cell's emissions
    found = search(table, objective, {"hours": deadline_h, **goal.caps})
    found = found or _barely_possible(table, goal)
    voyage = Voyage(table.voyage.ship, table.voyage.legs, goal)
    return replace(voyage.sailed(found.speed_kmh), gap=found.gap)


def _barely_possible(table: Table, goal: Goal) -> Found:
    """Take in the caps one by one, and refuse the first that the least of its figure breaks."""
    limits = {"hours": goal.max_hours}
    speed_kmh = table.fastest_kmh
    for figure, cap in goal.caps.items():
        if not table.points.amounts[figure].any():
            continue
        if found := search(table, figure, limits):
            speed_kmh = found.speed_kmh
        least = total(table.voyage.at(speed_kmh).amounts[figure])
        if least > cap:
            label, unit = CAPPED[figure]
            others = " and ".join(CAPPED[other][0] for other in limits if other in CAPPED)
            raise InputError(
                f"The trip's {label} cap of {cap:g} {unit} cannot be kept: the least reachable "
                f"in {goal.max_hours:g} h{others and f', within the cap on {others},'} "
                f"is {rounded_up(least)} {unit}."
            )
        limits[figure] = cap
    return Found(speed_kmh, gap=None)
