"""The continuous check. It follows the store's changes, so ingest never waits for it."""

import logging
import math
import threading
import time
from collections.abc import Callable, Sequence

from wakemeter.config.errors import WakemeterError
from wakemeter.shore.store import Store, StoreError, watched
from wakemeter.shore.watch_check import check

log = logging.getLogger(__name__)

BUSY_SHARE = 0.2  # of the time; the rest is ingest's, however much is waiting
_POLL_S = 2
_CHANGES_AT_ONCE = 5000
# A vessel rests between two checks, and for longer in a larger fleet.
_REST_S_PER_VESSEL = 10
_LONGEST_REST_S = 300


class Watcher:
    def __init__(
        self,
        store: Store,
        channels: Sequence[str] = (),
        owns: Callable[[str], bool] = lambda _: True,
        name: str = "watch",
    ) -> None:
        """Watchers that share a store each need a `name`, and vessels of their own."""
        self._store, self._channels, self._owns, self._cursor = store, channels, owns, name
        self._lock = threading.Lock()
        self._followed_s = -math.inf
        self._checked_s: dict[str, float] = {}  # on the monotonic clock
        with store.reading() as tables:
            own = filter(owns, tables.vessels())
            self._due = {v for v in own if watched.progress(tables, v).due_s is not None}

    def run(self, stop: threading.Event) -> None:
        wait_s: float = _POLL_S
        while not stop.wait(wait_s):
            began_s = time.monotonic()
            try:
                busy = self.step(began_s)
            except StoreError as error:
                log.error("Cannot follow the store's changes: %s", error)
                busy = False
            wait_s = (time.monotonic() - began_s) * (1 / BUSY_SHARE - 1) + (0 if busy else _POLL_S)

    def step(self, now_s: float) -> bool:
        """Checks the vessel that has waited longest. False if there is nothing to do yet."""
        with self._lock:
            if now_s - self._followed_s >= _POLL_S:
                if self._follow():
                    return True
                self._followed_s = now_s
            rest_s = min(_REST_S_PER_VESSEL * len(self._checked_s), _LONGEST_REST_S)
            waiting = ((self._checked_s.get(v, -math.inf), v) for v in self._due)
            last_s, vessel_id = min(waiting, default=(math.inf, ""))
            if now_s - last_s < rest_s:
                return False
            self._checked_s[vessel_id] = now_s
            try:
                if check(self._store, vessel_id, self._channels):
                    self._due.discard(vessel_id)
            except Exception as error:  # one vessel's data must not end the others' check
                unexpected = not isinstance(error, WakemeterError)
                log.error("Cannot check %s: %s", vessel_id, error, exc_info=unexpected)
            return True

    def catch_up(self) -> None:
        """Does all that is waiting, without resting."""
        with self._lock:
            while True:
                while self._store.refresh() or self._follow():
                    pass
                if not self._due:
                    return
                self._due = {v for v in self._due if not check(self._store, v, self._channels)}

    def _follow(self) -> bool:
        """Notes from when each vessel is due. True if more changes are waiting."""
        changes = self._store.changes(self._store.cursor(self._cursor), _CHANGES_AT_ONCE)
        if not changes:
            return False
        earliest_s: dict[str, int] = {}
        for _, vessel_id, start_s, _ in changes:
            if self._owns(vessel_id):
                earliest_s[vessel_id] = min(start_s, earliest_s.get(vessel_id, start_s))
        with self._store.writing() as tables:
            for vessel_id, start_s in earliest_s.items():
                reached = watched.progress(tables, vessel_id)
                if reached.due_s is None or start_s < reached.due_s:
                    due = reached._replace(due_s=start_s, cursor=self._cursor)
                    watched.put_progress(tables, vessel_id, due)
            tables.set_cursor(self._cursor, changes[-1].number)
        self._due.update(earliest_s)
        return len(changes) == _CHANGES_AT_ONCE
