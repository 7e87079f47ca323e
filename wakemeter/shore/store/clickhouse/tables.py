"""Keys, notes, changes and the rest. `database.Tables` says what each method must do."""

import heapq
import json
from collections.abc import Iterable

from wakemeter.shore.store.clickhouse.block_tables import LINK, BlockTables, fields
from wakemeter.shore.store.clickhouse.cluster import SHORE
from wakemeter.shore.store.clickhouse.rollup_tables import SPAN, RollupTables
from wakemeter.shore.store.clickhouse.rows import END, Row, decode, encode, literal, literals
from wakemeter.shore.store.clickhouse.shard import CHANGE
from wakemeter.shore.store.clickhouse.transaction import Transaction
from wakemeter.shore.store.database import AsideRow, Change, KeyRow, Note, Span, StoreError

_KEY, _NOTE, _CURSOR, _ASIDE, _PAYLOAD = "key", "note ", "cursor", "aside", "aside payload"
_BITS = 64  # of each shard's position within the number of a change


class ClickHouseTables(BlockTables, RollupTables):
    def __init__(self, rows: Transaction) -> None:
        self._rows = rows
        self._changes_added = 0

    def keys(self, vessel_id: str) -> list[KeyRow]:
        rows = self._rows.whole(_KEY, vessel_id)
        keys = [KeyRow._make([vessel_id, row.key, *fields(row), row.body]) for row in rows]
        keys.sort(key=lambda key: key.state, reverse=True)
        return sorted(keys, key=lambda key: key.added_s)

    def put_key(self, row: KeyRow) -> None:
        meta = json.dumps([row.state, row.added_s, row.changed_s]).encode()
        self._rows.put(Row(_KEY, row.vessel_id, key=row.public_key, meta=meta, body=row.seal))

    def vessels(self) -> list[str]:
        return self._vessels([_KEY])

    def named_vessels(self) -> list[str]:
        return self._vessels([_KEY, LINK, SPAN])

    def put_note(self, vessel_id: str, kind: str, key: str, value: Note) -> None:
        meta = json.dumps(value, allow_nan=False).encode()
        self._rows.put(Row(_NOTE + kind, vessel_id, key=encode(key), meta=meta))

    def notes(self, vessel_id: str, kind: str) -> dict[str, Note]:
        return {decode(row.key): fields(row) for row in self._rows.whole(_NOTE + kind, vessel_id)}

    def delete_note(self, vessel_id: str, kind: str, key: str) -> None:
        self._rows.put(Row(_NOTE + kind, vessel_id, key=encode(key), deleted=True))

    def add_aside(self, row: AsideRow, payload: bytes) -> None:
        key = _aside_key(row.topic, row.digest)
        if all(kept.key != key for kept in self._rows.whole(_ASIDE, SHORE)):
            meta = json.dumps([row.topic, row.digest.hex(), *row[2:]]).encode()
            self._rows.put(Row(_ASIDE, SHORE, key=key, meta=meta))
            self._rows.put(Row(_PAYLOAD, SHORE, key=key, body=payload))

    def aside(self) -> list[AsideRow]:
        rows = [
            AsideRow(topic, bytes.fromhex(digest), *rest)
            for topic, digest, *rest in map(fields, self._rows.whole(_ASIDE, SHORE))
        ]
        return sorted(rows, key=lambda row: -row.received_s)

    def delete_aside(self, topic: str, digest: bytes) -> None:
        for kind in (_ASIDE, _PAYLOAD):
            self._rows.put(Row(kind, SHORE, key=_aside_key(topic, digest), deleted=True))

    def add_change(self, vessel_id: str, span: Span) -> None:
        self._changes_added += 1
        meta = json.dumps(span).encode()
        row = Row(CHANGE, SHORE, self._changes_added, encode(vessel_id), meta=meta)
        self._rows.put(row, beside=vessel_id)

    def changes(self, after: int, limit: int) -> list[Change]:
        """A number holds a position on every shard, so one that is down can catch up later."""
        count = self._rows.cluster.count
        positions = [after >> _BITS * number & END for number in range(count)]
        queues, failures = [], []
        for number, position in enumerate(positions):
            try:
                shard = self._rows.cluster[number]
                sql = f"""SELECT n, key, meta FROM {shard.table} WHERE kind = '{CHANGE}'
                    AND vessel = '' AND n > {position} ORDER BY n LIMIT {limit:d}"""
                queues.append([(n, number, *rest) for n, *rest in shard.query(sql, "ntb")])
            except StoreError as error:
                failures.append(error)
        if not queues:
            raise failures[0]
        changes = []
        for position, number, vessel_id, span in list(heapq.merge(*queues))[:limit]:
            after += position - positions[number] << _BITS * number
            positions[number] = position
            changes.append(Change(after, vessel_id, *json.loads(span)))
        return changes

    def cursor(self, name: str) -> int:
        rows = [row for row in self._rows.written(_CURSOR) if row.key == encode(name)]
        rows = rows or self._rows.cluster[0].select(f"kind = '{_CURSOR}' AND key = {literal(name)}")
        return int(rows[0].meta) if rows else 0

    def set_cursor(self, name: str, number: int) -> None:
        self._rows.put(Row(_CURSOR, SHORE, key=encode(name), meta=b"%d" % number), beside=SHORE)

    def damage(self) -> list[str]:
        """Reading every column makes the server test the checksums of all its files."""
        found = []
        for number in range(self._rows.cluster.count):
            shard = self._rows.cluster[number]
            shard.exists()  # a shard that is down is a failure, and not damage
            try:
                shard.read_everything()
            except StoreError as error:
                found.append(str(error))
        return found

    def _vessels(self, kinds: Iterable[str]) -> list[str]:
        """Fails unless every shard answers."""
        vessels = {row.vessel for kind in kinds for row in self._rows.written(kind)}
        for number in range(self._rows.cluster.count):
            shard = self._rows.cluster[number]
            sql = f"SELECT DISTINCT vessel FROM {shard.table} WHERE kind IN ({literals(kinds)})"
            vessels.update(vessel for (vessel,) in shard.query(sql, "t"))
        return sorted(vessels)


def _aside_key(topic: str, digest: bytes) -> bytes:
    return encode(f"{digest.hex()} {topic}")
