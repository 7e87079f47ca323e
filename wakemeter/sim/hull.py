"""The vessel's size, and the power it takes to move it."""

from dataclasses import dataclass

import numpy as np

from wakemeter.sim.series import Floats

_BLOCK_COEFFICIENT = 0.85
_PROPULSIVE_EFFICIENCY = 0.5


@dataclass(frozen=True)
class Hull:
    """As it floats on one voyage."""

    length_m: float = 110.0
    beam_m: float = 11.4
    draught_m: float = 2.8
    payload_t: int = 2240

    @property
    def displacement_t(self) -> float:
        return _BLOCK_COEFFICIENT * self.length_m * self.beam_m * self.draught_m

    def steady_power_kw(self, stw_m_s: Floats, depth_m: Floats) -> Floats:
        """A cube law that steepens in shallow water, made for the default hull.

        Others are scaled from it as by the Admiralty formula; this is not a general model.
        """
        size: float = (self.displacement_t / Hull().displacement_t) ** (2 / 3)
        depth_froude_squared = stw_m_s**2 / (9.81 * depth_m)
        return size * (6.32 + 16.0 * depth_froude_squared * self.draught_m / depth_m) * stw_m_s**3

    def brake_power_kw(self, stw_m_s: Floats, depth_m: Floats) -> Floats:
        """With the power to accelerate; negative while the vessel loses way faster than by drag."""
        inertia_kw = self.displacement_t * np.gradient(stw_m_s) * stw_m_s / _PROPULSIVE_EFFICIENCY
        return np.asarray(self.steady_power_kw(stw_m_s, depth_m) + inertia_kw, dtype=np.float64)
