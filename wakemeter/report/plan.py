"""A speed plan as strict JSON, with what it saves. Its keys are listed in docs/plan.md."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from wakemeter.calc.fit import Fit
from wakemeter.calc.route import Sailed
from wakemeter.calc.ship import engine_warnings, whole_ship
from wakemeter.config.errors import InputError
from wakemeter.config.settings import Settings
from wakemeter.config.times import iso
from wakemeter.model import plan as solver
from wakemeter.model.plan import OBJECTIVES, Goal, Leg, LegPlan, Plan
from wakemeter.model.predict import DEFAULT_HOTEL_SHARE, check_point

LATER_HOURS = (1, 2, 3, 4, 5)
_SAVED = ("energy_kwh", "fuel_l", "fuel_kg", "co2_kg", "nox_kg", "pm10_g", "cost_eur")
_MOST_ROUNDS = 8
_SETTLED_SHARE = 1e-4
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
    best, fitted_legs = planner.best(goal)
    ship, totals = planner.ship, planner.amounts(best)

    def against(steady: Callable[..., Plan]) -> Json | None:
        try:
            other = planner.refitted(steady(ship, fitted_legs, goal, best.hours))
        except InputError:
            return None
        return planner.compared(other, best)

    deadlines_h = [goal.max_hours + hours for hours in LATER_HOURS]
    later, before = [], totals
    for max_hours, found in zip(
        deadlines_h, solver.trade_off(ship, fitted_legs, goal, deadlines_h), strict=True
    ):
        if found is not None:
            amounts = planner.amounts(planner.refitted(found))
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
        "steady_speed": against(solver.steady_speed),
        "steady_power": against(solver.steady_power),
        "later": later,
        "trip": _trip(planner, sailed, best) if sailed else None,
        "warnings": planner.warnings(best, fitted_legs),
    }


def objective_key(result: Json) -> str:
    """The key, in `totals` and `saving_pct`, of what a plan minimises."""
    return OBJECTIVES[result["objective"]]


class _Planner:
    """The solver holds a leg's efficiency fixed, whereas a fit's depends on the speed."""

    def __init__(self, settings: Settings, legs: Sequence[Leg], goal: Goal, fit: Fit | None):
        self.settings, self.legs, self.goal, self.fit = settings, list(legs), goal, fit
        self.ship = whole_ship(fit.applied(settings) if fit else settings)

    def best(self, goal: Goal) -> tuple[Plan, list[Leg]]:
        """With the legs as they were solved."""
        hours = max(goal.max_hours - sum(leg.lock_wait_h for leg in self.legs), 1e-6)
        mean_kmh = min(sum(leg.length_km for leg in self.legs) / hours, 25)
        legs = self._fitted([mean_kmh] * len(self.legs))
        for _ in range(_MOST_ROUNDS):
            found, solved = solver.plan(self.ship, legs, goal), legs
            legs = self._fitted([leg.speed_kmh for leg in found.legs])
            if all(
                abs((old.propulsive_efficiency or 1) / (new.propulsive_efficiency or 1) - 1)
                < _SETTLED_SHARE
                for old, new in zip(solved, legs, strict=True)
            ):
                break
        return found, solved

    def at(self, speeds_kmh: Sequence[float]) -> Plan:
        goal = replace(self.goal, max_hours=1e9)  # callers state the hours themselves
        return solver.evaluate(self.ship, self._fitted(speeds_kmh), speeds_kmh, goal)

    def refitted(self, plan: Plan) -> Plan:
        return self.at([leg.speed_kmh for leg in plan.legs]) if self.fit else plan

    def _fitted(self, speeds_kmh: Sequence[float]) -> list[Leg]:
        if self.fit is None:
            return self.legs
        fitted = []
        for leg, speed_kmh in zip(self.legs, speeds_kmh, strict=True):
            water_kmh = speed_kmh - 3.6 * leg.current_m_s
            model = self.fit.applied(self.settings, water_kmh, leg.depth_m).model
            fitted.append(replace(leg, propulsive_efficiency=model.propulsive_efficiency))
        return fitted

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
    saving = {key: None if before[key] is None else before[key] - after[key] for key in _SAVED}
    shares = {key: 100 * saving[key] / before[key] if before[key] else None for key in _SAVED}
    return {"saving": saving, "saving_pct": shares}


def _trip(planner: _Planner, sailed: Sailed, best: Plan) -> Json:
    """The model on the sailed speeds against the model on a plan that arrives no later."""
    comparison = None
    try:
        if planner.goal.max_hours != sailed.hours:
            best = planner.best(replace(planner.goal, max_hours=sailed.hours))[0]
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
