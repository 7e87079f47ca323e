"""A fairway network from GeoJSON lines. Public properties: docs/reference/traffic/inventory.md."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from wakemeter.core.arrays import Floats
from wakemeter.core.errors import InputError
from wakemeter.core.textfiles import read_text

M_PER_DEG = 6_371_008.8 * math.pi / 180
MOST_KM = 50_000

_ID_KEYS = ("id", "vwk_id")  # the second of each pair is Rijkswaterstaat's
_NAME_KEYS = ("name", "vwg_naam")


@dataclass(frozen=True, eq=False)
class Section:
    id: str
    name: str
    line: Floats  # rows of longitude and latitude
    length_m: float
    depth_m: float | None = None
    current_m_s: float = 0.0  # positive in the direction in which the line is drawn
    width_m: float | None = None
    cemt: str | None = None
    properties: Mapping[str, Any] = field(default_factory=dict)  # all of them, keys in lower case

    @property
    def is_lock(self) -> bool:
        return _text(self.properties, "lock_length_m") is not None


@dataclass(frozen=True)
class Network:
    sections: tuple[Section, ...] = ()
    simulated: bool = False


def lengths_m(line: Floats) -> Floats:
    """Of each straight part of a line."""
    east, north = np.diff(line, axis=0).T
    middle = np.radians(line[:-1, 1] + north / 2)
    return np.asarray(np.hypot(east * np.cos(middle), north) * M_PER_DEG)


def read_network(path: Path) -> Network:
    try:
        document = json.loads(read_text(path, fallback="cp1252"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not GeoJSON: {error}") from error
    features = document.get("features") if isinstance(document, dict) else None
    if not isinstance(features, list):
        raise InputError(f"{path}: not a GeoJSON FeatureCollection")
    sections: list[Section] = []
    for position, feature in enumerate(features, 1):
        try:
            sections += _sections(feature, position)
        except InputError as error:
            raise InputError(f"{path}, feature {position}: {error}") from error
    if not sections:
        raise InputError(f"{path}: holds no LineString or MultiLineString")
    if sum(section.length_m for section in sections) > MOST_KM * 1000:
        raise InputError(f"{path}: its lines are longer than the limit of {MOST_KM:,} km")
    [(commonest, count)] = Counter(section.id for section in sections).most_common(1)
    if count > 1:
        raise InputError(f"{path}: {count} sections have the id {commonest!r}")
    return Network(tuple(sections), document.get("simulated") is True)


def number(properties: Mapping[str, Any], key: str, least: float, most: float) -> float | None:
    """A GIS may save a number as text, with a decimal comma, and an unknown one as empty."""
    given = properties.get(key)
    if given is None or not str(given).strip():
        return None
    try:
        value = float(str(given).replace(",", "."))
    except ValueError:
        value = math.nan
    if not least <= value <= most:
        raise InputError(f"{key} must be a number from {least:g} to {most:g}, not {given!r}")
    return value


def _sections(feature: Any, position: int) -> Iterator[Section]:
    if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
        raise InputError("not a GeoJSON Feature")
    properties = {key.strip().lower(): v for key, v in (feature.get("properties") or {}).items()}
    own_id = _text(properties, *_ID_KEYS) or _text(feature, "id") or str(position)
    lines = _lines(feature.get("geometry"))
    for part, line in enumerate(lines, 1):
        section_id = own_id if len(lines) == 1 else f"{own_id}.{part}"
        yield Section(
            id=section_id,
            name=_text(properties, *_NAME_KEYS) or section_id,
            line=line,
            length_m=float(lengths_m(line).sum()),
            depth_m=number(properties, "depth_m", 0.5, 11_000),
            current_m_s=number(properties, "current_m_s", -6, 6) or 0.0,
            width_m=number(properties, "width_m", 1, 100_000),
            cemt=_text(properties, "cemt"),
            properties=properties,
        )


def _text(properties: Mapping[str, Any], *keys: str) -> str | None:
    texts = (str(properties[key]).strip() for key in keys if properties.get(key) is not None)
    return next(filter(None, texts), None)


def _lines(geometry: Any) -> list[Floats]:
    """Points and areas, which share a layer with the fairways at times, give none."""
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if kind not in ("LineString", "MultiLineString"):
        return []
    given = geometry.get("coordinates")
    try:
        lines = [
            np.array([(point[0], point[1]) for point in part], dtype=float).reshape(-1, 2)
            for part in ([given] if kind == "LineString" else given)
        ]
    except (TypeError, ValueError, LookupError, OverflowError) as error:
        raise InputError("its coordinates are not pairs of numbers") from error
    for line in lines:
        if not (np.abs(line) <= (180, 90)).all():
            raise InputError("its coordinates are not longitude and latitude; save it as EPSG:4326")
        if not lengths_m(line).sum():
            raise InputError("its line has no length")
    return lines
