"""Keeps the latest health of each enrolled vessel. It is unsigned, so it is never evidence."""

import itertools
import logging
import threading
import time
from collections.abc import Callable

from wakemeter.link.errors import Refused
from wakemeter.link.health import MAX_HEALTH_BYTES, decode_health
from wakemeter.shore.store import Store, StoreError

log = logging.getLogger(__name__)

MAX_WAITING = 20_000  # vessels, as the broker repeats all that it retains at once
MAX_WAITING_BYTES = 64 << 20
_AT_ONCE = 100


class HealthInbox:
    """The network's thread puts, and another stores. Health cannot crowd out blocks."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._waiting: dict[str, tuple[bytes, bool]] = {}
        self._bytes = 0
        self._lock = threading.Lock()
        self._refused: set[str] = set()

    def put(self, vessel_id: str, payload: bytes, retained: bool) -> None:
        payload = payload[: MAX_HEALTH_BYTES + 1]
        with self._lock:
            if vessel_id in self._waiting:
                self._take(vessel_id)
            if len(self._waiting) < MAX_WAITING and self._bytes < MAX_WAITING_BYTES:
                self._waiting[vessel_id] = payload, retained
                self._bytes += len(payload)

    def store_waiting(self, owns: Callable[[str], bool] = lambda _: True) -> list[str]:
        """Stores a few, and returns the vessels that have just said that they are online."""
        with self._lock:
            oldest = {v: self._take(v) for v in list(itertools.islice(self._waiting, _AT_ONCE))}
        online = []
        for vessel_id in filter(owns, oldest):
            try:
                if self._store.key(vessel_id) and self._keep(vessel_id, *oldest[vessel_id]):
                    online.append(vessel_id)
            except StoreError as error:  # it comes round again, and other shards may be up
                log.debug("Cannot keep the health of %s: %s", vessel_id, error)
        return online

    def _take(self, vessel_id: str) -> tuple[bytes, bool]:
        self._bytes -= len(self._waiting[vessel_id][0])
        return self._waiting.pop(vessel_id)

    def _keep(self, vessel_id: str, payload: bytes, retained: bool) -> bool:
        try:
            health = decode_health(payload, vessel_id)
        except Refused as error:
            if vessel_id not in self._refused:
                log.warning("Refused the health of %s: %s", vessel_id, error)
            self._refused.add(vessel_id)
            return False
        self._refused.discard(vessel_id)
        if retained:  # the broker repeats it at each subscription, which makes it no fresher
            kept = self._store.notes(vessel_id, "health").get("latest", {})
            if kept == health | {"received": kept.get("received")}:
                return False
        self._store.put_note(vessel_id, "health", "latest", health | {"received": int(time.time())})
        return bool(health["online"]) and not retained
