"""The main loop's side of the page. Nothing that goes wrong here stops the measuring."""

import contextlib
import logging
import math
from collections.abc import Iterator
from typing import Any

from wakemeter.config.onboard import VesselConfig
from wakemeter.daemon.live import live_results
from wakemeter.daemon.station import Station
from wakemeter.daemon.wheelhouse.server import Server
from wakemeter.daemon.wheelhouse.trip import TripMeter

log = logging.getLogger(__name__)

TRIP_FILE = "trip.json"
_RETRY_S = 30


class Display:
    def __init__(self, config: VesselConfig, station: Station) -> None:
        self._config, self._station = config, station
        self._trip = TripMeter(station.calculator, config.spool.path / TRIP_FILE)
        self._server: Server | None = None
        self._retry_s = -math.inf
        self._failed = False

    def advance(self, now_s: float, health: dict[str, Any]) -> None:
        if (address := self._config.wheelhouse.address) is None:
            return
        with self._contained():
            if self._server is None and now_s >= self._retry_s:
                self._listen(address, now_s)
            watched = self._server is not None and self._server.watched
            self._trip.advance(self._station.recent, self._station.sampled, watched)
            if self._server and watched:
                self._server.show(self._state(health))

    def close(self) -> None:
        if self._config.wheelhouse.address:
            with self._contained():
                self._trip.finish(self._station.recent, self._station.sampled)
        if self._server:
            self._server.close()

    def _listen(self, address: tuple[str, int], now_s: float) -> None:
        listen = self._config.wheelhouse.listen
        try:
            self._server = Server(*address)
            log.info("The wheelhouse page is at http://%s/", listen)
        except OSError as error:
            if self._retry_s == -math.inf:
                log.warning(
                    "No wheelhouse page at %s: %s. Measuring goes on; see [wheelhouse] listen",
                    listen,
                    error.strerror,
                )
            self._retry_s = now_s + _RETRY_S

    def _state(self, health: dict[str, Any]) -> dict[str, Any]:
        station, vessel = self._station, self._config.vessel
        link = None
        if uplink := station.uplink:
            link = {"connected": uplink.connected, "receipted_ago_s": uplink.receipted_ago_s}
        return {
            "name": vessel.name or vessel.id,
            "live": live_results(station.calculator, station.recent, station.sampled),
            "trip": self._trip.summary(station.sampled.complete_s),
            "health": health,
            "link": link,
        }

    @contextlib.contextmanager
    def _contained(self) -> Iterator[None]:
        try:
            yield
        except Exception:
            if not self._failed:
                log.exception("The wheelhouse page has failed; measuring goes on")
            self._failed = True
