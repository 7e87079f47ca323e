"""How far a vessel sailed between two fixes.

It sailed at least the way between them, and more only if it turned. That shows in its engines
having done more than that way needs, in its heading at the edges, or in its cargo entries. The
weights given to these signs are our own.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from wakemeter.calc.accounts.distance.fixes import Passage
from wakemeter.calc.minutes.trips import SHORTEST_KM

_SLOWEST_SHARE = 0.55  # of the usual speed: locks and shallows are likelier than two turns
_TIMING_ERROR = 0.35  # of the hours under way, where only the routine tells them
_NEW_ROUTINE_ERROR, _LEARNT_IN_DAYS = 1.5, 1.0  # downwards, for a vessel never seen to rest
_SPARE_H = 8.0  # with more to spare, a call at a port off the way becomes likely


class Reach(NamedTuple):
    """How far the vessel would get in the gap, going onward all the time, or back."""

    onward_km: float
    back_km: float

    def times(self, factor: float) -> "Reach":
        return Reach(factor * self.onward_km, factor * self.back_km)

    def with_turn_km(self, direct_km: float) -> float:
        """Onward for part of the time and back for the rest, so as to end up `direct_km` on."""
        spare_km = max(self.onward_km - direct_km, 0.0)
        return direct_km + 2 * spare_km * self.back_km / (self.onward_km + self.back_km or 1.0)


class Distance(NamedTuple):
    km: float
    below_km: float
    above_km: float


@dataclass(frozen=True)
class Crossing:
    passage: Passage
    reach: Reach  # in the hours that it is thought to have sailed
    sure: Reach  # in those for which an engine or its counter vouches
    error: float  # of a reach, as a share
    usual_kmh: float
    days_seen: float  # from which its routine is known
    seen_turning: bool  # it headed against the passage at an edge
    seen_passing: bool  # it headed along the passage at both
    calls: int  # cargo entries that begin in the gap
    long: bool  # more than a weekend
    round_trip: bool  # a whole trip was entered, and yet it is back where it was
    may_have_pumped: bool  # it lay still at both edges, and burnt no more than a pump does

    def distance(self) -> Distance:
        direct_km, reach = self.passage.km, self.reach
        slowest = math.exp(-1.2 * self.error) * (_SLOWEST_SHARE if self.seen_passing else 1)
        did_more = direct_km + self.passage.error_km < slowest * self.sure.onward_km
        least_km = self.sure.with_turn_km(direct_km) if did_more else direct_km
        full_km, belief = reach.with_turn_km(direct_km), self._belief()
        km = least_km + belief * (full_km - least_km)

        unsure = 1 - self.sure.onward_km / (reach.onward_km or 1.0)
        novelty = _NEW_ROUTINE_ERROR * math.exp(-self.days_seen / _LEARNT_IN_DAYS)
        below, above = (math.hypot(self.error, (_TIMING_ERROR + n) * unsure) for n in (novelty, 0))
        lowest_km, highest_km = (
            reach.times(math.exp(error)).with_turn_km(direct_km) for error in (-below, above)
        )
        if (belief < 1 or self.long) and not did_more:
            lowest_km = direct_km
            # Few gaps with no sign of a turn hide one, unless it heads on from the very same spot.
            if not belief and not (self.seen_passing and direct_km <= SHORTEST_KM):
                highest_km = km + min(0.5, self._spare_h / 24) * (full_km - km)
        elif not self.calls and (self.seen_passing or self.may_have_pumped):
            lowest_km = direct_km  # shallows or a pump burn fuel too
        errors_km = max(km - lowest_km, 0.0), max(highest_km - km, 0.0)
        return Distance(km, *(math.hypot(each, self.passage.error_km) for each in errors_km))

    def _belief(self) -> float:
        """That it turned, and sailed for all the hours that its routine suggests."""
        if self.seen_turning or self.round_trip:
            return 1.0
        if self.calls or self.long:
            return 1 - 0.5 ** (self.calls + 2 * self.long)
        return 0.3 * (self._spare_h > _SPARE_H * (3 if self.seen_passing else 1))

    @property
    def _spare_h(self) -> float:
        return (self.reach.onward_km - self.passage.km) / self.usual_kmh
