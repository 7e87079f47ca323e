"""How far a moving ship sinks, after Barrass (2004)."""

import numpy as np

from wakemeter.model.basics import KNOT_M_S, Floats, Values
from wakemeter.model.hull import Hull

MIN_KEEL_CLEARANCE_M = 0.3


def squat_m(
    hull: Hull, speed_m_s: Values, depth_m: Values, waterway_width_m: Values = 150.0
) -> Floats:
    """Greatest sinkage at a speed through the water; NaN where the depth is not above zero.

    Barrass (2004): C_B × blockage^0.81 × knots^2.08 / 20. It is empirical, and takes the waterway
    for a rectangular channel.
    """
    depth = np.where(np.greater(depth_m, 0), depth_m, np.nan)
    blockage = hull.beam_m * hull.draught_m / (waterway_width_m * depth)
    speed_knots = np.abs(speed_m_s) / KNOT_M_S
    return np.asarray(hull.block_coefficient * blockage**0.81 * speed_knots**2.08 / 20)


def keel_clearance_m(
    hull: Hull, speed_m_s: Values, depth_m: Values, waterway_width_m: Values = 150.0
) -> Floats:
    """Water left under the keel when sailing.

    Water more than about eight beams wide gives no further relief (recalled from Barrass),
    so the width is limited to that: counting all of it would overstate the clearance.
    """
    width_of_influence_m = 7.04 * hull.beam_m / hull.block_coefficient**0.85
    width_m = np.minimum(waterway_width_m, width_of_influence_m)
    sinkage_m = squat_m(hull, speed_m_s, depth_m, width_m)
    return np.asarray(depth_m - hull.draught_m - sinkage_m)
