"""What each kind of measure does to vessels and steps (Segers ch. 8, van den Berg ch. 7)."""

from collections.abc import Sequence
from dataclasses import fields, replace
from functools import cache
from typing import assert_never

import numpy as np

from wakemeter.core.arrays import Flags, Floats
from wakemeter.traffic.activity import Activity
from wakemeter.traffic.emissions import Emissions, emissions
from wakemeter.traffic.geography.places import Traffic
from wakemeter.traffic.inventory import Inventory, batches, take_inventory
from wakemeter.traffic.measures.scope import Scope
from wakemeter.traffic.scenario import Measure
from wakemeter.traffic.vessels.vessel import Scr, Vessel

# An engine of this year is Stage V on inland waters, and Tier III at sea.
NEW_ENGINE_YEAR = 2025
_ECA_SULPHUR_PCT = 0.1  # van den Berg meets this limit with the lightest fuel aboard


def title(measure: Measure) -> str:
    match measure.type:
        case "speed_limit":
            return f"Speed limit of {measure.speed_kmh:g} km/h"
        case "engine_renewal":
            return f"Renewal of engines from before {measure.built_before}"
        case "scr_retrofit":
            return f"SCR retrofit of {measure.nox_reduction_pct:g} %"
        case "zero_emission_locks":
            return "Zero emission at locks"
        case "shore_power":
            return "Shore power"
        case "zero_emission_tugs":
            return "Zero-emission tugs"
        case "low_sulphur_fuel":
            return f"Fuel with at most {measure.sulphur_pct:g} % sulphur"
    assert_never(measure)


def inventory_under(traffic: Traffic, scopes: Sequence[Scope]) -> Inventory:
    slowed = replace(traffic, activity=_slowed(traffic.activity, scopes))
    refits = [scope for scope in scopes if scope.measure.type != "speed_limit"]
    rows = batches(slowed.activity)  # take_inventory calls the model once for each

    @cache
    def fleet(case: int) -> list[Vessel]:
        in_force = [scope for bit, scope in enumerate(refits) if case >> bit & 1]
        return _refitted_fleet(traffic.vessels, in_force)

    def model(vessels: Sequence[Vessel], steps: Activity, depth: Floats, flow: Floats) -> Emissions:
        """A step's case has a bit for each refit in force there, and each case has its fleet."""
        batch = next(rows)
        cases = np.zeros(len(steps), dtype=np.int64)
        for bit, scope in enumerate(refits):
            cases |= scope.steps[batch].astype(np.int64) << bit
        # Every case gets all steps, as the mode of one depends on those around it.
        first, *others = np.unique(cases).tolist() or [0]
        merged = emissions(fleet(first), steps, depth, flow)
        for case in others:
            merged = _where(cases == case, emissions(fleet(case), steps, depth, flow), merged)
        return merged

    return take_inventory(slowed, model)


def _where(chosen: Flags, these: Emissions, others: Emissions) -> Emissions:
    names = (field.name for field in fields(Emissions))
    return Emissions(**{n: np.where(chosen, getattr(these, n), getattr(others, n)) for n in names})


def _slowed(steps: Activity, scopes: Sequence[Scope]) -> Activity:
    """The same way at no more than the lowest limit. Nobody makes up the time lost."""
    speed = steps.sog_m_s
    for scope in scopes:
        if scope.measure.type == "speed_limit":
            bound = scope.steps & scope.vessels[steps.vessel]
            speed = np.where(bound, np.minimum(speed, scope.measure.speed_kmh / 3.6), speed)
    # A vessel that sails at the limit is not slowed by a rounding error.
    slower = speed < steps.sog_m_s * (1 - 1e-9)
    if not slower.any():
        return steps
    duration_s = np.divide(steps.distance_m, speed, out=steps.duration_s.copy(), where=slower)
    lost_s = duration_s - steps.duration_s
    late_s = np.cumsum(lost_s) - lost_s
    late_s -= late_s[np.searchsorted(steps.vessel, steps.vessel)]
    return replace(steps, start_s=steps.start_s + late_s, duration_s=duration_s, sog_m_s=speed)


def _refitted_fleet(vessels: Sequence[Vessel], scopes: Sequence[Scope]) -> list[Vessel]:
    fleet = list(vessels)
    for scope in scopes:
        for number in np.flatnonzero(scope.vessels).tolist():
            fleet[number] = _refitted(fleet[number], scope.measure)
    return fleet


def _refitted(vessel: Vessel, measure: Measure) -> Vessel:
    match measure.type:
        case "speed_limit":
            return vessel
        case "engine_renewal":
            return vessel.renewed(NEW_ENGINE_YEAR, measure.built_before)
        case "scr_retrofit":
            scr = Scr(measure.nox_reduction_pct / 100, measure.min_load_pct / 100)
            return replace(vessel, scrs=(*vessel.scrs, scr))
        case "zero_emission_locks":
            return replace(vessel, zero_emission_at_locks=True)
        case "shore_power":
            return replace(vessel, shore_power=True)
        case "zero_emission_tugs":
            return replace(vessel, zero_emission=True) if vessel.kind == "tug" else vessel
        case "low_sulphur_fuel":
            if vessel.sulphur_percent <= measure.sulphur_pct:
                return vessel
            distillate = vessel.fuel == "HFO" and measure.sulphur_pct <= _ECA_SULPHUR_PCT
            fuel = "MDO" if distillate else vessel.fuel
            return replace(vessel, sulphur_percent=measure.sulphur_pct, fuel=fuel)
    assert_never(measure)
