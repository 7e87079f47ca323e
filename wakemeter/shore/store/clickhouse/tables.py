"""Keys, notes, changes and the rest. `database.Tables` says what each method must do."""

import json
from collections.abc import Iterable

from wakemeter.shore.store.clickhouse.block_tables import LINK, BlockTables, fields
from wakemeter.shore.store.clickhouse.changes import change_row, changes, peek
from wakemeter.shore.store.clickhouse.cluster import SHORE
from wakemeter.shore.store.clickhouse.rollup_tables import SPAN, RollupTables
from wakemeter.shore.store.clickhouse.rows import Row, decode, encode, literals
from wakemeter.shore.store.clickhouse.transaction import Transaction
from wakemeter.shore.store.clickhouse.transport import UnreachableError
from wakemeter.shore.store.database import Change, KeyRow, Note, QuarantineRow, Span, StoreError

_KEY, _NOTE, _CURSOR, _QUARANTINE, _PAYLOAD = "key", "note ", "cursor", "aside", "aside payload"


class ClickHouseTables(BlockTables, RollupTables):
    def __init__(self, rows: Transaction) -> None:
        self._rows = rows
        self._changes_added = 0

    def keys(self, vessel_id: str) -> list[KeyRow]:
        rows = self._rows.all_of(_KEY, vessel_id)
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
        return {decode(row.key): fields(row) for row in self._rows.all_of(_NOTE + kind, vessel_id)}

    def delete_note(self, vessel_id: str, kind: str, key: str) -> None:
        self._rows.put(Row(_NOTE + kind, vessel_id, key=encode(key), deleted=True))

    def add_quarantined(self, row: QuarantineRow, payload: bytes) -> None:
        key = _quarantine_key(row.topic, row.digest)
        if all(kept.key != key for kept in self._rows.all_of(_QUARANTINE, SHORE)):
            meta = json.dumps([row.topic, row.digest.hex(), *row[2:]]).encode()
            self._rows.put(Row(_QUARANTINE, SHORE, key=key, meta=meta))
            self._rows.put(Row(_PAYLOAD, SHORE, key=key, body=payload))

    def quarantined(self) -> list[QuarantineRow]:
        rows = [
            QuarantineRow(topic, bytes.fromhex(digest), *rest)
            for topic, digest, *rest in map(fields, self._rows.all_of(_QUARANTINE, SHORE))
        ]
        return sorted(rows, key=lambda row: -row.received_s)

    def delete_quarantined(self, topic: str, digest: bytes) -> None:
        for kind in (_QUARANTINE, _PAYLOAD):
            self._rows.put(Row(kind, SHORE, key=_quarantine_key(topic, digest), deleted=True))

    def add_change(self, vessel_id: str, span: Span) -> None:
        self._changes_added += 1
        self._rows.put(change_row(self._changes_added, vessel_id, span), shard_of=vessel_id)

    def changes(self, after: int, limit: int) -> list[Change]:
        return changes(self._rows.cluster, after, limit)

    def peek_changes(self, vessel_id: str, after: int, limit: int) -> list[Change]:
        return peek(self._rows.cluster, vessel_id, after, limit)

    def cursor(self, name: str) -> int:
        key = encode(name)
        return next((int(r.meta) for r in self._rows.all_of(_CURSOR, SHORE) if r.key == key), 0)

    def set_cursor(self, name: str, number: int) -> None:
        self._rows.put(Row(_CURSOR, SHORE, key=encode(name), meta=b"%d" % number), shard_of=SHORE)

    def damage(self) -> list[str]:
        """Reading every column makes the server test the checksums of all its files."""
        found = []
        for number in range(self._rows.cluster.count):
            shard = self._rows.cluster[number]
            try:
                shard.read_everything()
            except UnreachableError:
                raise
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


def _quarantine_key(topic: str, digest: bytes) -> bytes:
    return encode(f"{digest.hex()} {topic}")
