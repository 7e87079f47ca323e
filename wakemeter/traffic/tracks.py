"""One vessel's positions, cleaned and cut into steps and trips. Rules: docs/methods/traffic.md."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from wakemeter.core.arrays import Flags, Floats, Ints
from wakemeter.core.times import HOUR_S
from wakemeter.traffic.activity import AT_ANCHOR, MOORED, NO_STATUS, NO_TRIP, Activity

EARTH_RADIUS_M = 6_371_008.8
SHORTEST_STEP_S = 10  # whole-second stamps make the speed of a shorter step too noisy
WILD_M_S = 8  # Segers 2021, 5.3.5; raised for a vessel that keeps up a high speed
FASTEST_M_S = 30
LONGEST_WILD_RUN = 10
JITTER_M = 30
STILL_M_S = 0.25  # half a knot
STILL_WINDOW_S = 120
BERTH_M = 100
STOP_S = 30 * 60  # Segers 2021, 5.2.3
LONGEST_SAILING_GAP_S = 15 * 60
LONGEST_STILL_GAP_S = 6 * HOUR_S

_FROM, _TO = slice(None, -1), slice(1, None)
Rows = slice | Flags | Ints


class Track(NamedTuple):
    time_s: Floats
    lat: Floats
    lon: Floats
    reported_m_s: Floats  # speed over ground as sent; NaN where it was not
    status: NDArray[np.int8]  # AT_ANCHOR, MOORED or NO_STATUS

    def take(self, rows: Rows) -> "Track":
        return Track._make(column[rows] for column in self)

    def between_m(self, first: Rows, second: Rows) -> Floats:
        """Great-circle distances."""
        lat, to_lat = np.radians(self.lat[first]), np.radians(self.lat[second])
        east = np.radians(self.lon[second] - self.lon[first])
        haversine = (
            np.sin((to_lat - lat) / 2) ** 2 + np.cos(lat) * np.cos(to_lat) * np.sin(east / 2) ** 2
        )
        return np.asarray(2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def steps_of(track: Track, vessel: int, first_trip: int, skipped: Counter[str]) -> Activity:
    """The track may be in any order, and hold repeats."""
    track = _without_wild(_thinned(_in_order(track, skipped), skipped), skipped)
    duration_s, distance_m = np.diff(track.time_s), track.between_m(_FROM, _TO)
    jump = _impossible(track)
    in_place = (distance_m <= BERTH_M) & (duration_s <= LONGEST_STILL_GAP_S)
    gap = (duration_s > LONGEST_SAILING_GAP_S) & ~in_place
    skipped["unexplained_jumps"] += int((jump & ~gap).sum())
    skipped["reception_gaps"] += int(gap.sum())
    skipped["reception_gap_minutes"] += round(duration_s[gap].sum() / 60)

    heard = ~(gap | jump)
    moving = _moving(track, distance_m, heard)
    trip = _trips(duration_s, moving, heard)
    distance_m = np.where(moving, distance_m, 0.0)
    return Activity(
        vessel=np.full(len(trip), vessel, np.int32),
        trip=np.where(trip == NO_TRIP, NO_TRIP, trip + first_trip).astype(np.int32),
        start_s=track.time_s[_FROM],
        duration_s=duration_s,
        from_lat=track.lat[_FROM],
        from_lon=track.lon[_FROM],
        to_lat=track.lat[_TO],
        to_lon=track.lon[_TO],
        distance_m=distance_m,
        sog_m_s=distance_m / duration_s,
        at_lock=np.zeros(len(trip), bool),
        status=_status_of_stops(track.status[_FROM], duration_s, moving | ~heard),
    ).take(heard)


def _in_order(track: Track, skipped: Counter[str]) -> Track:
    if (np.diff(track.time_s) > 0).all():
        return track
    # Ties are settled by value, so that the order of the files changes nothing.
    track = track.take(np.lexsort(track[::-1]))
    new = np.diff(track.time_s, prepend=-np.inf) > 0
    skipped["repeated_positions"] += int((~new).sum())
    return track.take(new)


def _thinned(track: Track, skipped: Counter[str]) -> Track:
    keep = np.diff(track.time_s // SHORTEST_STEP_S, prepend=-np.inf) > 0
    keep[-1] = True
    rows = np.flatnonzero(keep)
    # Of two that lie close on either side of a boundary the earlier goes, unless it is the start.
    close = rows[_FROM][np.diff(track.time_s[rows]) < SHORTEST_STEP_S / 2]
    keep[close[close > 0]] = False
    skipped["thinned_positions"] += int((~keep).sum())
    return track.take(keep)


def _impossible(track: Track) -> Flags:
    duration_s, distance_m = np.diff(track.time_s), track.between_m(_FROM, _TO)
    if (distance_m <= WILD_M_S * duration_s + JITTER_M).all():
        return np.zeros(len(duration_s), bool)
    usual_m_s = median_filter(distance_m / duration_s, size=9, mode="reflect")
    reported_m_s = np.fmax(track.reported_m_s[_FROM], track.reported_m_s[_TO])
    limit_m_s = np.clip(2 * np.fmax(usual_m_s, reported_m_s), WILD_M_S, FASTEST_M_S)
    return np.asarray(distance_m > limit_m_s * duration_s + JITTER_M)


def _without_wild(track: Track, skipped: Counter[str]) -> Track:
    """Drops positions, not steps: their neighbours join up, which keeps the distance sailed."""
    before = len(track.time_s)
    for _ in range(2 * LONGEST_WILD_RUN):
        if not (jumps := np.flatnonzero(_impossible(track))).size:
            break
        sizes = np.diff(jumps + 1, prepend=0, append=len(track.time_s))
        if sizes.min() > LONGEST_WILD_RUN:
            track = track.take(~_beside_jumps(track, jumps))
            break
        wild = sizes == sizes.min()
        if wild[1:-1].any():  # an end that is lost cannot be bridged
            wild[[0, -1]] = False
        track = track.take(np.repeat(~wild, sizes))
    track = track.take(~_off_the_berth(track))
    skipped["wild_positions"] += before - len(track.time_s)
    return track


def _beside_jumps(track: Track, jumps: Ints) -> Flags:
    """Both ends of a jump: with uneven reports, only one leg of a spike may be too fast."""
    beside = np.zeros(len(track.time_s), bool)
    beside[jumps] = beside[jumps + 1] = True
    return beside


def _off_the_berth(track: Track) -> Flags:
    """At a berth reports are minutes apart, so a wild one need not imply a high speed."""
    wild = np.zeros(len(track.time_s), bool)
    slow = track.reported_m_s < STILL_M_S
    rows = np.flatnonzero(slow[:-2] & slow[1:-1] & slow[2:]) + 1
    wild[rows] = (
        (track.between_m(rows - 1, rows + 1) < JITTER_M)
        & (track.between_m(rows - 1, rows) > BERTH_M)
        & (track.time_s[rows + 1] - track.time_s[rows - 1] <= LONGEST_SAILING_GAP_S)
    )
    return wild


def _moving(track: Track, distance_m: Floats, heard: Flags) -> Flags:
    time_s = track.time_s
    rows = np.flatnonzero(distance_m <= np.maximum(JITTER_M, STILL_M_S * np.diff(time_s)))
    reported_m_s = np.maximum(track.reported_m_s[rows], track.reported_m_s[rows + 1])
    ahead = np.searchsorted(time_s, time_s[rows] + STILL_WINDOW_S).clip(max=len(time_s) - 1)
    behind = np.searchsorted(time_s, time_s[rows + 1] - STILL_WINDOW_S, "right").clip(min=1) - 1
    stays = _stays(track, rows, ahead) | _stays(track, behind, rows + 1)
    moving = heard.copy()
    moving[rows[stays | (reported_m_s < STILL_M_S)]] = False
    if moving.all() or not moving.any():
        return moving
    # Whatever never leaves the berth is jitter too, or a swing at anchor.
    starts, sizes = _runs(moving)
    reach_m = np.maximum.reduceat(track.between_m(np.repeat(starts, sizes), _TO), starts)
    return moving & np.repeat(reach_m > BERTH_M, sizes)


def _stays(track: Track, first: Ints, last: Ints) -> Flags:
    """Also looks halfway, since a vessel that turns round ends where it began."""
    reach_m = np.maximum(track.between_m(first, last), track.between_m(first, (first + last) // 2))
    return reach_m < STILL_M_S * (track.time_s[last] - track.time_s[first])


def _trips(duration_s: Floats, moving: Flags, heard: Flags) -> Ints:
    """Numbered from zero. A trip begins and ends in motion, and holds its short waits."""
    if not moving.any():
        return np.full(len(moving), NO_TRIP)
    starts, sizes = _runs(moving)
    short = np.add.reduceat(duration_s, starts) < STOP_S
    wait = short & np.logical_and.reduceat(heard, starts)
    wait[[0, -1]] = False
    under_way = moving | np.repeat(wait, sizes)
    departures = np.diff(under_way.astype(np.int8), prepend=0) > 0
    return np.where(under_way, np.cumsum(departures) - 1, NO_TRIP)


def _status_of_stops(sent: NDArray[np.int8], duration_s: Floats, away: Flags) -> NDArray[np.int8]:
    """Crews set the status late, so a whole stop takes the one that was sent for longest."""
    if not len(away):
        return sent
    starts, sizes = _runs(away)
    anchored_s, moored_s = (
        np.add.reduceat(duration_s * (sent == status), starts) for status in (AT_ANCHOR, MOORED)
    )
    cases = [away[starts], anchored_s > moored_s, moored_s > 0]
    status = np.select(cases, [NO_STATUS, AT_ANCHOR, MOORED], NO_STATUS)
    return np.repeat(status.astype(np.int8), sizes)


def _runs(flags: Flags) -> tuple[Ints, Ints]:
    """Where each run of equal flags starts, and its size."""
    starts = np.flatnonzero(np.diff(flags, prepend=~flags[:1]))
    return starts, np.diff(starts, append=len(flags))
