"""From resistance to the power at the engine's flywheel."""

import math

import numpy as np

from wakemeter.core.errors import InputError
from wakemeter.model.basics import GRAVITY_M_S2, Floats, Values, require_positive
from wakemeter.model.hull import Hull

SHAFT_EFFICIENCY = 0.98
GEARBOX_EFFICIENCY = 0.96


def brake_power_kw(
    resistance_kn: Values, speed_m_s: Values, propulsive_efficiency: Values
) -> Floats:
    """Resistance × speed, over the propulsive, shaft and gearbox efficiencies (Segers 2021).

    It assumes steady sailing and a geared shaft drive whose losses do not change with load.
    """
    efficiency = propulsive_efficiency * SHAFT_EFFICIENCY * GEARBOX_EFFICIENCY
    return np.asarray(resistance_kn * speed_m_s / efficiency)


def hull_efficiency(
    hull: Hull, speed_m_s: Values, screws: int = 2, propeller_diameter_m: float | None = None
) -> Floats:
    """(1 − thrust deduction) / (1 − wake fraction), with Papmel's wake formula (recalled).

    Times the open-water and relative rotative efficiencies, it estimates the propulsive
    efficiency. The diameter defaults to 0.7 of the draught, so give it for a ship sailing light.
    """
    if screws not in (1, 2):
        raise InputError(f"screws must be 1 or 2, not {screws}.")
    diameter_m = 0.7 * hull.draught_m if propeller_diameter_m is None else propeller_diameter_m
    require_positive("propeller_diameter_m", diameter_m)
    size = math.sqrt(math.cbrt(hull.form.volume_m3) / diameter_m)
    slow_wake = 0.11 + 0.16 / screws * hull.block_coefficient**screws * size
    if slow_wake >= 0.9:  # the thrust deduction reaches 1 just above this
        raise InputError(f"A propeller of {diameter_m:g} m is too small for this hull.")
    froude = np.asarray(speed_m_s) / math.sqrt(GRAVITY_M_S2 * hull.length_m)
    wake = slow_wake - 0.1 * np.maximum(froude - 0.2, 0)
    deduction = 0.6 * wake * (1 + 0.67 * wake) if screws == 1 else 0.8 * wake * (1 + 0.25 * wake)
    return np.asarray((1 - deduction) / (1 - wake))
