"""How a vessel's efficiency departs from its usual value, away from its usual sailing.

Two constants cannot follow a real hull from empty to laden and from deep water to shallow, and what
they missed would pass for a fault. So the logarithm of the efficiency is linear in these.

The choice of terms is our own, and empirical: it is no theory of the propeller.
"""

from typing import NamedTuple

import numpy as np

from wakemeter.core.arrays import Floats
from wakemeter.model import karpov
from wakemeter.model.basics import GRAVITY_M_S2, Values

# Each term's name, and the standard deviation of its coefficient before anything is learnt.
TERMS = {"draught": 0.25, "speed": 0.3, "clearance": 0.6, "karpov": 1.0, "direction": 0.04}


class Point(NamedTuple):
    draught_m: Values
    speed_kmh: Values
    depth_m: Values
    direction: Values = 0.0  # the river's slope and the prevailing wind


def terms(point: Point, usual: Point) -> Floats:
    """In the order of TERMS, along the last axis."""
    return _terms(point) - _terms(usual)


def _terms(point: Point) -> Floats:
    draught_m, speed_kmh, depth_m, direction = np.broadcast_arrays(*point)
    froude = np.minimum(speed_kmh / 3.6 / np.sqrt(GRAVITY_M_S2 * depth_m), 1)
    ratio = karpov.speed_ratio(froude, depth_m / draught_m)
    logarithms = np.log(draught_m), np.log(np.maximum(speed_kmh, 5))
    return np.stack([*logarithms, draught_m / depth_m, np.log(ratio), direction], axis=-1)
