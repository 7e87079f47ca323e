"""A worker's lease: the slots whose vessels it may write to, and until when."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from wakemeter.shore.store.slots import ALL_SLOTS, slot_of


class HeldSlots(NamedTuple):
    """The slots that a lease held at one moment."""

    slots: frozenset[int]
    epoch: int  # rises whenever the slots change, which invalidates what a worker has cached
    term: int  # rises each time that the lease is lost

    def owns(self, vessel_id: str) -> bool:
        return slot_of(vessel_id) in self.slots


class Lease:
    """Thread-safe. By default it holds every slot and never expires, as for a single worker."""

    def __init__(
        self, slots: frozenset[int] = ALL_SLOTS, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._clock, self._until_s = clock, math.inf
        self._held = HeldSlots(slots, 0, 0)
        self._pinned: dict[int, HeldSlots] = {}  # by thread
        self._lock = threading.RLock()

    def current(self) -> HeldSlots:
        with self._lock:
            if self._clock() >= self._until_s:
                self.drop()
            return self._held

    def owns(self, vessel_id: str) -> bool:
        return self.current().owns(vessel_id)

    @contextmanager
    def pin(self) -> Iterator[HeldSlots]:
        """For one unit of work, whose slots are not handed over unless the lease is lost."""
        with self._lock:
            held = self._pinned[threading.get_ident()] = self.current()
        try:
            yield held
        finally:
            with self._lock:
                del self._pinned[threading.get_ident()]

    def lost_while_pinned(self) -> bool:
        """Whether the lease was lost during this thread's `pin`, so that a peer may be writing."""
        with self._lock:
            held = self._pinned.get(threading.get_ident())
            return held is not None and held.term != self.current().term

    def in_use(self) -> frozenset[int]:
        """The slots that are held, or still pinned by unfinished work."""
        with self._lock:
            current = self.current()
            return current.slots.union(
                *(t.slots for t in self._pinned.values() if t.term == current.term)
            )

    def renew(self, slots: frozenset[int], until_s: float) -> None:
        with self._lock:
            if slots != (current := self.current()).slots:
                self._held = HeldSlots(slots, current.epoch + 1, current.term)
            self._until_s = until_s

    def drop(self) -> None:
        with self._lock:
            self._held = HeldSlots(frozenset(), self._held.epoch + 1, self._held.term + 1)
            self._until_s = math.inf
