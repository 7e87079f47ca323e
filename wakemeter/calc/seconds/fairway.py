"""Where on a waterway a position lies.

PROMINENT D5.7, 7.6 takes the nearest marker. Projecting on the line between two markers is our own.
It takes the earth as flat over that distance, and the waterway as straight.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wakemeter.config.settings import Waterway
from wakemeter.core.arrays import Floats, Ints, known, missing

METRES_PER_DEGREE = 111_195.0
REACH_M = 1000.0  # markers stand on the bank, up to 800 m from the axis
_BATCH_S = 384  # the six minutes that a live block needs


class Location(NamedTuple):
    waterway: Ints  # index into the settings' waterways; -1 where none is in reach
    km: Floats
    along_m: Floats  # true length towards rising km; signposted kilometres are only labels


class Fairways:
    """The lines between consecutive markers of every waterway."""

    def __init__(self, waterways: Sequence[Waterway]) -> None:
        segments = [_segments(number, way) for number, way in enumerate(waterways) if way.markers]
        table = np.concatenate(segments, axis=1) if segments else np.zeros((9, 0))
        self._waterway = table[0].astype(np.int64)
        self._km, self._lat, self._lon, self._along_m = table[1:5]
        self._step_km, self._step_lat, self._step_lon, self._step_m = table[5:]
        self._lon_scale = np.cos(np.radians(self._lat))
        self._reach_deg = (REACH_M + self._step_m) / METRES_PER_DEGREE

    def locate(self, lat_deg: Floats, lon_deg: Floats) -> Location:
        count = len(lat_deg)
        location = Location(np.full(count, -1), missing(count), missing(count))
        fixes = (known(lat_deg) & known(lon_deg)).nonzero()[0]
        if len(self._km):
            for first in range(0, len(fixes), _BATCH_S):
                batch = fixes[first : first + _BATCH_S]
                self._locate_batch(lat_deg[batch], lon_deg[batch], batch, location)
        return location

    def _locate_batch(self, lat: Floats, lon: Floats, places: Ints, location: Location) -> None:
        off_lat = np.maximum(lat.min() - self._lat, self._lat - lat.max())
        off_lon = np.maximum(lon.min() - self._lon, self._lon - lon.max()) * self._lon_scale
        [near] = (np.maximum(off_lat, off_lon) <= self._reach_deg).nonzero()
        if not len(near):
            return
        # A row for each segment and a column for each fix, worked on in place.
        rows = near[:, None]
        lon_scale = self._lon_scale[rows]
        north, east = lat - self._lat[rows], lon - self._lon[rows]
        east *= lon_scale
        step_north, step_east = self._step_lat[rows], self._step_lon[rows] * lon_scale
        share, scratch = north * step_north, east * step_east
        share += scratch
        share /= step_north**2 + step_east**2
        share.clip(0.0, 1.0, out=share)
        north -= np.multiply(share, step_north, out=scratch)
        east -= np.multiply(share, step_east, out=scratch)
        squared_deg = np.add(np.square(north, out=north), np.square(east, out=east), out=scratch)
        [fixes] = (squared_deg.min(axis=0) <= (REACH_M / METRES_PER_DEGREE) ** 2).nonzero()
        best = squared_deg.argmin(axis=0)[fixes]
        segment, share, places = near[best], share[best, fixes], places[fixes]
        location.waterway[places] = self._waterway[segment]
        location.km[places] = self._km[segment] + share * self._step_km[segment]
        location.along_m[places] = self._along_m[segment] + share * self._step_m[segment]


def _segments(number: int, waterway: Waterway) -> Floats:
    markers = np.array(waterway.markers)
    # The same kilometre may be marked on both banks.
    km, group, count = np.unique(markers[:, 0], return_inverse=True, return_counts=True)
    lat, lon = (np.bincount(group, markers[:, axis]) / count for axis in (1, 2))
    step_km, step_lat, step_lon = np.diff(km), np.diff(lat), np.diff(lon)
    step_m = METRES_PER_DEGREE * np.hypot(step_lat, step_lon * np.cos(np.radians(lat[:-1])))
    along_m = np.cumsum(step_m) - step_m
    table = [np.full(len(step_m), number), km[:-1], lat[:-1], lon[:-1], along_m]
    # A line far longer than its kilometres leads to a stray marker, not along the water.
    sound = (step_m > 0) & (step_m < 2000 * step_km + 2 * REACH_M)
    return np.array([*table, step_km, step_lat, step_lon, step_m])[:, sound]
