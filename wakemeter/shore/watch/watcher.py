"""The continuous check. It follows the store's changes, so ingest never waits for it."""

import logging
import math
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from wakemeter.core.errors import WakemeterError
from wakemeter.shore.store import Store, StoreError, watch_state
from wakemeter.shore.store.database import Hint
from wakemeter.shore.watch.check import check
from wakemeter.shore.workers.change_feed import ChangeFeed, Handover
from wakemeter.shore.workers.lease import HeldSlots, Lease

log = logging.getLogger(__name__)

BUSY_SHARE = 0.2  # of the time; the rest is ingest's, however much is waiting
BACKLOG_SHARE = 0.02  # while ingest is behind, as ships are then waiting for receipts
_FOLLOWER = "watch"
_POLL_S = 2
_BACKLOG_POLL_S = 0.2
_VESSELS_AT_ONCE = 200
_CHANGES_AT_ONCE = 5000
# The least time between two checks of a vessel, which grows with the fleet.
_REST_S_PER_VESSEL = 10
_LONGEST_REST_S = 300


class Watcher:
    def __init__(
        self,
        store: Store,
        channels: Sequence[str] = (),
        lease: Lease | None = None,
        checked: Callable[[str], None] = lambda _: None,
    ) -> None:
        """`checked` is told of each vessel that may have new events."""
        self._store, self._channels, self._checked = store, channels, checked
        self._lease = lease or Lease()
        self._feed, self._handover = ChangeFeed(store, _FOLLOWER, _CHANGES_AT_ONCE), Handover(store)
        self._lock = threading.Lock()
        self._followed_s = -math.inf
        self._checked_s: dict[str, float] = {}  # on the monotonic clock
        self._epoch: int | None = None
        self._unread: list[str] = []  # vessels that an earlier owner may have left due
        self._due: set[str] = set()
        self._stored: set[str] = set()
        self._last_error = ""

    def blocks_stored(self, vessel_id: str) -> None:
        """Notes new blocks of a vessel, for when the change feed is down. Thread-safe."""
        self._stored.add(vessel_id)

    def run(self, stop: threading.Event, is_behind: Callable[[], bool] = lambda: False) -> None:
        wait_s: float = _POLL_S
        while not stop.wait(wait_s):
            began_s = time.monotonic()
            busy = self.step(began_s)
            worked_s = time.monotonic() - began_s
            latest_s = began_s + worked_s / BACKLOG_SHARE
            while is_behind() and time.monotonic() < latest_s:
                if stop.wait(_BACKLOG_POLL_S):
                    return
            wait_s = began_s + worked_s / BUSY_SHARE - time.monotonic() + (0 if busy else _POLL_S)

    def step(self, now_s: float) -> bool:
        """Checks the vessel that has waited longest. False if there is nothing to do yet."""
        with self._lock, self._lease.pin() as held:
            if now_s - self._followed_s >= _POLL_S or held.epoch != self._epoch:
                try:
                    if self._follow(held):
                        return True
                    self._stored.clear()
                    self._last_error = ""
                except StoreError as error:
                    self._follow_ingest(held, error)
                self._followed_s = now_s
            rest_s = min(_REST_S_PER_VESSEL * len(self._checked_s), _LONGEST_REST_S)
            waiting = ((self._checked_s.get(v, -math.inf), v) for v in self._due)
            last_s, vessel_id = min(waiting, default=(math.inf, ""))
            if now_s - last_s < rest_s:
                return False
            self._checked_s[vessel_id] = now_s
            try:
                if self._check(vessel_id):
                    self._due.discard(vessel_id)
            except Exception as error:  # one vessel's data must not end the others' check
                unexpected = not isinstance(error, WakemeterError)
                log.error("Cannot check %s: %s", vessel_id, error, exc_info=unexpected)
            return True

    def catch_up(self) -> None:
        """Does all that is waiting, without resting."""
        with self._lock, self._lease.pin() as held:
            while True:
                while self._store.refresh() or self._follow(held):
                    pass
                if not self._due:
                    return
                self._due = {v for v in self._due if not self._check(v)}

    def _check(self, vessel_id: str) -> bool:
        try:
            return check(self._store, vessel_id, self._channels)
        finally:
            self._checked(vessel_id)

    def _follow(self, held: HeldSlots) -> bool:
        """Notes from when each vessel is due. True if more is waiting to be read."""
        if held.epoch != self._epoch:
            self._epoch, self._due = held.epoch, set(filter(held.owns, self._due))
        self._unread = self._handover.vessels_taken_over(held) or self._unread
        some, self._unread = self._unread[:_VESSELS_AT_ONCE], self._unread[_VESSELS_AT_ONCE:]
        self._due.update(v for v in some if held.owns(v) and self._may_be_due(v))
        with self._feed.next_batch(held) as batch:
            earliest_s: dict[str, int] = {}
            for _, vessel_id, start_s, _ in batch.changes:
                earliest_s[vessel_id] = min(start_s, earliest_s.get(vessel_id, start_s))
            if earliest_s:
                self._note_due(earliest_s)
        return batch.more or bool(self._unread)

    def _follow_ingest(self, held: HeldSlots, error: StoreError) -> None:
        """Fallback while the change feed's shard is down. Late data is judged once it is back."""
        if str(error) != self._last_error:
            log.error("Cannot follow the store's changes: %s", error)
        self._last_error = str(error)
        heard = [self._stored.pop() for _ in range(len(self._stored))]
        for vessel_ids in self._store.by_shard(filter(held.owns, heard)):
            with suppress(StoreError):
                with self._store.reading(dict.fromkeys(vessel_ids, Hint())) as tables:
                    from_s = {v: watch_state.progress(tables, v).checked_s or 0 for v in vessel_ids}
                self._note_due(from_s)

    def _may_be_due(self, vessel_id: str) -> bool:
        with suppress(StoreError), self._store.reading() as tables:
            return watch_state.progress(tables, vessel_id).due_s is not None
        return True

    def _note_due(self, earliest_s: dict[str, int]) -> None:
        with self._store.writing(dict.fromkeys(earliest_s, Hint())) as tables:
            for vessel_id, start_s in earliest_s.items():
                reached = watch_state.progress(tables, vessel_id)
                if reached.due_s is None or start_s < reached.due_s:
                    due = reached._replace(due_s=start_s, cursor=_FOLLOWER)
                    watch_state.put_progress(tables, vessel_id, due)
        self._due.update(earliest_s)
