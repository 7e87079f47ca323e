"""Modelled energy, fuel and emissions for each step of an Activity."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wakemeter.core.times import HOUR_S
from wakemeter.model.basics import Floats
from wakemeter.traffic.activity import AT_ANCHOR, NO_TRIP, Activity
from wakemeter.traffic.vessels import inland, seagoing
from wakemeter.traffic.vessels.seagoing_tables import CO2_PER_FUEL, DENSITY_KG_L, SOX_PER_SULPHUR
from wakemeter.traffic.vessels.vessel import MODES, Mode, Vessel

__all__ = ["MODES", "QUANTITIES", "Emissions", "Mode", "emissions"]

QUANTITIES = ("energy_kwh", "fuel_l", "co2_kg", "nox_kg", "pm10_kg", "sox_kg")


@dataclass(frozen=True)
class Emissions:
    """One row for each step, main and auxiliary engines together. No value is NaN."""

    mode: NDArray[np.int8]  # index into MODES
    energy_kwh: Floats  # from engines that burn fuel
    fuel_l: Floats
    co2_kg: Floats
    nox_kg: Floats
    pm10_kg: Floats
    sox_kg: Floats
    too_shallow: NDArray[np.bool_]  # the depth was raised to fit the draught
    over_power: NDArray[np.bool_]  # the demand was cut to the installed power


def emissions(
    vessels: Sequence[Vessel],
    activity: Activity,
    depth_m: ArrayLike | None = None,
    current_m_s: ArrayLike = 0.0,
) -> Emissions:
    """`activity.vessel` indexes `vessels`.

    Depth and current are one number or one for each step, None or NaN where unknown.
    The current is positive when it runs with the vessel. Give all of a vessel's steps at once:
    a sea-going ship's mode depends on how far it is from its berth.
    """
    count = len(activity)
    depth, current = (
        np.broadcast_to(np.asarray(values, dtype=np.float64), count)
        for values in (depth_m, current_m_s)
    )
    whole = Emissions(
        mode=np.empty(count, np.int8),
        **{quantity: np.empty(count) for quantity in QUANTITIES},
        too_shallow=np.empty(count, bool),
        over_power=np.empty(count, bool),
    )
    starts = np.flatnonzero(np.diff(activity.vessel, prepend=-1))
    for start, end in pairwise([*starts, count]):
        rows = slice(start, end)
        vessel = vessels[activity.vessel[start]]
        part = _of_vessel(vessel, activity.take(rows), depth[rows], current[rows])
        for field in fields(Emissions):
            getattr(whole, field.name)[rows] = getattr(part, field.name)
    return whole


def _of_vessel(vessel: Vessel, steps: Activity, depth_m: Floats, current_m_s: Floats) -> Emissions:
    speed_m_s = steps.sog_m_s - np.where(np.isfinite(current_m_s), current_m_s, 0.0)
    anchored = steps.status == AT_ANCHOR
    if vessel.kind == "inland":
        mode = inland.modes(steps.trip != NO_TRIP, steps.sog_m_s, speed_m_s)
        mode[steps.at_lock & (mode == Mode.BERTHING)] = Mode.IDLING  # a long queue is no berth
        rates = inland.rates(vessel, mode, speed_m_s, depth_m)
        density_kg_l, co2_per_fuel = inland.DENSITY_KG_L, inland.CO2_PER_FUEL
    else:
        mode = seagoing.modes(vessel, steps.sog_m_s, seagoing.distance_to_berth_m(steps))
        mode[(steps.at_lock | anchored) & (mode == Mode.BERTHING)] = Mode.ANCHORING
        rates = seagoing.rates(vessel, mode, speed_m_s, depth_m)
        fuel = seagoing.marine_fuel(vessel)
        density_kg_l, co2_per_fuel = DENSITY_KG_L[fuel], CO2_PER_FUEL[fuel]

    running_h = steps.duration_s / HOUR_S
    if vessel.zero_emission:
        running_h[:] = 0
    if vessel.shore_power:
        running_h[(mode == Mode.BERTHING) & ~anchored] = 0
    if vessel.zero_emission_at_locks:
        running_h[steps.at_lock] = 0
    fuel_kg, nox_kg, pm10_kg = rates.values[1:] * (running_h / 1000)
    return Emissions(
        mode=mode.astype(np.int8),
        energy_kwh=rates.values[0] * running_h,
        fuel_l=fuel_kg / density_kg_l,
        co2_kg=fuel_kg * co2_per_fuel,
        nox_kg=nox_kg,
        pm10_kg=pm10_kg,
        sox_kg=fuel_kg * (vessel.sulphur_percent / 100 * SOX_PER_SULPHUR),
        too_shallow=rates.too_shallow,
        over_power=rates.over_power,
    )
