"""The change feed of a worker's own vessels, resumed from each slot's stored cursor."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from wakemeter.shore.store import Change, Store, StoreError, slots
from wakemeter.shore.workers.lease import HeldSlots


class ChangeBatch(NamedTuple):
    changes: list[Change]
    more: bool


class ChangeFeed:
    def __init__(self, store: Store, follower: str, batch_size: int) -> None:
        self._store, self._follower, self._batch_size = store, follower, batch_size
        self._epoch: int | None = None
        self._reached: dict[int, int] = {}  # by slot

    @contextmanager
    def next_batch(self, held: HeldSlots) -> Iterator[ChangeBatch]:
        """Advances the cursors when the `with` block ends. If it raises, the changes come again."""
        if held.epoch != self._epoch:
            with self._store.reading() as tables:
                self._reached = slots.positions(tables, self._follower, held.slots)
            self._epoch = held.epoch
        reached = self._reached
        read = self._store.changes(min(reached.values()), self._batch_size) if reached else []
        own = [c for c in read if c.number > reached.get(slots.slot_of(c.vessel_id), c.number)]
        yield ChangeBatch(own, len(read) == self._batch_size)
        if read:
            reached = {slot: max(number, read[-1].number) for slot, number in reached.items()}
            with self._store.writing() as tables:
                slots.put_positions(tables, self._follower, reached)
            self._reached = reached


class Handover:
    """Lists a worker's vessels once after each change of slots, to pick up unfinished work."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._epoch: int | None = None

    def vessels_taken_over(self, held: HeldSlots) -> list[str]:
        if held.epoch != self._epoch:
            with suppress(StoreError):  # the list needs every shard, and the other work does not
                own = list(filter(held.owns, self._store.vessels()))
                self._epoch = held.epoch
                return own
        return []
