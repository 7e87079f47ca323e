"""The store's changes to a worker's own vessels, from where their last owner left off."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from wakemeter.shore.share import Turn
from wakemeter.shore.store import Change, Store, StoreError, slots


class Page(NamedTuple):
    changes: list[Change]
    more: bool


class Feed:
    """Goes on from memory while the shard with the cursors is down."""

    def __init__(self, store: Store, follower: str, page_size: int) -> None:
        self._store, self._follower, self._page_size = store, follower, page_size
        self._epoch: int | None = None
        self._reached: dict[int, int] = {}  # by slot, also those that have been handed over
        self._unsaved = False

    @contextmanager
    def page(self, turn: Turn) -> Iterator[Page]:
        """The same changes come again if the block raises."""
        if turn.epoch != self._epoch:
            self._load(turn)
        reached = {slot: self._reached[slot] for slot in turn.slots & self._reached.keys()}
        if not reached:
            yield Page([], False)
            return
        number = slots.earliest(reached.values())
        read, own = self._store.changes(number, self._page_size), []
        for change in read:
            position = reached.get(slots.slot_of(change.vessel_id))
            if position is not None and slots.is_past(change.number, number, position):
                own.append(change)
            number = change.number
        yield Page(own, len(read) == self._page_size)
        reached = {slot: slots.latest([before, number]) for slot, before in reached.items()}
        self._reached |= reached
        self._unsaved |= bool(read)
        if self._unsaved:
            with suppress(StoreError):
                with self._store.writing() as tables:
                    slots.put_positions(tables, self._follower, reached)
                self._unsaved = False

    def _load(self, turn: Turn) -> None:
        try:
            with self._store.reading() as tables:
                stored = slots.positions(tables, self._follower, turn.slots)
        except StoreError:
            if turn.slots.isdisjoint(self._reached):
                raise
            return
        for slot, number in stored.items():
            self._reached[slot] = slots.latest([number, self._reached.get(slot, 0)])
        self._epoch = turn.epoch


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
