"""The section nearest to a position, worked out once for each pixel of about 10 m."""

import math

import numpy as np
from scipy.spatial import KDTree

from wakemeter.core.arrays import Floats, Ints
from wakemeter.traffic.geography.network import M_PER_DEG, Network, Section, lengths_m

REACH_M = 500.0
NONE = -1

_SPACING_M = 10.0
_PIXEL_DEG = 1e-4
_TILE_BITS = 5  # a tile is 32 by 32 pixels
_TILE_MASK = (1 << _TILE_BITS) - 1
_TILE_ROW = 1 << 20  # more tiles than go round the earth


class Nearest:
    """Finds marks: points along the sections, each with its section and its heading."""

    def __init__(self, network: Network) -> None:
        marks = [_marks(section) for section in network.sections]
        lon, lat, self.east, self.north = np.concatenate(marks).T
        self.section = np.repeat(np.arange(len(marks)), [len(own) for own in marks])
        self._tree = KDTree(_in_space(lat, lon))
        self._tiles = _tiles_in_reach(lat, lon)
        # Zero until asked for, and so without cost in memory; then the mark plus two.
        self._pixels = np.zeros(len(self._tiles) << 2 * _TILE_BITS, np.int32)

    def mark(self, lat: Floats, lon: Floats) -> Ints:
        """NONE beyond REACH_M."""
        row, column = _pixel(lat, lon)
        tile = _tile(row, column)
        slot = np.searchsorted(self._tiles, tile)
        near = np.flatnonzero(self._tiles.take(slot, mode="clip") == tile)
        within = (row & _TILE_MASK) << _TILE_BITS | column & _TILE_MASK
        pixel = (slot << 2 * _TILE_BITS | within)[near]
        unknown = np.flatnonzero(self._pixels[pixel] == 0)
        new, first = np.unique(pixel[unknown], return_index=True)
        asked = near[unknown[first]]
        self._pixels[new] = self._search(row[asked], column[asked]) + 2
        marks = np.full(len(lat), NONE)
        marks[near] = self._pixels[pixel] - 2
        return marks

    def _search(self, row: Ints, column: Ints) -> Ints:
        middles = _in_space((row + 0.5) * _PIXEL_DEG - 90, (column + 0.5) * _PIXEL_DEG - 180)
        distance_m, mark = self._tree.query(middles, distance_upper_bound=REACH_M)
        return np.where(np.isfinite(distance_m), mark, NONE)


def _marks(section: Section) -> Floats:
    """Rows of longitude, latitude, and a heading's parts in degrees of equal length."""
    along_m = np.concatenate([[0], np.cumsum(lengths_m(section.line))])
    edges_m = np.linspace(0, along_m[-1], math.ceil(along_m[-1] / _SPACING_M) + 1)
    lon, lat = (np.interp(edges_m, along_m, degrees) for degrees in section.line.T)
    east, north = np.diff(lon), np.diff(lat)
    squeeze = np.cos(np.radians(lat[1:]))
    return np.column_stack([lon[1:] - east / 2, lat[1:] - north / 2, east * squeeze, north])


def _in_space(lat: Floats, lon: Floats) -> Floats:
    lat, lon = np.radians(lat), np.radians(lon)
    unit = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return np.asarray(unit * math.degrees(M_PER_DEG))


def _pixel(lat: Floats, lon: Floats) -> tuple[Ints, Ints]:
    return ((lat + 90) / _PIXEL_DEG).astype(np.int64), ((lon + 180) / _PIXEL_DEG).astype(np.int64)


def _tile(row: Ints, column: Ints) -> Ints:
    return np.asarray((row >> _TILE_BITS) * _TILE_ROW + (column >> _TILE_BITS))


def _tiles_in_reach(lat: Floats, lon: Floats) -> Ints:
    reach = REACH_M / (M_PER_DEG * _PIXEL_DEG * (1 << _TILE_BITS))
    squeeze = math.cos(math.radians(min(np.abs(lat).max(), 85)))
    tiles = np.unique(_tile(*_pixel(lat, lon)))
    for count, stride in (math.ceil(reach), _TILE_ROW), (math.ceil(reach / squeeze), 1):
        tiles = np.unique(tiles[:, None] + np.arange(-count, count + 1) * stride)
    return tiles
