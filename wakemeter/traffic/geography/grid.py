"""Nearly square cells, for the traffic that is on no network."""

import math
from dataclasses import dataclass

import numpy as np

from wakemeter.core.arrays import Floats, Ints
from wakemeter.traffic.geography.network import M_PER_DEG
from wakemeter.traffic.geography.places import MapUnit

SMALLEST_M = 250
MOST_CELLS = 20_000

_ROW = 1 << 20  # more cells than go round the earth


@dataclass(frozen=True)
class Grid:
    size_m: int
    square_at_lat: int

    @property
    def _height_deg(self) -> float:
        return self.size_m / M_PER_DEG

    @property
    def _width_deg(self) -> float:
        return self._height_deg / math.cos(math.radians(self.square_at_lat))

    def cell(self, lat: Floats, lon: Floats) -> Ints:
        row = ((lat + 90) / self._height_deg).astype(np.int64)
        return row * _ROW + ((lon + 180) / self._width_deg).astype(np.int64)

    def place(self, cell: int) -> MapUnit:
        row, column = divmod(cell, _ROW)
        corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0), (0.5, 0.5)])
        points = (corners + np.array([column, row])) * (self._width_deg, self._height_deg)
        points -= (180, 90)
        lon, lat = points[-1].tolist()
        width_m = self._width_deg * M_PER_DEG * math.cos(math.radians(lat))
        name = f"{abs(lat):.4f} {'NS'[lat < 0]} {abs(lon):.4f} {'EW'[lon < 0]}"
        return MapUnit(f"cell-{row}-{column}", name, points[:-1], area_m2=width_m * self.size_m)


def fitting_grid(lat: Floats, lon: Floats, least_m: float) -> Grid:
    """The finest on which these positions fill no more cells than a map can show."""
    square_at_lat = round(float(np.clip(np.median(lat), -80, 80))) if len(lat) else 0
    grid = Grid(SMALLEST_M, square_at_lat)
    while grid.size_m < least_m or len(np.unique(grid.cell(lat, lon))) > MOST_CELLS:
        grid = Grid(2 * grid.size_m, square_at_lat)
    return grid
