"""Recomputes the hours of a worker's vessels that an amendment or another version has outdated."""

import logging
import threading

from wakemeter.calc.minutes.rollup import REVISION
from wakemeter.core.errors import WakemeterError
from wakemeter.core.times import HOUR_S
from wakemeter.shore.store import Store
from wakemeter.shore.store.rollups.hours import any_outdated, recompute
from wakemeter.shore.workers.lease import Lease

log = logging.getLogger(__name__)

_YIELD_S = 0.005  # lets ingest take the store's lock between two recomputed hours
_IDLE_S = 1
_RETRY_S = 60
_HOURS_AT_ONCE = 10_000  # of all workers' vessels, so that each is likely to find its own


def refresh_outdated(store: Store, lease: Lease, stop: threading.Event) -> None:
    while not stop.is_set():
        try:
            with store.reading() as tables:
                outdated = tables.outdated(REVISION, _HOURS_AT_ONCE)
            own = (hour for hour in outdated if lease.owns(hour[0]))
            if hours := sum(_refresh(store, *hour) for hour in own if not stop.wait(_YIELD_S)):
                log.info("Recomputed %d outdated hours", hours)
            stop.wait(_IDLE_S)
        except WakemeterError as error:
            log.error("Cannot recompute outdated hours: %s", error)
            stop.wait(_RETRY_S)


def _refresh(store: Store, vessel_id: str, hour_s: int) -> bool:
    """False if ingest or another worker has done it meanwhile."""
    hour = hour_s, hour_s + HOUR_S
    with store.writing() as tables:
        if due := any_outdated(tables.rollups(vessel_id, *hour)):
            recompute(tables, vessel_id, hour)
    return due
