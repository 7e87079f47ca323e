"""How each vessel is doing now: one row for the fleet page, the API and the metrics."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wakemeter.calc.rollup import HOUR_S
from wakemeter.config.settings import Settings
from wakemeter.shore.store import Store, watched
from wakemeter.shore.store.derive import calculator
from wakemeter.shore.store.spans import ceiling, floor
from wakemeter.shore.store.watched import StoredFinding

SILENT_S = 15 * 60  # three missed health messages; a broker may lose a vessel's last will
_FIX = ("lat_deg", "lon_deg", "river_km", "sog_kmh")


@dataclass(frozen=True)
class VesselStatus:
    """None is unknown. Position and speed are means of the last stored minute with a fix."""

    vessel_id: str
    name: str | None
    simulated: bool
    online: bool
    last_data_s: int | None
    behind_s: int | None  # from the last stored second until now
    backlog: int | None  # blocks aboard without a receipt, as the vessel says while online
    gaps: int
    findings: tuple[StoredFinding, ...]  # the open ones
    checked_s: int | None  # the end of the data that the check has seen
    lat_deg: float | None
    lon_deg: float | None
    river_km: float | None
    sog_kmh: float | None

    @property
    def title(self) -> str:
        return self.name or self.vessel_id


class _Fix(NamedTuple):
    lat_deg: float | None = None
    lon_deg: float | None = None
    river_km: float | None = None
    sog_kmh: float | None = None


def overview(store: Store, vessel_ids: Iterable[str], now_s: float) -> list[VesselStatus]:
    """In the order given."""
    return [_status(store, vessel_id, int(now_s)) for vessel_id in vessel_ids]


def latest_settings(store: Store, vessel_id: str) -> Settings | None:
    """Those of the last stored second; None for a vessel without data."""
    span = store.span(vessel_id)
    return _settings_at(store, vessel_id, span[1]) if span else None


def _status(store: Store, vessel_id: str, now_s: int) -> VesselStatus:
    with store.reading() as tables:
        span, gaps = tables.span(vessel_id), len(tables.gaps(vessel_id))
        health = tables.notes(vessel_id, "health").get("latest", {})
        found = tuple(watched.open_findings(tables, vessel_id))
        checked_s = watched.progress(tables, vessel_id).checked_s
    online = bool(health.get("online")) and now_s - health["received"] < SILENT_S
    settings, fix = None, _Fix()
    if span:
        settings = _settings_at(store, vessel_id, span[1])
        fix = _last_fix(store, vessel_id, ceiling(span[1], 60))
    return VesselStatus(
        vessel_id=vessel_id,
        name=settings.vessel.name if settings else None,
        simulated=bool(settings and settings.vessel.simulated),
        online=online,
        last_data_s=span[1] - 1 if span else None,
        behind_s=max(now_s - span[1], 0) if span else None,
        backlog=_count(health.get("backlog")) if online else None,
        gaps=gaps,
        findings=found,
        checked_s=checked_s,
        **fix._asdict(),
    )


def _count(value: Any) -> int | None:
    """Health is whatever the vessel sent."""
    return value if type(value) is int and 0 <= value < 2**53 else None


@functools.lru_cache(maxsize=4096)
def _settings_at(store: Store, vessel_id: str, end_s: int) -> Settings | None:
    return settings_at(store, vessel_id, end_s)


def settings_at(store: Store, vessel_id: str, end_s: int) -> Settings | None:
    """The last in the clock hour that ends at or after `end_s`; None if it has no data."""
    with store.reading() as tables:
        rows = tables.rollups(vessel_id, floor(end_s - 1, HOUR_S), end_s)
        last = max(rows, key=lambda row: row.end_s, default=None)
        found = calculator(tables, vessel_id, last.settings_digest) if last else None
    return found.settings if found else None


@functools.lru_cache(maxsize=4096)
def _last_fix(store: Store, vessel_id: str, end_s: int) -> _Fix:
    minutes = store.minutes(vessel_id, end_s - HOUR_S, end_s, _FIX)
    fixed = np.flatnonzero(minutes.pair("lat_deg")[1] * minutes.pair("lon_deg")[1])
    if not len(fixed):
        return _Fix()
    last = fixed[minutes.end_s[fixed].argmax()]
    means = (float(minutes.ratios(name)[last]) for name in _FIX)
    return _Fix(*(mean if np.isfinite(mean) else None for mean in means))
