"""Kilometre markers of a waterway, from a table or GeoJSON."""

import contextlib
import itertools
import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from wakemeter.core.errors import InputError
from wakemeter.core.textfiles import MAX_BYTES, read_text
from wakemeter.sheets.numbers import number
from wakemeter.sheets.reader import Sheet

Marker = tuple[float, float, float]  # km, latitude, longitude

_RANGES = {"km": (-1e4, 1e4), "lat": (-90, 90), "lon": (-180, 180)}
_HEADINGS = {
    "km": "km kilometer kilometre kmr rkm riverkm flusskm stromkm numbervalue distance "
    "seamarkdistancemarkdistance",
    "hm": "hectometre hectometer hektometer hectom",
    "lat": "lat latitude breedtegraad breite breitengrad y",
    "lon": "lon long lng longitude lengtegraad länge längengrad x",
    "geometry": "geometry wkt geom",
    "from": "begkm beginkm routekmbegin kmvon",
    "to": "endkm eindkm routekmend kmbis",
    "route": "route routeid vrtcode waterway",
    "title": "vrtnaam routename",
}
_NAMES = {word: name for name, words in _HEADINGS.items() for word in words.split()}
_POINT = re.compile(r"POINT ?Z? ?\( ?(\S+) ([^\s)]+)[^)]*\)", re.IGNORECASE)


class _Mark(NamedTuple):
    route: str
    title: str
    marker: Marker


def read_markers(path: Path) -> list[Marker]:
    """`file#route` chooses one route from a file that holds several."""
    route = None
    if not path.exists() and "#" in path.name:
        name, _, route = path.name.rpartition("#")
        path = path.with_name(name or path.name)
    if path.is_file() and path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES // 10**6} MB")
    is_json = path.suffix.lower() in (".json", ".geojson")
    marks = list(_from_geojson(path) if is_json else _from_table(path))
    routes = {mark.route: mark.title for mark in marks}
    if route is not None:
        marks = [m for m in marks if route.casefold() in (m.route.casefold(), m.title.casefold())]
    if routes and (not marks or (route is None and len(routes) > 1)):
        listed = "; ".join(f"{code} {routes[code]}".strip()[:60] for code in sorted(routes)[:30])
        raise InputError(
            f'{path}: choose one of its {len(routes)} routes, as in "{path.name}#{max(routes)}": '
            f"{listed}"
        )
    if len({mark.marker[0] for mark in marks}) < 2:
        raise InputError(f"{path}: needs markers at two different kilometres or more")
    return [mark.marker for mark in marks]


def _name(heading: str) -> str:
    return _NAMES.get(re.sub(r"[(\[].*|[\W_]", "", heading.lower()), "")


def _score(header: list[str]) -> int:
    names = set(map(_name, header))
    return bool(names & {"km", "hm"}) and ("geometry" in names or names >= {"lat", "lon"})


def _from_table(path: Path) -> Iterator[_Mark]:
    sheet = Sheet(path, _score, "the columns km, lat and lon")
    names = list(map(_name, sheet.header))
    if twice := [name for name in _RANGES if names.count(name) > 1]:
        raise InputError(f"{sheet.place(sheet.header_line)}: two columns are named {twice[0]}")
    for count, (line, cells) in enumerate(sheet.rows()):
        if count == 0 and not re.search(r"\d", str(cells)):
            continue  # a row of units
        named = dict(zip(names, sheet.filled(line, cells), strict=True))
        point = _POINT.fullmatch(str(named.get("geometry")))
        lon, lat = point.groups() if point else (named.get("lon", ""), named.get("lat", ""))
        yield _mark(sheet.place(line), named, _km(sheet.place(line), named), lon, lat)


def _from_geojson(path: Path) -> Iterator[_Mark]:
    try:
        features = list(json.loads(read_text(path, fallback="cp1252"))["features"])
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from error
    except (KeyError, TypeError) as error:
        raise InputError(f"{path}: not a GeoJSON FeatureCollection") from error
    for count, feature in enumerate(features, start=1):
        place = f"{path}, feature {count}"
        try:
            yield from _from_feature(place, feature)
        except InputError:
            raise
        except (LookupError, TypeError, AttributeError, ValueError) as error:
            raise InputError(f"{place}: not a GeoJSON feature with coordinates") from error


def _from_feature(place: str, feature: Any) -> Iterator[_Mark]:
    named = {_name(key): value for key, value in (feature["properties"] or {}).items()}
    kind, points = feature["geometry"]["type"], feature["geometry"]["coordinates"]
    if kind in ("Point", "MultiPoint"):
        for point in [points] if kind == "Point" else points:
            yield _mark(place, named, _km(place, named), *point[:2])
        return
    if kind not in ("LineString", "MultiLineString") or not {"from", "to"} <= named.keys():
        raise InputError(f"{place}: allowed: a point with km, or a line with begkm and endkm")
    points = points if kind == "LineString" else list(itertools.chain(*points))
    first_km, last_km = (_number(place, "km", named[end]) for end in ("from", "to"))
    marks = [_mark(place, named, first_km, *point[:2]) for point in points]
    steps = (
        math.hypot(b[1] - a[1], (b[2] - a[2]) * math.cos(math.radians(a[1])))
        for a, b in itertools.pairwise(mark.marker for mark in marks)
    )
    along = list(itertools.accumulate(steps, initial=0.0))
    for mark, length in zip(marks, along, strict=True):
        km = first_km + (last_km - first_km) * length / (along[-1] or 1)
        yield mark._replace(marker=(round(km, 4), *mark.marker[1:]))


def _km(place: str, named: dict[str, Any]) -> float:
    if "km" not in named and "hm" in named:
        with contextlib.suppress(ValueError):
            return _number(place, "km", number(str(named["hm"])) / 10)
    return _number(place, "km", named.get("km", named.get("hm", "")))


def _mark(place: str, named: dict[str, Any], km: float, lon: Any, lat: Any) -> _Mark:
    route, title = (str(named.get(key) or "").removesuffix(".0") for key in ("route", "title"))
    return _Mark(
        route or title, title, (km, _number(place, "lat", lat), _number(place, "lon", lon))
    )


def _number(place: str, name: str, cell: Any) -> float:
    lowest, highest = _RANGES[name]
    hint = ""
    with contextlib.suppress(ValueError):
        if lowest <= (value := number(cell if isinstance(cell, float) else str(cell))) <= highest:
            return value
        if name != "km" and abs(value) > 1000:
            hint = ". These look like projected coordinates; export them in WGS 84 (EPSG:4326)"
    raise InputError(
        f"{place}: {name} is {str(cell)[:40]!r}; allowed: a number from {lowest:g} to {highest:g}"
        + hint
    )
