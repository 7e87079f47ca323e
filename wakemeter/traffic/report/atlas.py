"""Sections and cells as shapes on a sheet that needs no tiles."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import shapely
from markupsafe import Markup

from wakemeter.core.arrays import Floats, Ints
from wakemeter.report.charts.axes import round_step
from wakemeter.report.charts.svg import per_cent, tag
from wakemeter.report.charts.track import round_degrees
from wakemeter.traffic.geography.network import M_PER_DEG
from wakemeter.traffic.geography.places import MapUnit

WIDTH = 10_000  # of the sheet, in drawing units
MOST_SHAPES = 20_000
MOST_POINTS = 6 * MOST_SHAPES  # a ring cannot be simplified to fewer than five
_FILL = 0.88
_NARROWEST_M = 1000


class Atlas:
    """North is up, and the scale is true at the middle latitude."""

    def __init__(self, places: Sequence[MapUnit], drawn: Ints, backdrop: Sequence[MapUnit]) -> None:
        """`drawn` indexes at least one of the places. The backdrop is shown where it fits."""
        self.drawn = drawn
        self.places = [places[index] for index in drawn]
        self.is_section = np.array([place.is_section for place in self.places])
        # Kilograms times this give g/m on a section, and kg/km² in a cell.
        self.per_kg = np.array([_per_kg(place) for place in self.places])

        points = np.vstack([place.line for place in self.places])
        self._origin = points[0, 0], (points[:, 1].min() + points[:, 1].max()) / 2
        metres = self._metres(points)
        self._middle_m = (metres.min(axis=0) + metres.max(axis=0)) / 2
        east_m, north_m = np.maximum(np.ptp(metres, axis=0), _NARROWEST_M)
        aspect = float(np.clip(east_m / north_m, 1, 1.5))
        self.width_m = float(max(east_m, north_m * aspect)) / _FILL
        self.height = round(WIDTH / aspect)

        lines = self._lines(self.places)
        self.outlines = _outlines(lines)
        halfway = shapely.line_interpolate_point(lines, 0.5, normalized=True)
        middles = np.where(self.is_section, halfway, shapely.centroid(lines))
        self.middles = shapely.get_coordinates(middles) / (WIDTH, self.height)
        behind = self._lines(backdrop)
        near = behind[shapely.intersects(behind, shapely.box(0, 0, WIDTH, self.height))]
        self.backdrop = "".join(_outlines(near[:MOST_SHAPES]))

    def sheet(self, label: str, shapes: Iterable[Markup], pins: Iterable[Markup] = ()) -> Markup:
        backdrop = tag("path", "section backdrop", d=self.backdrop)
        drawing = tag(
            "svg",
            "drawing",
            backdrop,
            tag("g", "shapes", *shapes),
            viewBox=f"0 0 {WIDTH} {self.height}",
        )
        return tag(
            "svg",
            "sheet mixed" if 0 < self.is_section.mean() < 1 else "sheet",
            tag("g", "graticule", *self._graticule()),
            drawing,
            tag("g", "pins", *pins),
            *self._scale_bar(),
            role="img",
            aria_label=label,
            style=f"aspect-ratio: {WIDTH} / {self.height}",
        )

    def _graticule(self) -> Iterator[Markup]:
        lon_deg, lat_deg = self._origin
        m_per_lon = M_PER_DEG * math.cos(math.radians(lat_deg))
        lon_deg += self._middle_m[0] / m_per_lon
        width_deg = self.width_m / m_per_lon
        height_deg = self.width_m * self.height / WIDTH / M_PER_DEG
        for degrees, label in round_degrees(lon_deg, width_deg, "EW"):
            across = per_cent(0.5 + (degrees - lon_deg) / width_deg)
            yield tag("line", "grid", x1=across, x2=across, y2="100%")
            yield tag("text", "degrees", label, x=across, dx=4, y=13)
        for degrees, label in round_degrees(lat_deg, height_deg, "NS"):
            down = per_cent(0.5 - (degrees - lat_deg) / height_deg)
            yield tag("line", "grid", y1=down, y2=down, x2="100%")
            yield tag("text", "degrees", label, x=5, y=down, dy=-4)

    def _scale_bar(self) -> list[Markup]:
        length_m = round_step(self.width_m / 10)
        label = f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
        left = per_cent(0.97 - length_m / self.width_m)
        return [
            tag("line", "scale", x1=left, x2="97%", y1="96%", y2="96%"),
            tag("text", "scale", label, x="97%", y="96%", dy=-6, data_metres=length_m),
            tag("text", "north", "↑ N", x=10, y="96%"),
        ]

    def _metres(self, points: Floats) -> Floats:
        """East and south of the origin, also across the date line."""
        lon_deg, lat_deg = self._origin
        east = ((points[:, 0] - lon_deg + 180) % 360 - 180) * math.cos(math.radians(lat_deg))
        return np.asarray(np.column_stack([east, lat_deg - points[:, 1]]) * M_PER_DEG)

    def _lines(self, places: Sequence[MapUnit]) -> np.ndarray:
        if not places:
            return np.empty(0, dtype=object)
        metres = self._metres(np.vstack([place.line for place in places])) - self._middle_m
        owner = np.repeat(np.arange(len(places)), [len(place.line) for place in places])
        points = metres * WIDTH / self.width_m + (WIDTH / 2, self.height / 2)
        return np.asarray(shapely.linestrings(points, indices=owner))


def _per_kg(place: MapUnit) -> float:
    return 1e3 / place.length_m if place.length_m else 1e6 / (place.area_m2 or math.inf)


def _outlines(lines: np.ndarray) -> list[str]:
    """SVG paths, with ever fewer bends until they fit in the page."""
    tolerance = 0.5
    while shapely.get_num_coordinates(plain := shapely.simplify(lines, tolerance)).sum() > (
        MOST_POINTS
    ):
        tolerance *= 2
    points, owner = shapely.get_coordinates(plain, return_index=True)
    points = np.rint(points).astype(np.int64)
    moves = np.diff(points, axis=0, prepend=0)  # shorter to write than positions
    starts = np.diff(owner, prepend=-1) > 0
    moves[starts] = points[starts]
    texts = (
        f"|M{x},{y}l" if first else f"{x},{y} "
        for (x, y), first in zip(moves.tolist(), starts.tolist(), strict=True)
    )
    return "".join(texts).split("|")[1:]
