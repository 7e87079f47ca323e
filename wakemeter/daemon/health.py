"""The daemon's health, and when it goes ashore. Keys: docs/reference/interfaces/mqtt.md."""

import math
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

from wakemeter.core.times import iso
from wakemeter.daemon.live import latest_piece
from wakemeter.daemon.sensors import Sensors
from wakemeter.daemon.sources import Reader
from wakemeter.daemon.station import Station

HEARTBEAT_S = 300
# Mobile data is dear, so a flapping sensor earns one message a minute after the first few.
_CHANGE_EVERY_S = 60
_BURST = 3
_SILENT_S = 10
_LONGEST_PROBLEM = 160
_CHANGE_KEYS = (
    "clock",
    "sources",
    "sensors",
    "heaters",
    "spool_problem",
    "link_problem",
    "lost_s",
    "overflows",
)


class Health:
    def __init__(self, station: Station, readers: Sequence[Reader[Any]], now_s: float) -> None:
        self._station, self._readers = station, readers
        self._sensors = Sensors(station.calculator.settings)
        self._version = version("wakemeter")
        self._started_s = self._sent_s = now_s
        self._tokens = float(_BURST)  # a token bucket, as it stood after the last message
        self._sent_state: list[Any] | None = None

    def advance(self, now_s: float, heaters: Mapping[str, bool]) -> dict[str, Any]:
        """The present health, which is also sent ashore if that is due."""
        health = self._describe(now_s, heaters)
        uplink = self._station.uplink
        if uplink is None or not uplink.connected:
            self._sent_state = None  # the broker may have published the last will meanwhile
            return health
        state, since_s = [health[key] for key in _CHANGE_KEYS], now_s - self._sent_s
        tokens = min(self._tokens + since_s / _CHANGE_EVERY_S, _BURST)
        if (
            self._sent_state is None
            or since_s >= HEARTBEAT_S
            or (state != self._sent_state and tokens >= 1)
        ):
            uplink.send_health(health)
            self._sent_state, self._sent_s, self._tokens = state, now_s, max(tokens - 1, 0)
        return health

    def _describe(self, now_s: float, heaters: Mapping[str, bool]) -> dict[str, Any]:
        station = self._station
        sampled, recent, spool = station.sampled, station.recent, station.spool
        piece = latest_piece(recent, sampled.complete_s)
        position = {n: piece.value(n)[-1] if piece else math.nan for n in ("lat_deg", "lon_deg")}
        return {
            "vessel": station.calculator.settings.vessel.id,
            "online": True,
            "time": iso(sampled.complete_s),
            "version": self._version,
            "uptime_s": round(now_s - self._started_s),
            "clock": sampled.dating,
            **{n: None if math.isnan(v) else round(float(v), 4) for n, v in position.items()},
            "sources": {reader.name: _source_problem(reader) for reader in self._readers},
            "sensors": self._sensors.states(recent, sampled.complete_s),
            "heaters": dict(heaters),
            "backlog": spool.backlog(),
            "lost_s": spool.lost_s,
            "overflows": sum(reader.overflows for reader in self._readers),
            "spool_problem": _short(spool.problem),
            "link_problem": _short(station.link_problem),
        }


def _source_problem(reader: Reader[Any]) -> str | None:
    silent = (ago_s := reader.heard_ago_s) is None or ago_s > _SILENT_S
    return _short(reader.problem) or ("silent" if silent else None)


def _short(problem: str | None) -> str | None:
    return problem[:_LONGEST_PROBLEM] if problem else None
