"""A map of where a vessel sailed, which needs no tiles."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from wakemeter.calc.seconds.fairway import METRES_PER_DEGREE
from wakemeter.core.arrays import Floats, known
from wakemeter.report.charts.axes import round_step
from wakemeter.report.charts.plot import figure
from wakemeter.report.charts.svg import GRID, Colour, per_cent, stretched, tag

ASPECT = 2.0  # width over height, as in charts.css
KM_PER_DEG = METRES_PER_DEGREE / 1000
MOST_STROKES = 1500  # for each route
_FILL = 0.76  # leaves room for the labels
# Labels are laid out for a phone, where they take up most of the map.
_PHONE_PX, _LETTER_PX, _LINE_PX = 340, 7, 13
_ABOVE_PX, _BELOW_PX = -11, 19
_LONGEST_LABEL = 30
_NARROWEST_KM = 0.5  # any closer, and the GPS noise of a moored vessel would look like a voyage


@dataclass(frozen=True)
class Route:
    """Positions in order. NaN breaks the line."""

    label: str
    lat_deg: Floats
    lon_deg: Floats
    colour: Colour = "blue"
    broad: bool = False  # still shows under a later route along the same river


class MapLabel(NamedTuple):
    """A named point on a map."""

    label: str
    lat_deg: float
    lon_deg: float


class _Frame:
    """Equirectangular, true to scale at its middle latitude."""

    def __init__(self, lat_deg: Floats, lon_deg: Floats) -> None:
        self.lat_deg = float(np.nanmin(lat_deg) + np.nanmax(lat_deg)) / 2
        self.lon_deg = float(np.nanmin(lon_deg) + np.nanmax(lon_deg)) / 2
        km_per_lon = KM_PER_DEG * max(math.cos(math.radians(self.lat_deg)), 0.01)
        east_km = 2 * (float(np.nanmax(lon_deg)) - self.lon_deg) * km_per_lon
        north_km = 2 * (float(np.nanmax(lat_deg)) - self.lat_deg) * KM_PER_DEG
        self.width_km = max(east_km, north_km * ASPECT, _NARROWEST_KM) / _FILL
        self.width_deg = self.width_km / km_per_lon
        self.height_deg = self.width_km / ASPECT / KM_PER_DEG

    def across(self, lon_deg: Floats | float) -> Floats:
        return np.asarray(0.5 + (lon_deg - self.lon_deg) / self.width_deg)

    def down(self, lat_deg: Floats | float) -> Floats:
        return np.asarray(0.5 - (lat_deg - self.lat_deg) / self.height_deg)


def track_map(
    title: str, routes: Sequence[Route], places: Sequence[MapLabel] = (), unit: str = "north is up"
) -> Markup:
    """North is up. At least one position of the routes must be known."""
    lat_deg, lon_deg = np.hstack([(route.lat_deg, route.lon_deg) for route in routes])
    frame = _Frame(lat_deg, lon_deg)
    keys = [(r.label, f"line route {r.colour}{' broad' if r.broad else ''}") for r in routes]
    paths = (
        tag("path", key, d=_strokes(frame, r)) for r, (_, key) in zip(routes, keys, strict=True)
    )
    labels = _places(frame, places, frame.across(lon_deg), frame.down(lat_deg))
    drawing = [*_graticule(frame), stretched(*paths), *labels, *_scale_bar(frame)]
    return figure(title, unit, keys, drawing, "map")


def _strokes(frame: _Frame, route: Route) -> str:
    """Snaps to a grid and draws each stroke once, so a year on one river is as small as a day."""
    points = GRID * np.column_stack([frame.across(route.lon_deg), frame.down(route.lat_deg)])
    strokes = np.hstack([points[:-1], points[1:]])
    strokes = strokes[known(strokes).all(axis=1)]
    cell = 1
    while True:
        cells = np.rint(strokes / cell).astype(np.int64)
        _, distinct = np.unique(cells @ (GRID + 1) ** np.arange(4), return_index=True)
        if len(distinct) <= MOST_STROKES:
            return "".join("M{},{} {},{}".format(*row) for row in (cell * cells[distinct]).tolist())
        cell *= 2


def _graticule(frame: _Frame) -> Iterator[Markup]:
    for lon_deg, label in round_degrees(frame.lon_deg, frame.width_deg, "EW"):
        across = per_cent(frame.across(lon_deg))
        yield tag("line", "grid", x1=across, x2=across, y2="100%")
        yield tag("text", "degrees", label, x=across, dx=4, y=13)
    for lat_deg, label in round_degrees(frame.lat_deg, frame.height_deg, "NS"):
        down = per_cent(frame.down(lat_deg))
        yield tag("line", "grid", y1=down, y2=down, x2="100%")
        yield tag("text", "degrees", label, x=5, y=down, dy=-4)


def round_degrees(middle: float, extent: float, sides: str) -> Iterator[tuple[float, str]]:
    step, reach = round_step(extent / 8), 0.38 * extent
    decimals = max(0, -math.floor(math.log10(step)))
    for n in range(math.ceil((middle - reach) / step), math.floor((middle + reach) / step) + 1):
        yield n * step, f"{abs(n * step):.{decimals}f}° {sides[n < 0]}"


def _places(
    frame: _Frame, places: Sequence[MapLabel], track_across: Floats, track_down: Floats
) -> Iterator[Markup]:
    """Places too close to tell apart share a dot. A label with no room is left out."""
    labels: dict[tuple[float, float], list[str]] = {}
    for place in places:
        at = float(frame.across(place.lon_deg)), float(frame.down(place.lat_deg))
        near = next((other for other in labels if math.dist(at, other) < 0.03), at)
        labels.setdefault(near, []).append(place.label)
    taken: list[tuple[float, float, float]] = []  # middle, half width and baseline, in pixels
    for (across, down), names in labels.items():
        x, y = per_cent(across), per_cent(down)
        yield tag("circle", "place", cx=x, cy=y, r=4.5)
        nearby = np.hypot(track_across - across, track_down - down) < 0.08
        track_is_above = (track_down[nearby] - down).sum() < 0
        label = " / ".join(names)
        if len(label) > _LONGEST_LABEL and len(names) > 1:
            label = f"{names[0]} +{len(names) - 1}"
        half = len(label) * _LETTER_PX / 2
        middle = min(max(across * _PHONE_PX, half), _PHONE_PX - half)
        for dy in (_BELOW_PX, _ABOVE_PX) if track_is_above else (_ABOVE_PX, _BELOW_PX):
            base = down * _PHONE_PX / ASPECT + dy
            if all(abs(middle - m) > half + h or abs(base - b) > _LINE_PX for m, h, b in taken):
                taken.append((middle, half, base))
                yield tag("text", "place", label, x=per_cent(middle / _PHONE_PX), y=y, dy=dy)
                break


def _scale_bar(frame: _Frame) -> Iterator[Markup]:
    length_km = round_step(frame.width_km / 10)
    label = f"{length_km:g} km" if length_km >= 1 else f"{length_km * 1000:g} m"
    left = per_cent(0.97 - length_km / frame.width_km)
    yield tag("line", "scale", x1=left, x2="97%", y1="96%", y2="96%")
    yield tag("text", "scale", label, x="97%", y="96%", dy=-6)
