"""The store's changes to a worker's own vessels, from where their last owner left off."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from wakemeter.shore.store import Change, Store, StoreError, slots
from wakemeter.shore.workers.lease import Turn


class Page(NamedTuple):
    changes: list[Change]
    more: bool


class Feed:
    def __init__(self, store: Store, follower: str, page_size: int) -> None:
        self._store, self._follower, self._page_size = store, follower, page_size
        self._epoch: int | None = None
        self._reached: dict[int, int] = {}  # by slot

    @contextmanager
    def page(self, turn: Turn) -> Iterator[Page]:
        """The same changes come again if the block raises."""
        if turn.epoch != self._epoch:
            with self._store.reading() as tables:
                self._reached = slots.positions(tables, self._follower, turn.slots)
            self._epoch = turn.epoch
        reached = self._reached
        read = self._store.changes(min(reached.values()), self._page_size) if reached else []
        own = [c for c in read if c.number > reached.get(slots.slot_of(c.vessel_id), c.number)]
        yield Page(own, len(read) == self._page_size)
        if read:
            reached = {slot: max(number, read[-1].number) for slot, number in reached.items()}
            with self._store.writing() as tables:
                slots.put_positions(tables, self._follower, reached)
            self._reached = reached


class Roster:
    """Names a worker's vessels after each hand-over, as their last owner may have left work."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._epoch: int | None = None

    def news(self, turn: Turn) -> list[str]:
        if turn.epoch != self._epoch:
            with suppress(StoreError):  # the list needs every shard, and the other work does not
                own = list(filter(turn.owns, self._store.vessels()))
                self._epoch = turn.epoch
                return own
        return []
