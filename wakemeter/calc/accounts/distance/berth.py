"""Whether fuel that was burnt between two sightings at one berth drove a pump or the vessel.

All thresholds are our own.
"""

from functools import cached_property

import numpy as np

from wakemeter.calc.accounts.distance.fixes import Fixes
from wakemeter.calc.accounts.propulsion import Propulsion
from wakemeter.calc.accounts.runs import run_total
from wakemeter.calc.minutes.trips import MOVING_KMH
from wakemeter.core.arrays import Floats, first_known, known
from wakemeter.core.times import HOUR_S

_SHORTEST_ROUND_TRIP_S = 1.5 * HOUR_S
_BERTH_WORK = 0.55  # of the sailing rate; a cargo pump takes less
_ABOVE_IDLE = 0.15  # of the sailing rate
_EDGE_CELLS = 4


class Berth:
    def __init__(self, fixes: Fixes, propulsion: Propulsion, counted_s: Floats) -> None:
        self._fixes, self._propulsion, self._counted_s = fixes, propulsion, counted_s
        self._duration_s = fixes.cells.duration_s

    @cached_property
    def effort_s(self) -> Floats:
        """The sailing that the fuel burnt at work would pay for."""
        heard_s = self._propulsion.working * self._load * self._duration_s
        return np.nan_to_num(first_known(heard_s, self._counted_s.min(axis=0)))

    def explains(self, gap: slice) -> bool:
        effort_s = self.effort_s[gap].sum()
        working_s = np.nan_to_num(self._propulsion.working[gap]) @ self._duration_s[gap]
        return bool(
            effort_s < max(_SHORTEST_ROUND_TRIP_S, 1.5 * self._most_seen_s)
            or effort_s < _BERTH_WORK * working_s
            or (self.may_explain(gap) and (self._at_work(gap) or self._one_cargo(gap)))
        )

    def may_explain(self, gap: slice) -> bool:
        return bool(self.effort_s[gap].sum() < _BERTH_WORK * self._duration_s[gap].sum())

    def doubt(self, gap: slice) -> float:
        """The share of the effort that may have been a trip after all."""
        if self.effort_s[gap].sum() < _SHORTEST_ROUND_TRIP_S / 3:
            return 0.0
        return 0.1 if self._at_work(gap) else 1.0 if self._one_cargo(gap) else 0.5

    def _at_work(self, gap: slice) -> bool:
        """Just before or after."""
        before = slice(max(gap.start - _EDGE_CELLS, 0), gap.start)
        for edge in (before, slice(gap.stop, gap.stop + _EDGE_CELLS)):
            load = self._load[edge][known(self._load[edge])]
            if len(load) and (load > _ABOVE_IDLE).all() and not self._fixes.sailing[edge].any():
                return True
        return False

    def _one_cargo(self, gap: slice) -> bool:
        """No cargo is carried back to where it came from. A fixed `payload_t` says nothing."""
        load = self._propulsion.load
        entered = not (load == load[0]).all()
        return bool(entered and load[gap.start] > 0 and (load[gap] == load[gap.start]).all())

    @cached_property
    def _load(self) -> Floats:
        """The fuel rate over its mean under way."""
        l_h = self._propulsion.l_h
        for seen in (self._fixes.sailing, self._propulsion.working > 0.5):
            if (seen := seen & (l_h > 0)).any():
                return l_h / float(l_h[seen].mean())
        return l_h * np.nan

    @cached_property
    def _most_seen_s(self) -> float:
        return float(run_total(self._fixes.speed_kmh <= MOVING_KMH, self.effort_s).max())
