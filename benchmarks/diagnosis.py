"""How well faults are found in simulated vessel-weeks."""

from benchmarks.world.cases import case, possible
from benchmarks.world.faults import FAULTS

__all__ = ["FAULTS", "case", "possible"]
