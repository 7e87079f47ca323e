"""The queries of the SQLite store. `database.Tables` says what each must do."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from typing import Any

from wakemeter.link.block import NO_BLOCK
from wakemeter.link.bodies import MAX_SECONDS
from wakemeter.shore.store.database import (
    FORMS,
    BlockRow,
    Change,
    Form,
    KeyRow,
    Link,
    Note,
    QuarantineRow,
    RollupRow,
    Span,
)

_LINK = "boot, sequence, digest, previous"
# SQLite lets any column hold text, which an edit by hand easily leaves behind.
_BLOCK = f"vessel, {_LINK}, settings, start_s, end_s, received_s, CAST(wire AS BLOB)"
_SAMPLES_OF_BOOT = "FROM blocks WHERE vessel = ? AND boot = ? AND end_s IS NOT NULL"


class SqliteTables:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def _run(self, sql: str, *values: object) -> list[Any]:
        return self._connection.execute(sql, values).fetchall()

    def _first(self, sql: str, *values: object) -> Any:
        rows = self._run(f"{sql} LIMIT 1", *values)
        return rows[0][0] if rows else None

    def keys(self, vessel_id: str) -> list[KeyRow]:
        sql = "SELECT * FROM keys WHERE vessel = ? ORDER BY added_s, state DESC, public_key"
        return [KeyRow(*row) for row in self._run(sql, vessel_id)]

    def put_key(self, row: KeyRow) -> None:
        self._run("INSERT OR REPLACE INTO keys VALUES (?, ?, ?, ?, ?, ?)", *row)

    def vessels(self) -> list[str]:
        return [row[0] for row in self._run("SELECT DISTINCT vessel FROM keys ORDER BY vessel")]

    def digests(self, vessel_id: str, boot: str, sequence: int) -> list[bytes]:
        sql = "SELECT digest FROM blocks WHERE vessel = ? AND boot = ? AND sequence = ?"
        return [row[0] for row in self._run(sql, vessel_id, boot, sequence)]

    def add_block(self, row: BlockRow) -> None:
        self._run("INSERT INTO blocks VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", *row)

    def has_block(self, vessel_id: str, digest: bytes) -> bool:
        # Asking by digest alone keeps the planner from walking through the vessel's blocks.
        return (vessel_id,) in self._run("SELECT vessel FROM blocks WHERE digest = ?", digest)

    def sequence_before(self, vessel_id: str, boot: str, sequence: int) -> int | None:
        sql = "SELECT max(sequence) FROM blocks WHERE vessel = ? AND boot = ? AND sequence < ?"
        found: int | None = self._first(sql, vessel_id, boot, sequence)
        return found

    def span_before(self, vessel_id: str, boot: str, sequence: int) -> Span | None:
        sql = f"SELECT start_s, end_s {_SAMPLES_OF_BOOT} AND sequence < ? ORDER BY sequence DESC"
        return next(iter(self._run(f"{sql} LIMIT 1", vessel_id, boot, sequence)), None)

    def span_from(self, vessel_id: str, boot: str, sequence: int) -> Span | None:
        sql = f"SELECT start_s, end_s {_SAMPLES_OF_BOOT} AND sequence >= ? ORDER BY sequence"
        return next(iter(self._run(f"{sql} LIMIT 1", vessel_id, boot, sequence)), None)

    def end_before(self, vessel_id: str, time_s: int) -> int | None:
        sql = "SELECT end_s FROM blocks WHERE vessel = ? AND start_s < ? ORDER BY start_s DESC"
        found: int | None = self._first(sql, vessel_id, time_s)
        return found

    def add_gap(self, vessel_id: str, link: Link) -> None:
        self._run("INSERT OR IGNORE INTO gaps VALUES (?, ?, ?, ?, ?)", vessel_id, *link)

    def close_gaps(self, vessel_id: str, previous: bytes) -> None:
        self._run("DELETE FROM gaps WHERE vessel = ? AND previous = ?", vessel_id, previous)

    def gaps(self, vessel_id: str) -> list[Link]:
        sql = f"SELECT {_LINK} FROM gaps WHERE vessel = ? ORDER BY boot, sequence"
        return [Link(*row) for row in self._run(sql, vessel_id)]

    def put_note(self, vessel_id: str, kind: str, key: str, value: Note) -> None:
        text = json.dumps(value, allow_nan=False)
        self._run("INSERT OR REPLACE INTO notes VALUES (?, ?, ?, ?)", vessel_id, kind, key, text)

    def notes(self, vessel_id: str, kind: str) -> dict[str, Note]:
        sql = "SELECT name, value FROM notes WHERE vessel = ? AND kind = ? ORDER BY name"
        return {key: json.loads(text) for key, text in self._run(sql, vessel_id, kind)}

    def delete_note(self, vessel_id: str, kind: str, key: str) -> None:
        sql = "DELETE FROM notes WHERE vessel = ? AND kind = ? AND name = ?"
        self._run(sql, vessel_id, kind, key)

    def add_quarantined(self, row: QuarantineRow, payload: bytes) -> None:
        self._run("INSERT OR IGNORE INTO set_aside VALUES (?, ?, ?, ?, ?, ?, ?)", *row, payload)

    def quarantined(self) -> list[QuarantineRow]:
        sql = """SELECT topic, digest, signed, reason, size_bytes, received_s FROM set_aside
            ORDER BY received_s DESC"""
        return [QuarantineRow(*row)._replace(signed=bool(row[2])) for row in self._run(sql)]

    def delete_quarantined(self, topic: str, digest: bytes) -> None:
        self._run("DELETE FROM set_aside WHERE topic = ? AND digest = ?", topic, digest)

    def settings_block(self, vessel_id: str, settings_digest: str) -> bytes | None:
        sql = """SELECT CAST(wire AS BLOB) FROM blocks
            WHERE vessel = ? AND settings = ? AND start_s IS NULL"""
        wire: bytes | None = self._first(sql, vessel_id, settings_digest)
        return wire

    def samples_blocks(self, vessel_id: str, start_s: int, end_s: int) -> list[BlockRow]:
        sql = f"""SELECT {_BLOCK} FROM blocks
            WHERE vessel = ? AND start_s > ? AND start_s < ? AND end_s > ?"""
        rows = self._run(sql, vessel_id, start_s - MAX_SECONDS, end_s, start_s)
        return [BlockRow(*row) for row in rows]

    def add_waiting(self, vessel_id: str, settings_digest: str, span: Span) -> None:
        sql = "INSERT OR IGNORE INTO waiting VALUES (?, ?, ?, ?)"
        self._run(sql, vessel_id, settings_digest, *span)

    def waiting(self, vessel_id: str) -> list[Span]:
        return self._run("SELECT start_s, end_s FROM waiting WHERE vessel = ?", vessel_id)

    def release_waiting(self, vessel_id: str, settings_digest: str) -> list[Span]:
        rows = "FROM waiting WHERE vessel = ? AND settings = ?"
        spans = self._run(f"SELECT start_s, end_s {rows}", vessel_id, settings_digest)
        self._run(f"DELETE {rows}", vessel_id, settings_digest)
        return spans

    def rollups(
        self, vessel_id: str, start_s: int, end_s: int, forms: Sequence[Form] = ()
    ) -> list[RollupRow]:
        blobs = "".join(f", CAST({form} AS BLOB)" for form in forms)
        sql = f"""SELECT hour_s, settings, revision, first_s, end_s {blobs} FROM rollups
            WHERE vessel = ? AND hour_s >= ? AND hour_s < ? ORDER BY hour_s, settings"""
        return [
            RollupRow._make([*row[:5], {f: b for f, b in zip(forms, row[5:], strict=True) if b}])
            for row in self._run(sql, vessel_id, start_s, end_s)
        ]

    def replace_rollups(self, vessel_id: str, hour_s: int, rows: Sequence[RollupRow]) -> None:
        self._run("DELETE FROM rollups WHERE vessel = ? AND hour_s = ?", vessel_id, hour_s)
        for row in rows:
            values = vessel_id, *row[:-1], *map(row.packed.get, FORMS)
            self._run("INSERT INTO rollups VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", *values)

    def outdated(self, revision: int, limit: int) -> list[tuple[str, int]]:
        # Two ranges, because an index cannot serve "not equal".
        sql = """SELECT vessel, hour_s FROM rollups WHERE revision < ?
            UNION ALL SELECT vessel, hour_s FROM rollups WHERE revision > ? LIMIT ?"""
        return self._run(sql, revision, revision, limit)

    def span(self, vessel_id: str) -> Span | None:
        rows = "FROM rollups WHERE vessel = ?"
        first_s = self._first(f"SELECT first_s {rows} ORDER BY hour_s, first_s", vessel_id)
        end_s = self._first(f"SELECT end_s {rows} ORDER BY hour_s DESC, end_s DESC", vessel_id)
        return None if first_s is None else (first_s, end_s)

    def add_change(self, vessel_id: str, span: Span) -> None:
        self._run("INSERT INTO changes VALUES (NULL, ?, ?, ?)", vessel_id, *span)

    def changes(self, after: int, limit: int) -> list[Change]:
        sql = "SELECT * FROM changes WHERE number > ? ORDER BY number LIMIT ?"
        return [Change(*row) for row in self._run(sql, after, limit)]

    def peek_changes(self, vessel_id: str, after: int, limit: int) -> list[Change]:
        return self.changes(after, limit)

    def cursor(self, name: str) -> int:
        return self._first("SELECT number FROM cursors WHERE name = ?", name) or 0

    def set_cursor(self, name: str, number: int) -> None:
        self._run("INSERT OR REPLACE INTO cursors VALUES (?, ?)", name, number)

    def damage(self) -> list[str]:
        return [line for (line,) in self._run("PRAGMA integrity_check(10)") if line != "ok"]

    def named_vessels(self) -> list[str]:
        sql = """SELECT vessel FROM keys UNION SELECT vessel FROM blocks
            UNION SELECT vessel FROM rollups ORDER BY vessel"""
        return [row[0] for row in self._run(sql)]

    def all_blocks(self, vessel_id: str) -> Iterator[BlockRow]:
        sql = f"SELECT {_BLOCK} FROM blocks WHERE vessel = ? ORDER BY boot, sequence"
        return map(BlockRow._make, self._connection.execute(sql, [vessel_id]))

    def heads(self, vessel_id: str) -> Iterator[Link]:
        sql = f"""SELECT {_LINK} FROM blocks WHERE vessel = ?
            AND digest NOT IN (SELECT previous FROM blocks WHERE vessel = ?)"""
        return map(Link._make, self._connection.execute(sql, [vessel_id, vessel_id]))

    def forks(self, vessel_id: str) -> Iterator[Link]:
        sql = f"""SELECT {_LINK} FROM blocks WHERE vessel = ? AND previous IN (
            SELECT previous FROM blocks WHERE vessel = ? AND previous != ?
            GROUP BY previous HAVING count(*) > 1)"""
        return map(Link._make, self._connection.execute(sql, [vessel_id, vessel_id, NO_BLOCK]))

    def rollup_hours(self, vessel_id: str) -> list[int]:
        sql = "SELECT DISTINCT hour_s FROM rollups WHERE vessel = ?"
        return [row[0] for row in self._run(sql, vessel_id)]
