"""How likely it is that the vessel was under way, where nothing was heard of it."""

from functools import cached_property

import numpy as np

from wakemeter.calc.accounts.distance.fixes import Fixes
from wakemeter.calc.accounts.habit import MEMORY_S, bridge
from wakemeter.calc.accounts.runs import at, following, group_total, last, run_total
from wakemeter.calc.minutes.trips import REST_S, SHORTEST_KM
from wakemeter.core.arrays import Flags, Floats, Ints, known
from wakemeter.core.times import DAY_S, HOUR_S

_HOURS = 24
_AT_WEEKENDS = 0.6  # own choice: of a weekday's sailing


class Routine:
    def __init__(self, fixes: Fixes, under_way: Floats, running: Floats) -> None:
        """Both are shares of each cell, NaN where nothing was heard."""
        self._fixes, self._cells = fixes, fixes.cells
        self._under_way, self._running = under_way, running
        self._heard = known(under_way)
        self._edges = last(self._heard), following(self._heard)

    @cached_property
    def between_rests(self) -> Flags:
        """Unheard, with the vessel lying still in one place on both sides."""
        before, after = (at(self._under_way, edge) < 0.5 for edge in self._edges)
        moved = self._fixes.straight_km(*self._edges) > SHORTEST_KM
        result: Flags = ~self._heard & before & after & ~moved
        return result

    @cached_property
    def days_seen(self) -> float:
        return float(self._cells.duration_s @ (self._heard | self.between_rests) / DAY_S)

    @cached_property
    def may_rest(self) -> Flags:
        """Unheard for long enough to end a trip, or with the vessel lying still at an edge."""
        before, after = (at(self._under_way, edge) > 0.5 for edge in self._edges)
        long = run_total(~self._heard, self._cells.duration_s) >= REST_S
        return ~self._heard & (long | ~before | ~after)

    @cached_property
    def usual(self) -> Floats:
        """The share under way at each cell's hour and kind of day, with and without a cargo entry.

        A gap between rests counts as rest: many loggers are switched off with the engine.
        """
        cells, under_way = self._cells, self._under_way
        seen_s = cells.duration_s * (known(under_way) | self.between_rests)
        sailed_s = cells.duration_s * np.nan_to_num(under_way)

        def share(group: Ints, prior: Floats | float, prior_s: float) -> Floats:
            sailed, seen = (group_total(group, seconds) for seconds in (sailed_s, seen_s))
            result: Floats = (sailed + prior * prior_s) / (seen + prior_s)
            return result

        entered = known(cells.setting(lambda settings: settings.vessel.payload_t)).astype(np.int64)
        hour = cells.edges_s[:-1] // HOUR_S % _HOURS
        by_entry = share(entered, share(0 * entered, 0.5, 6 * HOUR_S), 3 * HOUR_S)
        by_hour = share(hour + _HOURS * entered, by_entry, HOUR_S)
        # 1970 began on a Thursday.
        weekend = (cells.edges_s[:-1] // DAY_S + 3) % 7 >= 5
        day = weekend + 2 * entered
        assumed = np.where(weekend & (entered == 0), _AT_WEEKENDS, 1.0)
        usual_s, prior_s = group_total(day, by_hour * seen_s), 3 * HOUR_S
        by_day = (group_total(day, sailed_s) + assumed * prior_s) / (usual_s + prior_s)
        return np.minimum(by_hour * by_day, 1.0)

    @cached_property
    def most_s(self) -> Floats:
        return np.clip(1.5 * self.usual, 0.5, 1.0) * self._cells.duration_s

    @cached_property
    def likely(self) -> Floats:
        """The usual, drawn towards what the vessel was doing at the edges of each gap."""
        # With its engine running, a vessel that lies still is about to move.
        state = np.maximum(self._under_way, 0.5 * np.nan_to_num(self._running))
        away_s = self._cells.away_s(self._heard)
        weights, likely = bridge(*(np.exp(-s / MEMORY_S) for s in away_s)), self.usual.copy()
        for weight, edge in zip(weights, self._edges, strict=True):
            likely += weight * np.nan_to_num(at(state, edge) - self.usual)
        return np.clip(likely, 0.0, 1.0)
