"""Shares each step between the sections and cells that it passes through."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wakemeter.core.arrays import Floats, Ints
from wakemeter.traffic.activity import Activity
from wakemeter.traffic.geography.cuts import Cutter, eastward_deg, ends, wrapped_deg
from wakemeter.traffic.geography.grid import Grid, fitting_grid
from wakemeter.traffic.geography.nearest import NONE, Nearest
from wakemeter.traffic.geography.network import Network
from wakemeter.traffic.geography.places import Traffic, section_places
from wakemeter.traffic.vessels.vessel import Vessel

Columns = dict[str, NDArray[Any]]

_BATCH_STEPS = 50_000
_SAMPLED_STEPS = 200_000
_MOST_CELL_CROSSINGS = 2_000_000  # each is a further row in memory


def project(vessels: Sequence[Vessel], activity: Activity, network: Network) -> Traffic:
    return project_columns(vessels, dict(vars(activity)), network)


def project_columns(vessels: Sequence[Vessel], columns: Columns, network: Network) -> Traffic:
    """Replaces an Activity's `columns` one by one, so that two copies need not fit in memory."""
    nearest = Nearest(network) if network.sections else None
    grid = _grid(Activity(**columns), nearest)
    pieces, begins, where, direction = _cuts(Activity(**columns), nearest, grid)
    cells = np.unique(where[where < 0])
    place = _places(where, cells, len(network.sections))
    del where, nearest
    for name in columns:
        columns[name] = np.repeat(columns[name], pieces)
    _shorten(Activity(**columns), begins)
    locks = np.array([*(section.is_lock for section in network.sections), False])
    columns["at_lock"] |= locks.take(place, mode="clip")
    places = (*section_places(network), *(grid.place(-1 - cell) for cell in cells.tolist()))
    return Traffic(
        vessels, Activity(**columns), network, places, place, direction, simulated=network.simulated
    )


def _grid(activity: Activity, nearest: Nearest | None) -> Grid:
    stride = len(activity) // _SAMPLED_STEPS + 1
    sample = activity.take(slice(None, None, stride))
    if nearest:
        sample = sample.take(nearest.mark(sample.from_lat, sample.from_lon) == NONE)
    # On an average heading a line crosses 4 / pi borders for each cell's width that it runs.
    least_m = 4 / np.pi * sample.distance_m.sum() * stride / _MOST_CELL_CROSSINGS
    return fitting_grid(sample.from_lat, sample.from_lon, least_m)


def _cuts(activity: Activity, nearest: Nearest | None, grid: Grid) -> list[NDArray[Any]]:
    """How many pieces each step has; and of each piece its beginning, place and direction."""
    found = []
    for start in range(0, max(len(activity), 1), _BATCH_STEPS):
        cuts = Cutter(activity.take(slice(start, start + _BATCH_STEPS)), nearest, grid).cuts()
        pieces = np.bincount(cuts.step).astype(np.int32)
        # The shares come from halving, so single precision holds them exactly.
        found.append((pieces, cuts.begins.astype(np.float32), cuts.where, cuts.direction))
    return [np.concatenate(column) for column in zip(*found, strict=True)]


def _places(where: Ints, cells: Ints, sections: int) -> NDArray[np.int32]:
    place = where.astype(np.int32)
    off = where < 0
    place[off] = sections + np.searchsorted(cells, where[off])
    return place


def _shorten(pieces: Activity, begins: Floats) -> None:
    """Each piece comes as a copy of its whole step, and is changed in place."""
    later = begins > 0
    rows = np.flatnonzero(later | np.roll(later, -1))
    first = begins[rows].astype(float)
    last = ends(first)
    pieces.start_s[rows] += first * pieces.duration_s[rows]
    pieces.duration_s[rows] *= last - first
    pieces.distance_m[rows] *= last - first
    lat, lon = pieces.from_lat[rows], pieces.from_lon[rows]
    north, east = pieces.to_lat[rows] - lat, eastward_deg(lon, pieces.to_lon[rows])
    pieces.from_lat[rows], pieces.to_lat[rows] = lat + first * north, lat + last * north
    pieces.from_lon[rows] = wrapped_deg(lon + first * east)
    pieces.to_lon[rows] = wrapped_deg(lon + last * east)
