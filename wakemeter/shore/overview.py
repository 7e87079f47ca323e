"""How each vessel is doing now: one row for the fleet page, the API and the metrics."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

from wakemeter.config.settings import Settings
from wakemeter.core.times import HOUR_S
from wakemeter.shore.store import Store, watch_state
from wakemeter.shore.store.database import Hint, Tables
from wakemeter.shore.store.derive import calculator
from wakemeter.shore.store.last_seen import Fix, LastSeen, hint, last_seen
from wakemeter.shore.store.rollups.spans import floor
from wakemeter.shore.store.watch_state import StoredFinding

SILENT_S = 15 * 60  # three missed health messages; a broker may lose a vessel's last will
_AT_ONCE = 500  # vessels; each may bring an hour's roll-up

# By vessel, until its data goes further.
_seen: WeakKeyDictionary[Store, dict[str, LastSeen]] = WeakKeyDictionary()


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


def overview(store: Store, vessel_ids: Iterable[str], now_s: float) -> list[VesselStatus]:
    """In the order given."""
    vessel_ids = list(vessel_ids)
    found: dict[str, VesselStatus] = {}
    for shard in store.by_shard(vessel_ids):
        for first in range(0, len(shard), _AT_ONCE):
            found |= _statuses(store, shard[first : first + _AT_ONCE], int(now_s))
    return [found[vessel_id] for vessel_id in vessel_ids]


def latest_settings(store: Store, vessel_id: str) -> Settings | None:
    """Those of the last stored second; None for a vessel without data."""
    return fleet_settings(store, [vessel_id]).get(vessel_id)


def fleet_settings(store: Store, vessel_ids: list[str]) -> dict[str, Settings]:
    """The same for several vessels, without those that have no data."""
    with store.reading(dict.fromkeys(vessel_ids, Hint())) as tables:
        found = {
            v: _settings_at(tables, v, span[1]) for v in vessel_ids if (span := tables.span(v))
        }
    return {vessel_id: settings for vessel_id, settings in found.items() if settings}


def _statuses(store: Store, vessel_ids: list[str], now_s: int) -> dict[str, VesselStatus]:
    kept, hints = _seen.setdefault(store, {}), dict.fromkeys(vessel_ids, Hint())
    with store.reading(hints) as tables:
        ends_s = {v: span[1] for v in vessel_ids if (span := tables.span(v))}
    seen = {v: last for v, end_s in ends_s.items() if (last := kept.get(v)) and last.end_s == end_s}
    if moved := {v: hint(end_s) for v, end_s in ends_s.items() if v not in seen}:
        with store.reading(moved) as tables:
            seen |= {v: last_seen(tables, v, ends_s[v]) for v in moved}
        kept |= seen
    with store.reading(hints) as tables:
        return {v: _status(tables, v, seen.get(v), now_s) for v in vessel_ids}


def _status(tables: Tables, vessel_id: str, last: LastSeen | None, now_s: int) -> VesselStatus:
    health = tables.notes(vessel_id, "health").get("latest", {})
    online = bool(health.get("online")) and now_s - health["received"] < SILENT_S
    return VesselStatus(
        vessel_id=vessel_id,
        name=last.name if last else None,
        simulated=bool(last and last.simulated),
        online=online,
        last_data_s=last.end_s - 1 if last else None,
        behind_s=max(now_s - last.end_s, 0) if last else None,
        backlog=_count(health.get("backlog")) if online else None,
        gaps=len(tables.gaps(vessel_id)),
        findings=tuple(watch_state.open_findings(tables, vessel_id)),
        checked_s=watch_state.progress(tables, vessel_id).checked_s,
        **(last.fix if last else Fix())._asdict(),
    )


def _count(value: Any) -> int | None:
    """Health is whatever the vessel sent."""
    return value if type(value) is int and 0 <= value < 2**53 else None


def settings_at(store: Store, vessel_id: str, end_s: int) -> Settings | None:
    """The last in the clock hour that ends at or after `end_s`; None if it has no data."""
    with store.reading() as tables:
        return _settings_at(tables, vessel_id, end_s)


def _settings_at(tables: Tables, vessel_id: str, end_s: int) -> Settings | None:
    rows = tables.rollups(vessel_id, floor(end_s - 1, HOUR_S), end_s)
    last = max(rows, key=lambda row: row.end_s, default=None)
    found = calculator(tables, vessel_id, last.settings_digest) if last else None
    return found.settings if found else None
