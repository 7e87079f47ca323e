"""Modelled energy, fuel and emissions for each step of an Activity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wakemeter.model.basics import Floats
from wakemeter.traffic.activity import Activity
from wakemeter.traffic.vessel import MODES, Mode, Vessel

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
    The current is positive when it runs with the vessel.
    """
    raise NotImplementedError
