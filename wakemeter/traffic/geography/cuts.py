"""Where steps pass from one section or cell into the next."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wakemeter.core.arrays import Floats, Ints
from wakemeter.traffic.activity import Activity
from wakemeter.traffic.geography.grid import Grid
from wakemeter.traffic.geography.nearest import NONE, Nearest

_FINEST_M = 8.0  # a border is put in the middle of a stretch no longer than this
_UNSEEN_M = 200.0  # a stretch up to this, with both ends in one section, is taken to stay in it


@dataclass(frozen=True)
class Cuts:
    """The pieces of some steps, in order."""

    step: Ints
    begins: Floats  # as a share of the step
    where: Ints  # a section's index, or -1 less a cell's number
    direction: NDArray[np.int8]


def eastward_deg(from_lon: Floats, to_lon: Floats) -> Floats:
    return wrapped_deg(to_lon - from_lon)


def wrapped_deg(lon: Floats) -> Floats:
    return np.asarray(lon - 360 * np.rint(lon / 360))


class Cutter:
    def __init__(self, steps: Activity, nearest: Nearest | None, grid: Grid) -> None:
        self._steps, self._nearest, self._grid = steps, nearest, grid
        moving = steps.distance_m > 0
        self._north = (steps.to_lat - steps.from_lat) * moving
        self._east = eastward_deg(steps.from_lon, steps.to_lon) * moving

    def cuts(self) -> Cuts:
        """Halves every stretch that may hold a border, until the border is pinned down."""
        step = np.arange(len(self._steps))
        low = np.zeros(len(step))
        before, after = self._where(step, low), self._where(step, low + 1)
        found = [(step, low, before)]
        width = 1.0
        while len(step):
            length_m = self._steps.distance_m[step] * width
            width /= 2
            differs = before != after
            pinned = differs & (length_m <= _FINEST_M)
            found.append((step[pinned], low[pinned] + width, after[pinned]))
            may_stray = (length_m > _UNSEEN_M) & (self._nearest is not None)
            open_ = np.flatnonzero(differs & ~pinned | may_stray)
            step, low, before, after = step[open_], low[open_], before[open_], after[open_]
            middle = self._where(step, low + width)
            step, low = np.tile(step, 2), np.concatenate([low, low + width])
            before, after = np.concatenate([before, middle]), np.concatenate([middle, after])
        step, begins, where = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(step + begins, kind="stable")
        step, begins, where = step[order], begins[order], where[order]
        return Cuts(step, begins, where, self._direction(step, begins, where))

    def _position(self, step: Ints, share: Floats) -> tuple[Floats, Floats]:
        lat = self._steps.from_lat[step] + share * self._north[step]
        return lat, wrapped_deg(self._steps.from_lon[step] + share * self._east[step])

    def _where(self, step: Ints, share: Floats) -> Ints:
        lat, lon = self._position(step, share)
        where = -1 - self._grid.cell(lat, lon)
        if self._nearest is None:
            return where
        mark = self._nearest.mark(lat, lon)
        return np.where(mark == NONE, where, self._nearest.section[mark])

    def _direction(self, step: Ints, begins: Floats, where: Ints) -> NDArray[np.int8]:
        if self._nearest is None:
            return np.zeros(len(step), np.int8)
        lat, lon = self._position(step, (begins + ends(begins)) / 2)
        mark = self._nearest.mark(lat, lon)
        east, north = self._east[step] * np.cos(np.radians(lat)), self._north[step]
        line_east, line_north = self._nearest.east[mark], self._nearest.north[mark]
        along = east * line_east + north * line_north
        across = east * line_north - north * line_east
        # A ferry that crosses the fairway sails neither with the current nor against it.
        follows = (where >= 0) & (mark != NONE) & (2 * np.abs(along) > np.abs(across))
        return np.asarray(np.sign(along) * follows, np.int8)


def ends(begins: Floats) -> Floats:
    """Of each piece: where the next begins, unless that is another step's first."""
    following = np.roll(begins, -1)
    return np.where(following == 0, 1.0, following)
