"""From observed tracks to an origin-destination table."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from wakemeter.core.arrays import Floats
from wakemeter.traffic.activity import NO_TRIP, Activity, Declared
from wakemeter.traffic.corridor.graph import NoRouteError, OffNetworkError, Waterways
from wakemeter.traffic.corridor.locks import Size
from wakemeter.traffic.corridor.simulation import size_of
from wakemeter.traffic.corridor.trip import Trip
from wakemeter.traffic.geography.places import Traffic

UNDER_WAY_M_S = 0.2
_SHORTEST_SPLIT_M = 1000
_LEAST_SPEED_M_S = 0.1


def derive(traffic: Traffic, declared: Sequence[Declared], waterways: Waterways) -> list[Trip]:
    """A row for each stay and each trip, or several where a trip is not the quickest way.

    Waiting at locks is left out, as the simulation makes its own.
    """
    activity, currents_m_s = traffic.activity, traffic.currents_m_s()
    inland = {vessel.mmsi for vessel in traffic.vessels if vessel.kind == "inland"}
    # The inventory does not believe an inland vessel's draught, and a table would make it a fact.
    by_mmsi = {v.mmsi: replace(v, draught_m=None) if v.mmsi in inland else v for v in declared}
    changes = (np.diff(activity.vessel, prepend=-1) != 0) | (np.diff(activity.trip, prepend=0) != 0)
    trips = []
    for start, stop in pairwise([*np.flatnonzero(changes).tolist(), len(activity)]):
        steps = activity.take(slice(start, stop))
        vessel = traffic.vessels[steps.vessel[0]]
        if steps.trip[0] != NO_TRIP:
            legs = _Legs(by_mmsi[vessel.mmsi], size_of(vessel), waterways)
            trips += legs.of(steps, currents_m_s[start:stop])[0]
        elif stay_s := float(steps.duration_s[~steps.at_lock].sum()):
            middle = len(steps) // 2
            where = float(steps.from_lat[middle]), float(steps.from_lon[middle])
            stay = Trip(by_mmsi[vessel.mmsi], float(steps.start_s[0]), where, stay_s=stay_s)
            trips.append(replace(stay, status=int(steps.status[middle])))
    return trips


class _Legs:
    def __init__(self, vessel: Declared, size: Size, waterways: Waterways) -> None:
        self._vessel, self._size, self._waterways = vessel, size, waterways

    def of(self, steps: Activity, currents_m_s: Floats) -> tuple[list[Trip], float]:
        """The rows, and the metres of their routes. Halving finds detours and round trips."""
        whole = self._trip(steps, currents_m_s)
        try:
            goal = whole.destination or whole.origin
            route = self._waterways.route(whole.origin, goal, self._size, whole.speed_m_s)
        except OffNetworkError:
            route = []
        except NoRouteError:
            return [whole], 0.0
        routed_m = sum(stretch.length_m for stretch in route)
        enough_m = 1.02 * routed_m + 100
        sailed_m = np.cumsum(steps.distance_m)
        if len(steps) < 2 or sailed_m[-1] < max(enough_m, _SHORTEST_SPLIT_M):
            return [whole], routed_m
        half = int(np.clip(np.searchsorted(sailed_m, sailed_m[-1] / 2), 1, len(steps) - 1))
        first, first_m = self.of(steps.take(slice(half)), currents_m_s[:half])
        second, second_m = self.of(steps.take(slice(half, None)), currents_m_s[half:])
        if first_m + second_m < enough_m:
            return [whole], routed_m
        return first + second, first_m + second_m

    def _trip(self, steps: Activity, currents_m_s: Floats) -> Trip:
        moving = steps.sog_m_s >= UNDER_WAY_M_S
        start_s = float(steps.start_s[0])
        origin = float(steps.from_lat[0]), float(steps.from_lon[0])
        goal = float(steps.to_lat[-1]), float(steps.to_lon[-1])
        stop_s = float(steps.duration_s[~moving & ~steps.at_lock].sum())
        if not moving.any():
            return Trip(self._vessel, start_s, origin, stop_s=stop_s)
        speeds_m_s, weights = (steps.sog_m_s - currents_m_s)[moving], steps.duration_s[moving]
        mean_m_s = float(np.average(speeds_m_s, weights=weights))
        spread_m_s = float(np.sqrt(np.average((speeds_m_s - mean_m_s) ** 2, weights=weights)))
        speed_m_s = max(mean_m_s, _LEAST_SPEED_M_S)
        return Trip(self._vessel, start_s, origin, goal, speed_m_s, spread_m_s, stop_s)
