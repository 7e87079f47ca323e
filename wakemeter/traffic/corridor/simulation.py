"""Trips sail their routes on one clock, and meet only at locks."""

from collections import defaultdict
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import simpy

from wakemeter.core.errors import InputError
from wakemeter.core.times import iso
from wakemeter.traffic.activity import NO_TRIP, Activity
from wakemeter.traffic.corridor.graph import NoRouteError, Stretch, Waterways
from wakemeter.traffic.corridor.locks import LockKeeper, Size
from wakemeter.traffic.corridor.logbook import Logbook, activity_of
from wakemeter.traffic.corridor.trip import Position, Trip
from wakemeter.traffic.vessels.vessel import Vessel

MAX_KM = 200_000

_Process = Generator[simpy.Event, None, None]


@dataclass(frozen=True)
class Outcome:
    activity: Activity
    sailed: int
    not_sailed: list[tuple[Trip, str]]  # with the reason
    locks: list[dict[str, Any]]

    def summary(self) -> dict[str, Any]:
        not_sailed = [
            {
                "mmsi": trip.vessel.mmsi,
                "name": trip.vessel.name,
                "departure": iso(trip.departure_s),
                "row": trip.line,
                "reason": reason,
            }
            for trip, reason in self.not_sailed
        ]
        trips = self.sailed + len(not_sailed)
        return {
            "trips": trips,
            "sailed": self.sailed,
            "not_sailed": not_sailed,
            "locks": self.locks,
        }


def size_of(vessel: Vessel) -> Size:
    return Size(vessel.length_m, vessel.beam_m, vessel.draught_m)


def simulate(trips: Sequence[Trip], vessels: Sequence[Vessel], waterways: Waterways) -> Outcome:
    """The Activity indexes `vessels`. A trip whose vessel is not among them is not sailed."""
    index = {vessel.mmsi: number for number, vessel in enumerate(vessels)}
    find_route = cache(waterways.route)
    plans: dict[int, list[tuple[int, Trip, list[Stretch]]]] = defaultdict(list)
    not_sailed, sailed, total_m = [], 0, 0.0
    for number, trip in enumerate(sorted(trips, key=lambda trip: trip.departure_s)):
        if (vessel := index.get(trip.vessel.mmsi)) is None:
            if trip.destination:
                not_sailed.append((trip, "its vessel was left out"))
            continue
        route = []
        if trip.destination:
            try:
                size = size_of(vessels[vessel])
                route = find_route(trip.origin, trip.destination, size, trip.speed_m_s)
            except NoRouteError as error:
                not_sailed.append((trip, str(error)))
                continue
            sailed += 1
        plans[vessel].append((number, trip, route))
        if (total_m := total_m + sum(stretch.length_m for stretch in route)) > MAX_KM * 1000:
            raise InputError(f"the trips are longer than the limit of {MAX_KM} km in all")
    run = _Run(waterways, min((trip.departure_s for trip in trips), default=0.0))
    logbooks = {vessel: Logbook(vessel, waterways) for vessel in sorted(plans)}
    for vessel, logbook in logbooks.items():
        run.clock.process(run.voyage(size_of(vessels[vessel]), plans[vessel], logbook))
    run.clock.run()
    return Outcome(activity_of(list(logbooks.values())), sailed, not_sailed, run.lock_figures())


class _Run:
    def __init__(self, waterways: Waterways, start_s: float) -> None:
        self.clock = simpy.Environment(start_s)
        self._waterways = waterways
        self._locks = {section: lock for section, lock in enumerate(waterways.locks) if lock}
        self._keepers = {s: LockKeeper(self.clock, lock) for s, lock in self._locks.items()}
        self._waits_s: dict[int, list[float]] = {section: [] for section in self._locks}

    def voyage(
        self, size: Size, plan: list[tuple[int, Trip, list[Stretch]]], logbook: Logbook
    ) -> _Process:
        clock = self.clock
        for number, trip, route in plan:
            yield clock.timeout(max(trip.departure_s - clock.now, 0))
            for stretch in route:
                lock_m = self._waterways.lock_on(stretch)
                rest = stretch
                if lock_m is not None:
                    approach, rest = stretch._replace(to_m=lock_m), stretch._replace(from_m=lock_m)
                    yield clock.timeout(logbook.sail(number, clock.now, trip, approach))
                    arrival_s = clock.now
                    yield self._keepers[stretch.section].passage(size, stretch.direction)
                    taken_s = clock.now - arrival_s
                    logbook.lie(number, arrival_s, taken_s, self._end(approach), at_lock=True)
                    wait_s = taken_s - self._locks[stretch.section].levelling_s
                    self._waits_s[stretch.section].append(max(wait_s, 0))
                yield clock.timeout(logbook.sail(number, clock.now, trip, rest))
            end = self._end(route[-1]) if route else trip.origin
            yield clock.timeout(logbook.lie(number, clock.now, trip.stop_s, end))
            yield clock.timeout(
                logbook.lie(NO_TRIP, clock.now, trip.stay_s, end, status=trip.status)
            )

    def _end(self, stretch: Stretch) -> Position:
        lat, lon = self._waterways.points(stretch.section, np.array([stretch.to_m]))
        return float(lat[0]), float(lon[0])

    def lock_figures(self) -> list[dict[str, Any]]:
        return [
            {
                "id": self._waterways.sections[section].id,
                "name": self._waterways.sections[section].name,
                "passages": len(waits_s),
                "levellings": self._keepers[section].levellings,
                "mean_wait_minutes": round(float(np.mean(waits_s)) / 60, 2) if waits_s else None,
                "longest_wait_minutes": round(max(waits_s) / 60, 2) if waits_s else None,
            }
            for section, waits_s in self._waits_s.items()
        ]
