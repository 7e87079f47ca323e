"""Trips from sums by the minute. They depend on which minutes there are, not on when they came.

The rules and their thresholds are our own. They assume that a wait at a lock is shorter than
REST_S, and a stay in port longer.
"""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from wakemeter.calc.seconds.fairway import METRES_PER_DEGREE
from wakemeter.calc.sums import Condition, Sums
from wakemeter.config.entries import Load
from wakemeter.core.arrays import Flags, Floats, Ints
from wakemeter.core.times import DAY_S, HOUR_S

REST_S = 4 * HOUR_S  # longer than a wait at a lock, shorter than a night's rest
LONGEST_SILENCE_S = DAY_S  # ends a trip wherever the vessel turns up
MOVING_KMH = 2.0  # above the wander of a moored receiver
SHORTEST_KM = 0.5  # less is a change of berth, or a receiver's wander
SHORTEST_S = 600  # the same for a vessel without GPS
ENTRIES = ("seconds", "distance_km", "lat_deg", "lon_deg", "river_km", "fuel_l_h")

_UNSEEN_KMH = 8.0  # own choice: a loaded vessel's progress upstream


@dataclass(frozen=True)
class Position:
    """Where a trip starts or ends. None is unknown."""

    lat_deg: float | None
    lon_deg: float | None
    river_km: float | None


@dataclass(frozen=True)
class Trip:
    start_s: int
    end_s: int
    under_way_s: int
    distance_km: float | None  # as recorded; None without GPS
    origin: Position
    destination: Position
    cargo: Load | None


def under_way(minutes: Sums) -> Flags:
    """Moving or, without GPS, with a main engine at work. Work at a berth is no trip."""
    speed_kmh = HOUR_S * minutes.ratios("distance_km")
    # A row that knows neither speed nor fuel is not lying still, but shows no sailing either.
    by_engine = np.isnan(speed_kmh) & (minutes.pair("fuel_l_h")[1] > 0)
    result: Flags = (minutes.condition < Condition.IDLE) & (by_engine | (speed_kmh > MOVING_KMH))
    return result


def detect(
    minutes: Sums,
    cargo: Iterable[Load] = (),
    sailing: Flags | None = None,
    rests_s: Iterable[int] = (),
) -> list[Trip]:
    """A long rest ends a trip, and so does the start or end of a cargo entry.

    The accounts also know of `sailing` within gaps, and of rests that a gap hides.
    """
    sailing = under_way(minutes) if sailing is None else sailing
    in_order = np.argsort(minutes.first_s, kind="stable")
    place_in_order = np.flatnonzero(sailing[in_order])
    rows = in_order[place_in_order]
    if not len(rows):
        return []
    first_s, end_s = minutes.first_s[rows], np.maximum.accumulate(minutes.end_s[rows])
    places = np.array([minutes.ratios(name)[rows] for name in ("lat_deg", "lon_deg", "river_km")])
    distance_km = minutes.pair("distance_km")[0, in_order]  # also of creeping into a lock
    located_s = minutes.pair("distance_km")[1, rows]
    seconds = minutes.pair("seconds")[0, rows]

    loads = sorted(cargo, key=lambda load: load.start_s)
    cuts_s = np.array([time_s for load in loads for time_s in load.span], np.int64)
    part = np.searchsorted(cuts_s, first_s, side="right")  # odd inside an entry
    breaks = _rests(first_s[1:] - end_s[:-1], places) | (np.diff(part) != 0)
    breaks |= np.diff(np.searchsorted(sorted(rests_s), first_s, side="right")) != 0

    trips = []
    for first, stop in itertools.pairwise([0, *(np.flatnonzero(breaks) + 1), len(rows)]):
        own, number = slice(first, stop), int(part[first])
        km = float(distance_km[place_in_order[first] : place_in_order[stop - 1] + 1].sum())
        sailed_s = int(seconds[own].sum())
        if km < SHORTEST_KM and sailed_s - located_s[own].sum() < SHORTEST_S:
            continue
        stop_s = int(end_s[stop - 1])
        trips.append(
            Trip(
                start_s=int(first_s[first]),
                end_s=min(stop_s, int(cuts_s[number])) if number < len(cuts_s) else stop_s,
                under_way_s=sailed_s,
                distance_km=km if located_s[own].any() else None,
                origin=_first_position(places[:, own]),
                destination=_first_position(places[:, own][:, ::-1]),
                cargo=loads[number // 2] if number % 2 else None,
            )
        )
    return trips


def _rests(pause_s: Ints, places: Floats) -> Flags:
    """A vessel that turns up elsewhere was sailing for part of the pause, as yet unseen.

    Assumes that it sailed a straight line at _UNSEEN_KMH.
    """
    lat_deg, lon_deg, _ = places
    east_deg = np.diff(lon_deg) * np.cos(np.radians(lat_deg[1:]))
    moved_km = np.nan_to_num(METRES_PER_DEGREE / 1000 * np.hypot(np.diff(lat_deg), east_deg))
    unseen_s = np.where(moved_km > 2 * SHORTEST_KM, moved_km / _UNSEEN_KMH * HOUR_S, 0)
    result: Flags = (pause_s - unseen_s >= REST_S) | (pause_s >= LONGEST_SILENCE_S)
    return result


def _first_position(places: Floats) -> Position:
    first_fix = places[:, np.isfinite(places[0]).argmax()]
    return Position(*(float(value) if np.isfinite(value) else None for value in first_fix))
