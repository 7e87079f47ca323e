"""Constants, array types and the range check that the model's files share."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wakemeter.core.errors import InputError
from wakemeter.core.times import HOUR_S

Floats = NDArray[np.float64]
Values = float | Floats

GRAVITY_M_S2 = 9.81
KNOT_M_S = 1852 / HOUR_S


def require_between(name: str, value: float, low: float, high: float = math.inf) -> None:
    """Raise InputError unless the value is finite and within the limits, both included."""
    if not (math.isfinite(value) and low <= value <= high):
        allowed = f"{low:g} or more" if math.isinf(high) else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be {allowed}, not {value:g}.")


def require_positive(name: str, value: float, high: float = math.inf) -> None:
    """Raise InputError unless the value is finite, above zero and at most `high`."""
    if not (math.isfinite(value) and 0 < value <= high):
        ceiling = "" if math.isinf(high) else f" and at most {high:g}"
        raise InputError(f"{name} must be a number above 0{ceiling}, not {value:g}.")


@dataclass(frozen=True)
class Water:
    """Fresh water at 20 °C unless told otherwise; the viscosity is kinematic."""

    density_kg_m3: float = 1000.0
    viscosity_m2_s: float = 1.0e-6

    def __post_init__(self) -> None:
        require_between("density_kg_m3", self.density_kg_m3, 900, 1300)
        require_between("viscosity_m2_s", self.viscosity_m2_s, 1e-7, 3e-6)


FRESH_WATER = Water()
