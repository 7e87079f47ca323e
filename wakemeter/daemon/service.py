"""The daemon's main loop. It alone decodes, computes and touches the spool."""

import contextlib
import logging
import time
from collections.abc import Callable, Sequence
from typing import Any

from wakemeter.config.onboard import VesselConfig
from wakemeter.core import systemd
from wakemeter.daemon.health import Health
from wakemeter.daemon.heater import Heaters
from wakemeter.daemon.sources import Reader
from wakemeter.daemon.station import TICK_S, Station
from wakemeter.daemon.system_time import synchronised_offset_s
from wakemeter.daemon.wheelhouse.display import Display

log = logging.getLogger(__name__)

RECEIPT_WAIT_S = 5.0
_READER_WAIT_S = 0.5


def serve(
    config: VesselConfig, readers: Sequence[Reader[Any]], stopping: Callable[[], bool]
) -> None:
    with (
        Station(config, time.monotonic(), time.time(), synchronised_offset_s) as station,
        contextlib.closing(Display(config, station)) as display,
    ):
        heaters, health = Heaters(config, readers), Health(station, readers, time.monotonic())
        for reader in readers:
            reader.thread.start()
        systemd.ready()
        try:
            due_s = time.monotonic()
            while not stopping():
                due_s = max(due_s + TICK_S, time.monotonic())
                _wait(station, due_s, stopping)
                now_s = time.monotonic()
                for reader in readers:
                    reader.hand_over(station.pipeline)
                station.advance(now_s)
                heaters.advance(station.recent, now_s)
                display.advance(now_s, health.advance(now_s, heaters.released))
                systemd.alive()
        finally:
            systemd.stopping()
            for reader in readers:
                reader.stop()
        _finish(station, readers)


def _wait(station: Station, until_s: float, done: Callable[[], bool]) -> None:
    """Receipts are handled as they come, so a backlog drains at the speed of the link."""
    while not done() and (left_s := until_s - time.monotonic()) > 0:
        if station.uplink:
            station.uplink.pump(left_s)
        else:
            time.sleep(left_s)


def _finish(station: Station, readers: Sequence[Reader[Any]]) -> None:
    deadline_s = time.monotonic() + _READER_WAIT_S
    for reader in readers:
        reader.thread.join(max(deadline_s - time.monotonic(), 0))
        reader.hand_over(station.pipeline)
    station.flush(time.monotonic())
    if station.uplink:
        _wait(station, time.monotonic() + RECEIPT_WAIT_S, lambda: not station.spool.backlog())
    log.info("Stopped; %d blocks wait in the spool", station.spool.backlog())
