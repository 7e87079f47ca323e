"""The model's brake power at any speed and depth that AIS can throw at it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wakemeter.model.basics import FRESH_WATER, Floats, Water
from wakemeter.model.hull import Hull
from wakemeter.model.propulsion import brake_power_kw
from wakemeter.model.resistance import MIN_SPEED_M_S, resistance

Flags = NDArray[np.bool_]
Modes = NDArray[np.intp]

DEFAULT_DEPTH_M = 10.0
# A vessel that was seen sailing was afloat, so a lesser depth is wrong, or the draught is.
LEAST_DEPTH_OVER_DRAUGHT = 1.2
_CHUNK_POINTS = 8192  # stays in the processor's cache


class Demand(NamedTuple):
    values: Floats
    too_shallow: Flags
    over_power: Flags


def brake_demand(
    hull: Hull,
    speed_m_s: Floats,
    depth_m: Floats,
    *,
    efficiency: float,
    available_kw: float,
    water: Water = FRESH_WATER,
) -> Demand:
    """kW at speeds through the water. From the critical speed up, all that is available."""
    depth_m = np.where(np.isfinite(depth_m), depth_m, max(DEFAULT_DEPTH_M, 2 * hull.draught_m))
    least_m = LEAST_DEPTH_OVER_DRAUGHT * hull.draught_m
    too_shallow = depth_m < least_m
    depth_m = np.maximum(depth_m, least_m)
    speed_m_s = np.maximum(np.abs(speed_m_s), MIN_SPEED_M_S)
    power_kw = np.empty(len(speed_m_s))
    with np.errstate(all="ignore"):
        for start in range(0, len(power_kw), _CHUNK_POINTS):
            rows = slice(start, start + _CHUNK_POINTS)
            force_kn = resistance(hull, speed_m_s[rows], depth_m[rows], water=water).total_kn
            power_kw[rows] = brake_power_kw(force_kn, speed_m_s[rows], efficiency)
    over_power = ~(power_kw <= available_kw)
    power_kw[over_power] = available_kw
    return Demand(power_kw, too_shallow, over_power)
