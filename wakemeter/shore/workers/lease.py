"""The vessels that this worker may write to, and for how long."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from wakemeter.shore.store.slots import ALL_SLOTS, slot_of


class Turn(NamedTuple):
    """One piece of work. Its slots are not handed over before it ends, unless the lease is lost."""

    slots: frozenset[int]
    epoch: int  # what was remembered under another may since have been changed by another worker
    lease: int

    def owns(self, vessel_id: str) -> bool:
        return slot_of(vessel_id) in self.slots


class Share:
    """Holds the whole fleet for ever, unless told otherwise. Safe to use from several threads."""

    def __init__(
        self, slots: frozenset[int] = ALL_SLOTS, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._clock, self._until_s = clock, math.inf
        self._next = Turn(slots, 0, 0)
        self._open: dict[int, Turn] = {}  # by thread
        self._lock = threading.RLock()

    def now(self) -> Turn:
        with self._lock:
            if self._clock() >= self._until_s:
                self.lose()
            return self._next

    def owns(self, vessel_id: str) -> bool:
        return self.now().owns(vessel_id)

    @contextmanager
    def turn(self) -> Iterator[Turn]:
        with self._lock:
            turn = self._open[threading.get_ident()] = self.now()
        try:
            yield turn
        finally:
            with self._lock:
                del self._open[threading.get_ident()]

    def overrun(self) -> bool:
        """Whether this thread is in a turn whose lease has been lost."""
        with self._lock:
            turn = self._open.get(threading.get_ident())
            return turn is not None and turn.lease != self.now().lease

    def in_use(self) -> frozenset[int]:
        """The slots that are held, or that work is still being finished for."""
        with self._lock:
            now = self.now()
            return now.slots.union(*(t.slots for t in self._open.values() if t.lease == now.lease))

    def hold(self, slots: frozenset[int], until_s: float) -> None:
        with self._lock:
            if slots != (now := self.now()).slots:
                self._next = Turn(slots, now.epoch + 1, now.lease)
            self._until_s = until_s

    def lose(self) -> None:
        with self._lock:
            self._next = Turn(frozenset(), self._next.epoch + 1, self._next.lease + 1)
            self._until_s = math.inf
