"""The hash slots that workers divide between them, and each slot's change-feed cursor."""

import hashlib
from collections.abc import Iterable, Mapping

from wakemeter.shore.store.database import Tables

SLOTS = 64  # cursors are stored by slot, so neither this nor the hash may change
ALL_SLOTS = frozenset(range(SLOTS))


def slot_of(vessel_id: str) -> int:
    return hashlib.blake2s(vessel_id.encode()).digest()[0] % SLOTS


def positions(tables: Tables, follower: str, slots: Iterable[int]) -> dict[int, int]:
    """The last change that was dealt with in each slot, by whichever worker."""
    everywhere = tables.cursor(follower)
    return {slot: max(everywhere, tables.cursor(f"{follower} #{slot}")) for slot in slots}


def put_positions(tables: Tables, follower: str, reached: Mapping[int, int]) -> None:
    if reached.keys() == ALL_SLOTS and len(set(reached.values())) == 1:
        tables.set_cursor(follower, reached[0])
    else:
        for slot, number in reached.items():
            tables.set_cursor(f"{follower} #{slot}", number)
