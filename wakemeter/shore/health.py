"""Keeps the latest health of each enrolled vessel. It is unsigned, so it is never evidence."""

import logging
import threading
import time

from wakemeter.link.errors import Refused
from wakemeter.link.health import MAX_HEALTH_BYTES, decode_health
from wakemeter.shore.store import Store

log = logging.getLogger(__name__)

MAX_WAITING = 2000  # vessels


class HealthInbox:
    """The network's thread puts, and another stores. Health cannot crowd out blocks."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._waiting: dict[str, tuple[bytes, bool]] = {}
        self._lock = threading.Lock()
        self._refused: set[str] = set()

    def put(self, vessel_id: str, payload: bytes, retained: bool) -> None:
        with self._lock:
            if vessel_id in self._waiting or len(self._waiting) < MAX_WAITING:
                self._waiting[vessel_id] = payload[: MAX_HEALTH_BYTES + 1], retained

    def store_waiting(self) -> list[str]:
        """Returns the vessels that have just said that they are online."""
        with self._lock:
            waiting, self._waiting = self._waiting, {}
        return [
            vessel_id
            for vessel_id, message in waiting.items()
            if self._store.key(vessel_id) and self._keep(vessel_id, *message)
        ]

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
