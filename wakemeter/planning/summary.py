"""A speed plan as strict JSON, with what it saves. Keys: docs/reference/results/planning.md."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import partial
from typing import Any

from wakemeter.calc.fit import Fit
from wakemeter.calc.seconds.ship import engine_warnings, whole_ship
from wakemeter.config.settings import Settings
from wakemeter.core.errors import InputError
from wakemeter.core.times import iso
from wakemeter.model.predict import DEFAULT_HOTEL_SHARE, check_point
from wakemeter.planning.route_from_trip import Sailed
from wakemeter.planning.solver import OBJECTIVES, FittedShip, Goal, Leg, LegPlan, Plan, evaluate
from wakemeter.planning.solver.baselines import steady_power_in, steady_speed_in
from wakemeter.planning.solver.optimum import best_in, best_in_each
from wakemeter.planning.solver.table import Table, tabulate
from wakemeter.planning.solver.voyage import Voyage

LATER_HOURS = (1, 2, 3, 4, 5)
_SAVED = ("energy_kwh", "fuel_l", "fuel_kg", "co2_kg", "nox_kg", "pm10_g", "cost_eur")
_LEGS_WARNED_OF = 5

Json = dict[str, Any]


def planned(
    settings: Settings,
    legs: Sequence[Leg],
    goal: Goal,
    fit: Fit | None = None,
    sailed: Sailed | None = None,
) -> Json:
    """`sailed` is the trip that gave the legs. Raises InputError where no plan is possible."""
    fit = fit if fit and fit.calibrated else None
    planner = _Planner(settings, legs, goal, fit)
    best = best_in(planner.table, goal.max_hours)
    ship, totals = planner.ship, planner.amounts(best)

    def against(steady: Callable[[Table, float], Plan]) -> Json | None:
        try:
            other = steady(planner.table, best.hours)
        except InputError:
            return None
        return planner.compared(other, best)

    deadlines_h = [goal.max_hours + hours for hours in LATER_HOURS]
    later, before = [], totals
    for max_hours, found in zip(deadlines_h, best_in_each(planner.table, deadlines_h), strict=True):
        if found is not None:
            amounts = planner.amounts(found)
            later.append({"max_hours": max_hours, "totals": amounts} | _saving(before, amounts))
            before = amounts

    return {
        "vessel": settings.vessel.id,
        "name": settings.vessel.name,
        "simulated": settings.vessel.simulated,
        "draught_m": ship.hull.draught_m,
        "objective": goal.objective,
        "powertrain": goal.powertrain,
        "max_hours": goal.max_hours,
        "fitted": iso(fit.fitted_s) if fit else None,
        "legs": [planner.leg(*pair) for pair in zip(legs, best.legs, strict=True)],
        "totals": {"distance_km": sum(leg.length_km for leg in legs)} | totals,
        "steady_speed": against(steady_speed_in),
        "steady_power": against(steady_power_in),
        "later": later,
        "trip": _trip(planner, sailed, best) if sailed else None,
        "warnings": planner.warnings(best, legs),
    }


def objective_key(result: Json) -> str:
    """The key, in `totals` and `saving_pct`, of what a plan minimises."""
    return OBJECTIVES[result["objective"]]


class _Planner:
    """One vessel on one route, and its plans as JSON."""

    def __init__(self, settings: Settings, legs: Sequence[Leg], goal: Goal, fit: Fit | None):
        self.settings, self.legs, self.goal = settings, legs, goal
        self.ship = ship = whole_ship(fit.applied(settings) if fit else settings)
        if fit:
            self.ship = FittedShip(
                **{field.name: getattr(ship, field.name) for field in fields(ship)},
                efficiency=partial(fit.efficiency, ship.hull.draught_m),
            )
        # Most of the work, so the plan and all that it is compared with share it.
        self.table = tabulate(Voyage(self.ship, legs, goal))

    def at(self, speeds_kmh: Sequence[float]) -> Plan:
        goal = replace(self.goal, max_hours=1e9)  # callers state the hours themselves
        return evaluate(self.ship, self.legs, speeds_kmh, goal)

    def amounts(self, part: Plan | LegPlan) -> Json:
        liquid = self.goal.powertrain != "hydrogen"
        fuel_l = 1000 * part.fuel_kg / self.ship.fuel_density_g_l if liquid else None
        return {
            key: fuel_l if key == "fuel_l" else getattr(part, key) for key in ("hours", *_SAVED)
        }

    def compared(self, other: Plan, best: Plan) -> Json:
        amounts = self.amounts(other)
        return {
            "sog_kmh": [leg.speed_kmh for leg in other.legs],
            "totals": amounts,
            "broken": list(other.broken),
        } | _saving(amounts, self.amounts(best))

    def leg(self, leg: Leg, found: LegPlan) -> Json:
        hotel_kw = self.ship.hotel_power_kw
        if hotel_kw is None:
            hotel_kw = DEFAULT_HOTEL_SHARE * self.ship.installed_power_kw
        return {
            "name": leg.name or None,
            "length_km": leg.length_km,
            "depth_m": leg.depth_m,
            "current_m_s": leg.current_m_s,
            "lock_wait_h": leg.lock_wait_h,
            "sog_kmh": found.speed_kmh,
            "stw_kmh": found.water_speed_kmh,
            "brake_power_kw": found.power_kw - hotel_kw,
            "total_power_kw": found.power_kw,
            "keel_clearance_m": found.keel_clearance_m,
            "bound": found.bound,
            "arrival_h": found.arrival_h,
        } | self.amounts(found)

    def warnings(self, best: Plan, legs: Sequence[Leg]) -> list[str]:
        lines = engine_warnings(self.settings) if self.goal.powertrain != "hydrogen" else []
        doubts = []
        for number, (leg, found) in enumerate(zip(legs, best.legs, strict=True), 1):
            for doubt in check_point(self.ship, found.water_speed_kmh / 3.6, leg.depth_m):
                # Of the hull, or of the depth. The solver itself keeps to power and clearance.
                if doubt.startswith(("The block", "The ship")):
                    lines += [] if doubt in lines else [doubt]
                elif doubt.startswith(("The depth", "The speed")):
                    doubts.append(f"Leg {number}: {doubt}")
        more = len(doubts) - _LEGS_WARNED_OF
        rest = [f"There are {more} more such doubts about later legs."] if more > 0 else []
        return [*lines, *doubts[:_LEGS_WARNED_OF], *rest]


def _saving(before: Json, after: Json) -> Json:
    """Negative where `after` takes more."""
    saving: Json = {
        key: None if before[key] is None else before[key] - after[key] for key in _SAVED
    }
    shares = {key: 100 * saving[key] / before[key] if before[key] else None for key in _SAVED}
    return {"saving": saving, "saving_pct": shares}


def _trip(planner: _Planner, sailed: Sailed, best: Plan) -> Json:
    """The model on the sailed speeds against the model on a plan that arrives no later."""
    comparison = None
    try:
        if planner.goal.max_hours != sailed.hours:
            best = best_in(planner.table, sailed.hours)
        comparison = planner.compared(planner.at(sailed.speeds_kmh), best)
        comparison["planned"] = planner.amounts(best)
    except InputError:
        pass  # the model cannot sail the trip as fast as the vessel did, which the output says
    return {
        "start": iso(sailed.start_s),
        "end": iso(sailed.end_s),
        "unrecorded_h": sailed.unrecorded_h,
        "manoeuvring_km": sailed.manoeuvring_km,
        "depth_sources": sailed.depth_sources,
        "current_sources": sailed.current_sources,
        "measured": {
            "hours": sailed.hours,
            "fuel_l": sailed.fuel_l,
            "fuel_coverage": sailed.fuel_coverage,
        },
        "modelled": comparison,
    }
