"""Where it was emitted: maps, and charts along a waterway. All passages of a place are pooled."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from wakemeter.calc.sums import Condition, Sums, add_rows
from wakemeter.config.settings import Waterway
from wakemeter.core.arrays import Flags, Floats, Ints, known, where_known
from wakemeter.core.times import HOUR_S, MINUTE_S
from wakemeter.report.charts.axes import number_axis, round_step
from wakemeter.report.charts.marks import Line
from wakemeter.report.charts.plot import plot
from wakemeter.report.charts.svg import HEAT, Colour
from wakemeter.report.charts.track import KM_PER_DEG, MapLabel, Route, track_map
from wakemeter.report.factsheet.voyage_charts import CONDITION_COLOURS

_CELLS_ACROSS = 160
_MOST_STROKES = 1500
_MOST_STRETCHES = 150
_SHORTEST_STRETCH_KM = 0.5  # a minute's sailing must fit in one
_LEAST_SAILED = 0.2  # of a stretch; a few metres of manoeuvring give no figure per km
_OFF_WATERWAY_KM = 2.0


class MappedFigure(NamedTuple):
    entry: str
    title: str
    unit: str
    scale: float = 1


_NOX = MappedFigure("nox_g_per_km", "Tailpipe NOx", "g/km")
_NOX_MODELLED = MappedFigure("nox_modelled_g_per_km", "Modelled NOx", "g/km")
_CO2 = MappedFigure("co2_kg_per_km", "CO₂", "kg/km")
_SPEED = MappedFigure("distance_km", "Speed over ground", "km/h", HOUR_S)


def _quantities(minutes: Sums) -> list[MappedFigure]:
    """The emissions that are known, or else the speed."""
    under_way = minutes.condition < Condition.IDLE
    had = [q for q in (_CO2, _NOX, _NOX_MODELLED) if minutes.pair(q.entry)[1] @ under_way > 0]
    return [q for q in had if q != _NOX_MODELLED or _NOX not in had] or [_SPEED]


def maps(minutes: Sums) -> list[Markup]:
    lat_deg, lon_deg = minutes.ratios("lat_deg"), minutes.ratios("lon_deg")
    rows = np.flatnonzero(known(lat_deg + lon_deg))
    if not len(rows):
        return []
    rows = rows[np.argsort((minutes.first_s + minutes.end_s)[rows], kind="stable")]
    lat_deg, lon_deg = lat_deg[rows], lon_deg[rows]
    joined = minutes.first_s[rows[1:]] - minutes.end_s[rows[:-1]] <= MINUTE_S
    cell, strokes = _cells(lat_deg, lon_deg, joined)
    count = np.bincount(cell)
    middles = add_rows(cell, len(count), lat_deg, lon_deg) / count
    places = [MapLabel("Start", lat_deg[0], lon_deg[0]), MapLabel("End", lat_deg[-1], lon_deg[-1])]
    under_way = minutes.condition[rows] < Condition.IDLE
    charts = []
    for entry, title, unit, scale in _quantities(minutes):
        pair = minutes.pair(entry).take(rows, axis=1) * under_way
        total, weight = add_rows(cell, len(count), *pair)[:, strokes].sum(axis=2)
        routes = []
        for label, colour, chosen in _classes(scale * total / where_known(weight > 0, weight)):
            ends = np.pad(middles[:, strokes[chosen]], [(0, 0), (0, 0), (0, 1)], "constant")
            ends[:, :, 2] = np.nan
            routes.append(Route(label, ends[0].ravel(), ends[1].ravel(), colour))
        charts.append(track_map(title, routes, places, unit))
    return charts


def _cells(lat_deg: Floats, lon_deg: Floats, joined: Flags) -> tuple[Ints, Ints]:
    """Each position's cell, and the pairs of cells sailed between: few, however long the period."""
    north, east = lat_deg - lat_deg.min(), lon_deg - lon_deg.min()
    east = east * np.cos(np.radians(lat_deg[0]))
    extent_deg = max(north.max(), east.max(), 1e-3)
    # In a cell shorter than a minute's sailing, two passages would not meet.
    across = int(np.clip(extent_deg * KM_PER_DEG / _SHORTEST_STRETCH_KM, 8, _CELLS_ACROSS))
    while True:
        row, column = ((part * (across / extent_deg)).astype(np.int64) for part in (north, east))
        square = row * (across + 1) + column
        cell = (np.cumsum(np.bincount(square) > 0) - 1)[square]
        cells = int(cell.max()) + 1
        moves = np.flatnonzero(joined & (cell[1:] != cell[:-1]))
        left, entered = cell[moves], cell[moves + 1]
        keys = np.unique(np.minimum(left, entered) * cells + np.maximum(left, entered))
        strokes = np.column_stack(np.divmod(keys, cells))
        alone = np.setdiff1d(np.arange(cells), strokes)
        if len(strokes) + len(alone) <= _MOST_STROKES:
            return cell, np.vstack([strokes, np.column_stack([alone, alone])])
        across = across * 2 // 3


def _classes(values: Floats) -> Iterator[tuple[str, Colour, Flags]]:
    """Equal steps between round bounds, which a few extremes do not stretch."""
    present = known(values)
    if not present.all():
        yield "Unknown", "grey", ~present
    if not present.any():
        return
    low, high = np.percentile(values[present], [5, 95])
    step = round_step(max((high - low) / (len(HEAT) + 1), abs(high) / 20, 1e-3))
    bounds = step * (np.floor(low / step) + np.arange(1, len(HEAT)))
    names = [f"{bound:g}" for bound in bounds]
    labels = [f"< {names[0]}", *map("{}–{}".format, names, names[1:]), f"≥ {names[-1]}"]
    level = np.searchsorted(bounds, values, "right")
    for n in np.unique(level[present]).tolist():
        yield labels[n], HEAT[n], present & (level == n)


def along_waterways(minutes: Sums, waterways: Sequence[Waterway]) -> list[Markup]:
    river_km = minutes.ratios("river_km")
    marked = [waterway for waterway in waterways if waterway.markers]
    sailed = known(river_km) & (minutes.condition < Condition.IDLE)
    if len(marked) > 1:
        nearest = _nearest(minutes, river_km, marked)
        parts = [(each.name, sailed & (nearest == n)) for n, each in enumerate(marked)]
    else:
        parts = [(marked[0].name if marked else "River", sailed)]
    charts = (
        _along(minutes, np.flatnonzero(on), river_km[on], name, quantity)
        for name, on in parts
        if on.any()
        for quantity in _quantities(minutes)
    )
    return [chart for chart in charts if chart]


def _nearest(minutes: Sums, river_km: Floats, waterways: Sequence[Waterway]) -> Ints:
    """Two rivers may share a kilometre's number, but not its position. -1 is none of them."""
    lat_deg, lon_deg = minutes.ratios("lat_deg"), minutes.ratios("lon_deg")
    narrowing = np.cos(np.radians(lat_deg))
    nearest, least_km = np.full(len(minutes), -1), np.full(len(minutes), _OFF_WATERWAY_KM)
    for n, waterway in enumerate(waterways):
        km, lat, lon = np.array(sorted(waterway.markers)).T
        north, east = np.interp(river_km, km, lat) - lat_deg, np.interp(river_km, km, lon) - lon_deg
        off_km = KM_PER_DEG * np.hypot(north, east * narrowing)
        nearest[off_km < least_km] = n
        least_km = np.fmin(least_km, off_km)
    return nearest


def _along(
    minutes: Sums, rows: Ints, km: Floats, name: str, quantity: MappedFigure
) -> Markup | None:
    step_km = round_step(max(float(np.ptp(km)) / _MOST_STRETCHES, _SHORTEST_STRETCH_KM))
    stretch = np.floor(km / step_km).astype(np.int64)
    middles_km = step_km * (np.arange(stretch.min(), stretch.max() + 1) + 0.5)
    key = (stretch - stretch.min()) * len(Condition) + minutes.condition[rows]
    pair = minutes.pair(quantity.entry).take(rows, axis=1)
    total, weight = add_rows(key, len(middles_km) * len(Condition), *pair)
    sailed_km = total if quantity == _SPEED else weight / HOUR_S
    values = quantity.scale * total / where_known(sailed_km >= _LEAST_SAILED * step_km, weight)
    lines = [
        Line(label.title(), middles_km, own, colour, dashed=quantity == _NOX_MODELLED)
        for label, colour in CONDITION_COLOURS.items()
        if known(own := values[Condition[label.upper()] :: len(Condition)]).any()
    ]
    if not lines:
        return None
    x = number_axis(middles_km, title=f"{name}, km (in steps of {step_km:g})", from_zero=False)
    return plot(quantity.title, x, number_axis(values, title=quantity.unit), lines)
