"""Maps vessels to shards, and checks that the shards are those the store was created with."""

import functools
import hashlib
import json
import secrets
from collections.abc import Sequence
from contextlib import suppress

from wakemeter.core.errors import InputError
from wakemeter.shore.store.clickhouse.rows import Row, encode
from wakemeter.shore.store.clickhouse.shard import HEAD, ConflictError, Shard
from wakemeter.shore.store.database import Note, StoreError

FORMAT = 1
SHORE = ""  # the pseudo-vessel of shore-wide rows, which are on the first shard
_LAYOUT, _COMPLETE = "layout", "complete"  # kinds of row


@functools.lru_cache(maxsize=1 << 16)
def shard_number(vessel_id: str, count: int) -> int:
    """The shard that holds a vessel. Stored data depends on this hash: never change it."""
    if vessel_id == SHORE:
        return 0
    return int.from_bytes(hashlib.sha256(b"shard " + encode(vessel_id)).digest()[:8]) % count


class Cluster:
    """Opens while any shard answers. The others are checked before their first use."""

    def __init__(self, shards: Sequence[Shard], create: bool) -> None:
        self._shards = shards
        self.count = len(shards)
        self._store_id: str | None = None
        self._checked: set[int] = set()
        empty, failures = [], []
        for number, shard in enumerate(shards):
            try:
                if layout := _layout(shard):
                    self._check(number, layout)
                else:
                    empty.append(number)
            except StoreError as error:
                failures.append(error)
        if failures and (empty or not self._checked):
            raise failures[0]
        if empty:
            self._create(empty, create)

    def number(self, vessel_id: str) -> int:
        return shard_number(vessel_id, self.count)

    def __getitem__(self, number: int) -> Shard:
        shard = self._shards[number]
        if number not in self._checked:
            try:
                self._check(number, _layout(shard))
            except InputError as error:
                raise StoreError(str(error)) from error
        return shard

    def _create(self, empty: list[int], allowed: bool) -> None:
        # Looking at the layouts last allows for another process that is creating the store too.
        if any(self[n].select(f"kind IN ('{_COMPLETE}', 'key')", "LIMIT 1") for n in self._checked):
            for number in empty:
                self._check(number, _layout(self._shards[number]))
            return
        if not allowed:
            raise InputError(
                f"{self._shards[empty[0]].name} holds no store; "
                "check store.clickhouse, or first run `wakemeter shore` or `wakemeter move`"
            )
        for number in empty:
            shard = self._shards[number]
            shard.create()
            store_id = self._store_id or secrets.token_hex(16)
            layout = {"format": FORMAT, "store": store_id, "shard": number, "of": self.count}
            with suppress(ConflictError):
                shard.commit([Row(HEAD, SHORE), Row(_LAYOUT, "", meta=json.dumps(layout).encode())])
            self._check(number, _layout(shard))
        for shard in self._shards:  # from now on, an empty shard is a lost one
            shard.commit([Row(_COMPLETE, "")])

    def _check(self, number: int, layout: Note | None) -> None:
        name = self._shards[number].name
        if layout is None:
            raise InputError(
                f"{name} is empty, but the other shards hold a store; "
                "check store.clickhouse, or restore that shard"
            )
        if layout["format"] > FORMAT:
            raise InputError(
                f"{name} has format {layout['format']}, and this Wakemeter reads up to {FORMAT}: "
                "upgrade Wakemeter"
            )
        if (layout["shard"], layout["of"]) != (number, self.count):
            raise InputError(
                f"{name} is shard {layout['shard'] + 1} of {layout['of']}, but store.clickhouse "
                f"lists it as {number + 1} of {self.count}; the number and order cannot change"
            )
        self._store_id = self._store_id or layout["store"]
        if layout["store"] != self._store_id:
            raise InputError(f"{name} belongs to another store than the other shards")
        self._checked.add(number)


def _layout(shard: Shard) -> Note | None:
    rows = shard.select(f"kind = '{_LAYOUT}'") if shard.exists() else []
    return json.loads(rows[0].meta) if rows else None
