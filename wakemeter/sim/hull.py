"""The vessel's size, and the power it takes to move it."""

import numpy as np

from wakemeter.sim.series import Floats

LENGTH_M = 110.0
BEAM_M = 11.4
DRAUGHT_M = 2.8
PAYLOAD_T = 2240

_DISPLACEMENT_T = 0.85 * LENGTH_M * BEAM_M * DRAUGHT_M
_PROPULSIVE_EFFICIENCY = 0.5


def steady_power_kw(stw_m_s: Floats, depth_m: Floats) -> Floats:
    """A cube law that steepens in shallow water; a fit for this one hull, not a general model."""
    depth_froude_squared = stw_m_s**2 / (9.81 * depth_m)
    return (6.32 + 16.0 * depth_froude_squared * DRAUGHT_M / depth_m) * stw_m_s**3


def brake_power_kw(stw_m_s: Floats, depth_m: Floats) -> Floats:
    """With the power to accelerate; negative while the vessel loses way faster than by drag."""
    inertia_kw = _DISPLACEMENT_T * np.gradient(stw_m_s) * stw_m_s / _PROPULSIVE_EFFICIENCY
    return np.asarray(steady_power_kw(stw_m_s, depth_m) + inertia_kw, dtype=np.float64)
