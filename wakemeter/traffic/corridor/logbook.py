"""What one simulated vessel did, as the rows of an Activity."""

from collections.abc import Sequence

import numpy as np

from wakemeter.core.arrays import Floats
from wakemeter.traffic.activity import NO_STATUS, Activity
from wakemeter.traffic.corridor.fit import MIN_HEADWAY_M_S
from wakemeter.traffic.corridor.graph import Stretch, Waterways
from wakemeter.traffic.corridor.trip import Position, Trip

LONGEST_STEP_M = 500


class Logbook:
    def __init__(self, vessel: int, waterways: Waterways) -> None:
        self._vessel, self._waterways = vessel, waterways
        self.pages: list[Floats] = []  # each with a row for every column of an Activity

    def sail(self, number: int, start_s: float, trip: Trip, stretch: Stretch) -> float:
        """Returns the seconds that it takes."""
        ends_m = sorted((stretch.from_m, stretch.to_m))
        bends_m = self._waterways.along_m[stretch.section]
        marks_m = np.append(bends_m, np.arange(ends_m[0], ends_m[1], LONGEST_STEP_M))
        inside = (marks_m > ends_m[0] + 0.1) & (marks_m < ends_m[1] - 0.1)
        marks_m = np.unique(np.append(marks_m[inside], ends_m).round(2))[:: stretch.direction]
        current_m_s = self._waterways.sections[stretch.section].current_m_s
        mean_m_s = trip.speed_m_s + stretch.direction * current_m_s
        sog_m_s = np.full(len(marks_m) - 1, mean_m_s)
        if (spread_m_s := min(trip.spread_m_s, mean_m_s - MIN_HEADWAY_M_S)) > 0.01:
            # Power rises faster than speed, so a steady mean would burn too little. Half of the
            # time faster and half of it slower keeps both the mean and the standard deviation.
            turns_m = marks_m[:-1] + np.diff(marks_m) * (1 + spread_m_s / mean_m_s) / 2
            marks_m = np.insert(marks_m, np.arange(1, len(marks_m)), turns_m)
            sog_m_s = np.tile([mean_m_s + spread_m_s, mean_m_s - spread_m_s], len(turns_m))
        distance_m = np.abs(np.diff(marks_m))
        duration_s = distance_m / sog_m_s
        lat, lon = self._waterways.points(stretch.section, marks_m)
        starts_s = start_s + np.cumsum(duration_s) - duration_s
        ends = lat[:-1], lon[:-1], lat[1:], lon[1:]
        self._write(number, starts_s, duration_s, *ends, distance_m, sog_m_s, False, NO_STATUS)
        return float(duration_s.sum())

    def lie(
        self,
        number: int,
        start_s: float,
        duration_s: float,
        at: Position,
        *,
        at_lock: bool = False,
        status: int = NO_STATUS,
    ) -> float:
        if duration_s > 0:
            self._write(number, np.array([start_s]), duration_s, *at, *at, 0, 0, at_lock, status)
        return duration_s

    def _write(self, *columns: Floats | float) -> None:
        self.pages.append(np.array(np.broadcast_arrays(self._vessel, *columns), dtype=float))


def activity_of(logbooks: Sequence[Logbook]) -> Activity:
    pages = [page for logbook in logbooks for page in logbook.pages]
    vessel, trip, start_s, duration_s, *rest, at_lock, status = np.hstack(
        [np.empty((12, 0)), *pages]
    )
    from_lat, from_lon, to_lat, to_lon, distance_m, sog_m_s = rest
    return Activity(
        vessel=vessel.astype(np.int32),
        trip=trip.astype(np.int32),
        start_s=start_s,
        duration_s=duration_s,
        from_lat=from_lat,
        from_lon=from_lon,
        to_lat=to_lat,
        to_lon=to_lon,
        distance_m=distance_m,
        sog_m_s=sog_m_s,
        at_lock=at_lock.astype(bool),
        status=status.astype(np.int8),
    )
