"""The fleet in fixed parts, which workers share out, and how far a follower has come in each."""

import hashlib
from collections.abc import Callable, Collection, Iterable, Mapping

from wakemeter.shore.store.database import Tables

SLOTS = 64  # cursors are stored by slot, so neither this nor the hash may change
ALL_SLOTS = frozenset(range(SLOTS))
_SHARD_BITS = 64  # a change's number holds a position on every shard, the first in the lowest bits
_ONE_SHARD = (1 << _SHARD_BITS) - 1


def slot_of(vessel_id: str) -> int:
    return hashlib.blake2s(vessel_id.encode()).digest()[0] % SLOTS


def positions(tables: Tables, follower: str, slots: Iterable[int]) -> dict[int, int]:
    """The last change that was dealt with in each slot, by whichever worker."""
    everywhere = tables.cursor(follower)
    return {slot: latest([everywhere, tables.cursor(f"{follower} #{slot}")]) for slot in slots}


def put_positions(tables: Tables, follower: str, reached: Mapping[int, int]) -> None:
    if reached.keys() == ALL_SLOTS and len(set(reached.values())) == 1:
        tables.set_cursor(follower, reached[0])
    else:
        for slot, number in reached.items():
            tables.set_cursor(f"{follower} #{slot}", number)


def earliest(numbers: Collection[int]) -> int:
    return _on_each_shard(min, numbers)


def latest(numbers: Collection[int]) -> int:
    return _on_each_shard(max, numbers)


def is_past(number: int, before: int, position: int) -> bool:
    """Whether the change that came after `before` is news to a follower at this position."""
    shift = ((number ^ before).bit_length() - 1) // _SHARD_BITS * _SHARD_BITS
    return number >> shift & _ONE_SHARD > position >> shift & _ONE_SHARD


def _on_each_shard(choose: Callable[[list[int]], int], numbers: Collection[int]) -> int:
    shifts = range(0, max(numbers).bit_length(), _SHARD_BITS)
    return sum(choose([n >> shift & _ONE_SHARD for n in numbers]) << shift for shift in shifts)
