"""Arrival: where the voyage of a cargo ends, for an entry that was left open.

The rules and their thresholds are our own. A voyage is a trip, and the next too after a night's
rest. It ends sooner where the vessel turns back on its own track.
"""

import itertools
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from wakemeter.calc.minutes import trips
from wakemeter.calc.seconds.fairway import METRES_PER_DEGREE
from wakemeter.calc.sums import Sums
from wakemeter.core.arrays import Floats, known
from wakemeter.core.times import DAY_S, HOUR_S

LONGEST_NIGHT_S = 16 * HOUR_S
RETRACED_KM = 5.0  # more than leaving a harbour, or going to a place wide enough to turn

_DEAD_OF_NIGHT_S = 3 * HOUR_S  # by the sun
_EVENING_S = 12 * HOUR_S  # a night's rest begins at most this long before that
_NEAR_KM = 0.5  # a wide fairway, and half a minute's sailing
_BEHIND_KM = 2.0  # along the track, so that the last minutes do not count as near
_STEP_KM = 0.1  # above the wander of a moored receiver
_STOP_S = 600
_UNSEEN_S = HOUR_S  # too short for a voyage and its discharge


class Voyage(NamedTuple):
    end_s: int | None  # the last second under way so far; None before it has begun
    # None while it may go on. Minutes from this time on cannot change it.
    decided_s: int | None = None
    nights_s: tuple[int, ...] = ()  # when each rest began after which it went on
    turned_back: bool = False
    unseen: bool = False  # a gap in the record may hide its true end


def voyage(minutes: Sums, known_until_s: int) -> Voyage:
    """The first in these minutes, which have `trips.ENTRIES` of all that is known until then."""
    found = trips.detect(minutes)
    if not found:
        return Voyage(None)
    sailed = found[:1]
    for trip in found[1:]:
        if not _is_night(sailed[-1], trip.start_s, over=True) or trip.origin.lat_deg is None:
            break
        sailed.append(trip)
    last = sailed[-1]
    turn = _turn(minutes, sailed[0].start_s, last.end_s)
    end_s, seen_s = turn or (last.end_s, last.end_s)
    resting = known_until_s - last.end_s < trips.REST_S or _is_night(last, known_until_s)
    is_over = turn or len(sailed) < len(found) or not resting
    return Voyage(
        end_s,
        seen_s + trips.LONGEST_SILENCE_S + HOUR_S if is_over else None,
        tuple(trip.end_s for trip in sailed if trip.end_s < end_s),
        turned_back=bool(turn) and all(end_s != trip.end_s for trip in sailed),
        unseen=_breaks_off(minutes, end_s, known_until_s)
        or any(_hides_rest(minutes, trip.start_s, min(trip.end_s, end_s)) for trip in sailed),
    )


def loading_until_s(minutes: Sums, start_s: int) -> int:
    """Until when the vessel has not sailed: it at most changed berth, and no gap hides a voyage.

    No minute after that time changes it.
    """
    rows = np.argsort(minutes.first_s, kind="stable")
    first_s, end_s = minutes.first_s[rows], minutes.end_s[rows]
    seen_s = np.maximum.accumulate(np.append(start_s, end_s))
    unseen = np.append(first_s - seen_s[:-1] >= _UNSEEN_S, True)
    sailed_s = np.cumsum((minutes.pair("seconds")[0] * trips.under_way(minutes))[rows])
    until_s = int(seen_s[unseen.argmax()]) + _UNSEEN_S
    return int(end_s[sailed_s >= trips.SHORTEST_S].min(initial=until_s))


def _hides_rest(minutes: Sums, start_s: int, end_s: int) -> bool:
    first_s = np.sort(minutes.first_s[(minutes.first_s >= start_s) & (minutes.first_s < end_s)])
    return bool((np.diff(first_s) >= trips.REST_S).any())


def _breaks_off(minutes: Sums, end_s: int, known_until_s: int) -> bool:
    """Whether the record breaks off under way, or within the rest and resumes somewhere else."""
    until_s = min(known_until_s, end_s + trips.LONGEST_SILENCE_S)
    lat_deg, lon_deg = minutes.ratios("lat_deg"), minutes.ratios("lon_deg")
    rows = np.flatnonzero((minutes.end_s >= end_s) & (minutes.first_s < until_s))
    rows = rows[np.argsort(minutes.first_s[rows], kind="stable")]
    later = rows[minutes.first_s[rows] >= end_s]
    if minutes.first_s[later].min(initial=until_s) - end_s >= _STOP_S:
        return True
    sailing = trips.under_way(minutes)
    for one, other in itertools.pairwise(rows[known(lat_deg[rows]) & known(lon_deg[rows])]):
        if (sailing[one] and minutes.first_s[one] >= end_s) or (
            minutes.end_s[one] - end_s >= trips.REST_S
        ):
            break
        east_deg = (lon_deg[other] - lon_deg[one]) * math.cos(math.radians(lat_deg[one]))
        moved_km = METRES_PER_DEGREE / 1000 * math.hypot(lat_deg[other] - lat_deg[one], east_deg)
        if moved_km > 2 * _NEAR_KM:
            return True
    return False


def _is_night(trip: trips.Trip, until_s: int, over: bool = False) -> bool:
    """Whether the rest after a trip is a night's or, unless it is `over`, may yet become one.

    Never without a position, as nothing would show whether the vessel then sails on or back.
    """
    if (lon_deg := trip.destination.lon_deg) is None:
        return False
    to_night_s = (_DEAD_OF_NIGHT_S - trip.end_s - lon_deg / 360 * DAY_S) % DAY_S
    shortest_s = to_night_s if over else 0
    return to_night_s <= _EVENING_S and shortest_s <= until_s - trip.end_s <= LONGEST_NIGHT_S


def _turn(minutes: Sums, start_s: int, end_s: int) -> tuple[int, int] | None:
    """When the vessel first turned back for good, and when that had become clear."""
    lat_deg, lon_deg = minutes.ratios("lat_deg"), minutes.ratios("lon_deg")
    inside = (minutes.first_s >= start_s) & (minutes.first_s < end_s)
    rows = np.flatnonzero(inside & trips.under_way(minutes) & known(lat_deg) & known(lon_deg))
    if not len(rows):
        return None
    rows = rows[np.argsort(minutes.first_s[rows], kind="stable")]
    east_deg = lon_deg[rows] * math.cos(math.radians(lat_deg[rows[0]]))
    track_km = METRES_PER_DEGREE / 1000 * np.column_stack([east_deg, lat_deg[rows]])
    if (retraced := _retraced(track_km)) is None:
        return None
    back, clear = retraced
    # The turn lies within the last kilometres before the track was met again.
    away_km = np.hypot(*(track_km[: back + 1] - track_km[back]).T)
    first = int(np.flatnonzero(away_km[:back] > _BEHIND_KM).max(initial=0))
    pauses_s = minutes.first_s[rows[first + 1 : back + 1]] - minutes.end_s[rows[first:back]]
    if pauses_s.max() >= _STOP_S:
        turn = first + int(pauses_s.argmax())
    else:
        turn = _farthest(away_km[:back])
    return int(minutes.end_s[rows[turn]]), int(minutes.end_s[rows[clear]])


def _farthest(away_km: Floats) -> int:
    """The last place at which the distance peaks."""
    place = len(away_km) - 1
    while place and away_km[place - 1] > away_km[place] - _STEP_KM / 10:
        place -= 1
    return place + int(away_km[place:].argmax())


def _retraced(track_km: Floats) -> tuple[int, int] | None:
    """The first and last point of the first run along RETRACED_KM of the earlier track."""
    passed: defaultdict[tuple[int, int], list[tuple[float, list[float]]]] = defaultdict(list)
    points: list[list[float]] = track_km.tolist()
    last, sailed_km, since = points[0], 0.0, None
    for number, point in enumerate(points):
        if number and math.dist(point, last) < _STEP_KM:
            continue
        sailed_km, last = sailed_km + math.dist(point, last), point
        column, row = (math.floor(km / _NEAR_KM) for km in point)
        cells = itertools.product((column - 1, column, column + 1), (row - 1, row, row + 1))
        met_km = [
            then_km
            for cell in cells
            for then_km, there in passed.get(cell, ())
            if sailed_km - then_km > _BEHIND_KM and math.dist(point, there) < _NEAR_KM
        ]
        if met_km:
            since = since or (number, min(met_km))
            if abs(min(met_km) - since[1]) >= RETRACED_KM:
                return since[0], number
        else:
            since = None
        passed[column, row].append((sailed_km, point))
    return None
