"""Where the vessel was seen, which way it went, and how far apart two sightings are by water."""

from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wakemeter.calc.accounts.cells import BRIEF_S, Cells
from wakemeter.calc.accounts.distance import receiver
from wakemeter.calc.accounts.runs import at, following, last, over
from wakemeter.calc.minutes.trips import MOVING_KMH, SHORTEST_KM
from wakemeter.calc.seconds.fairway import METRES_PER_DEGREE
from wakemeter.calc.sums import Condition
from wakemeter.core.arrays import Floats, Ints, known, where_known
from wakemeter.core.times import HOUR_S, MINUTE_S

# Own choices.
_HEADING_HALF_WINDOW_S = 15 * MINUTE_S
_BENDS, _BENDS_ERROR = 1.15, 0.15  # by water over the straight line, for a vessel never tracked
_MARKED_ERROR = 0.02
_MOST_TRIED = 400  # stretches of the vessel's own track


class Way(IntEnum):
    """Where the river's direction is unknown, the two ways along the vessel's own route."""

    UPSTREAM = 0
    DOWNSTREAM = 1
    OUT = 2
    BACK = 3

    @property
    def opposite(self) -> "Way":
        return Way(self ^ 1)


class Passage(NamedTuple):
    """The shortest way across a gap."""

    km: float
    error_km: float
    way: Way


class Fixes:
    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        lat, lon = np.radians(cells.mean("lat_deg")), np.radians(cells.mean("lon_deg"))
        on_globe = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        place_km = np.degrees(METRES_PER_DEGREE / 1000) * on_globe
        frozen = receiver.frozen(cells, place_km)
        self._place_km = where_known(~frozen & ~receiver.jumps(cells, place_km), place_km)
        self._fixed = known(self._place_km[0])
        self._last_fix, self._next_fix = last(self._fixed), following(self._fixed)
        read_kmh = where_known(~frozen, HOUR_S * cells.mean("distance_km"))
        by_fixes_kmh = receiver.speed_by_fixes_kmh(cells, self._place_km)
        self.wrong_speed = receiver.wrong_speed(cells, read_kmh, by_fixes_kmh)
        self.set_aside = frozen | self.wrong_speed
        self.located_s = cells.seconds("distance_km") * ~self.set_aside
        self.measured_km = cells.total("distance_km") * ~self.set_aside
        self.speed_kmh = cells.bridged(np.where(self.wrong_speed, by_fixes_kmh, read_kmh))
        self.sailing = self.speed_kmh > MOVING_KMH
        self.km = np.nan_to_num(self.speed_kmh) * cells.duration_s / HOUR_S
        self._through_km = np.cumsum(self.km) - self.km / 2
        self._outages = np.cumsum(~known(self.speed_kmh))

    @cached_property
    def way(self) -> Ints:
        """Lying still, that of the last sailing."""
        cells = self.cells
        condition = at(cells.minutes.condition, cells.row, Condition.OTHER).astype(np.int64)
        on_river = self.sailing & (condition <= Condition.DOWNSTREAM)
        since_s, until_s = cells.away_s(on_river)
        nearest = np.where(since_s <= until_s, last(on_river), following(on_river))
        by_heading = np.where(self._axis @ self._heading < 0, Way.BACK, Way.OUT)
        near = np.minimum(since_s, until_s) <= BRIEF_S
        way = np.where(near, at(condition, nearest, 0), by_heading)
        sailed = np.where(last(self.sailing) < 0, following(self.sailing), last(self.sailing))
        return at(way, sailed, Way.OUT)

    def straight_km(self, first: Ints, second: Ints) -> Floats:
        """Between the fixes of these cells; NaN for -1."""
        apart_km: Floats = np.linalg.norm(
            self._place_km[:, first] - self._place_km[:, second], axis=0
        )
        return where_known((first >= 0) & (second >= 0), apart_km)

    def passage(self, gap: slice) -> Passage | None:
        """None without a fix on each side that only measured sailing parts from the gap."""
        before, after = int(self._last_fix[gap.start]), int(self._next_fix[gap.stop - 1])
        if min(before, after) < 0 or before >= gap.start:
            return None
        if self._outages[after] - self._outages[before] > gap.stop - gap.start:
            return None
        km, error, way = self._by_markers(before, after) or self._by_bends(before, after)
        if (
            km
            > receiver.FASTEST_KMH
            * (self.cells.middle_s[after] - self.cells.middle_s[before])
            / HOUR_S
        ):
            return None
        seen_km = self._through_km[after] - self._through_km[before]
        return Passage(max(km - seen_km, 0.0), km * error, way)

    def _by_markers(self, before: int, after: int) -> tuple[float, float, Way] | None:
        river_km, waterway = self._river
        rise_km, number = river_km[after] - river_km[before], waterway[before]
        if np.isnan(rise_km) or number != waterway[after] or number % 1:
            return None
        ways = self.cells.history.settings[self.cells.settings[before]].waterway
        downstream = ways[int(number)].downstream if number < len(ways) else None
        if downstream is None:
            return abs(rise_km), _MARKED_ERROR, self._way_between(before, after)
        with_current = (rise_km > 0) == (downstream == "rising")
        return abs(rise_km), _MARKED_ERROR, Way.DOWNSTREAM if with_current else Way.UPSTREAM

    def _by_bends(self, before: int, after: int) -> tuple[float, float, Way]:
        """The straight line, lengthened as the vessel's own track is over such a distance."""
        straight_km = float(self.straight_km(np.array([before]), np.array([after]))[0])
        bends, error = _BENDS, _BENDS_ERROR
        [tracked] = (self.sailing & self._fixed).nonzero()
        starts = tracked[:: len(tracked) // _MOST_TRIED + 1]
        for shorter in (1, 2, 4, 8, 16) if straight_km > SHORTEST_KM and len(tracked) else ():
            reach_km = self._through_km[starts] + straight_km / shorter
            places = np.searchsorted(self._through_km[tracked], reach_km)
            first, second = starts[places < len(tracked)], tracked[places[places < len(tracked)]]
            sailed_km = self._through_km[second] - self._through_km[first]
            ratios = over(sailed_km, self.straight_km(first, second))
            # Far longer than the straight line is a turn, and far shorter spans another outage.
            if len(ratios := ratios[(ratios > 0.97) & (ratios < 1.8)]) >= 10:
                bends = float(np.median(ratios))
                spread = np.percentile(ratios, 85) - np.percentile(ratios, 15)
                error = float(spread / bends + 0.02 + 0.03 * np.log2(shorter))
                break
        return straight_km * bends, error, self._way_between(before, after)

    def _way_between(self, before: int, after: int) -> Way:
        """The way that the vessel usually goes when it heads like this."""
        heading = self._place_km[:, after] - self._place_km[:, before]
        outward = self._axis @ heading >= 0
        if not self.sailing.any():
            return Way.OUT if outward else Way.BACK
        alike = (self._axis @ self._heading >= 0) == outward
        ways = np.where(alike, self.way, self.way ^ 1)[self.sailing]
        return Way(int(np.bincount(ways).argmax()))

    @cached_property
    def _river(self) -> tuple[Floats, Floats]:
        return self.cells.mean("river_km"), self.cells.mean("waterway").round(6)

    @cached_property
    def _heading(self) -> Floats:
        steps_km = np.nan_to_num(np.diff(self._place_km, prepend=np.nan)) * self.sailing
        return np.array([self.cells.around(each, _HEADING_HALF_WINDOW_S) for each in steps_km])

    @cached_property
    def _axis(self) -> Floats:
        """The line along which the vessel mostly sails."""
        axis: Floats = np.linalg.eigh(self._heading @ self._heading.T)[1][:, -1]
        return axis
