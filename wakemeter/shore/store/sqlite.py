"""The default database: one SQLite file in write-ahead mode."""

import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from wakemeter.config.errors import InputError
from wakemeter.link.bodies import MAX_SECONDS
from wakemeter.shore.store.database import BlockRow, Change, RollupRow, Span, StoreError, Tables

FILE_NAME = "store.sqlite"
APPLICATION_ID = int.from_bytes(b"WkSh")
_BUSY_TIMEOUT_S = 30

# One step for each format version. A released step never changes.
_MIGRATIONS = (
    (
        f"PRAGMA application_id = {APPLICATION_ID}",
        """CREATE TABLE keys (vessel TEXT, public_key BLOB, added_s INTEGER NOT NULL,
            PRIMARY KEY (vessel, public_key))""",
        """CREATE TABLE blocks (vessel TEXT NOT NULL, boot TEXT NOT NULL, sequence INTEGER NOT NULL,
            digest BLOB NOT NULL, settings TEXT NOT NULL, start_s INTEGER, end_s INTEGER,
            received_s INTEGER NOT NULL, wire BLOB NOT NULL,
            UNIQUE (vessel, boot, sequence, digest))""",
        "CREATE INDEX samples_blocks ON blocks (vessel, start_s, end_s) WHERE start_s IS NOT NULL",
        "CREATE INDEX settings_blocks ON blocks (vessel, settings) WHERE start_s IS NULL",
        """CREATE TABLE waiting (vessel TEXT, settings TEXT, start_s INTEGER, end_s INTEGER,
            PRIMARY KEY (vessel, settings, start_s, end_s)) WITHOUT ROWID""",
        """CREATE TABLE rollups (vessel TEXT, hour_s INTEGER, settings TEXT,
            revision INTEGER NOT NULL, first_s INTEGER NOT NULL, end_s INTEGER NOT NULL,
            packed BLOB NOT NULL, PRIMARY KEY (vessel, hour_s, settings))""",
        "CREATE INDEX rollup_revisions ON rollups (revision)",
        """CREATE TABLE changes (number INTEGER PRIMARY KEY AUTOINCREMENT, vessel TEXT NOT NULL,
            start_s INTEGER NOT NULL, end_s INTEGER NOT NULL)""",
        "CREATE TABLE cursors (name TEXT PRIMARY KEY, number INTEGER NOT NULL)",
    ),
)


class SqliteDatabase:
    def __init__(self, folder: Path, create: bool) -> None:
        self._path = folder.absolute() / FILE_NAME
        self._idle: list[sqlite3.Connection] = []
        self._idle_lock = threading.Lock()
        self._write_lock = threading.Lock()  # SQLite's own lock is polled, and can starve a thread
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file; store.path names a folder")
        if create:
            folder.mkdir(parents=True, exist_ok=True)
        elif not self._path.exists():
            raise InputError(
                f"{folder} holds no store; check store.path, or start `wakemeter shore` first"
            )
        try:
            self._migrate()
        except BaseException:
            self.close()
            raise

    @contextmanager
    def reading(self) -> Iterator[Tables]:
        with self._connection() as connection:
            connection.execute("BEGIN")
            yield _Tables(connection)

    @contextmanager
    def writing(self) -> Iterator[Tables]:
        with self._write_lock, self._connection() as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield _Tables(connection)

    def close(self) -> None:
        with self._idle_lock:
            while self._idle:
                self._idle.pop().close()

    @contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._idle_lock:
                connection = self._idle.pop() if self._idle else self._connect()
            try:
                with connection:  # commits, or rolls back
                    yield connection
            finally:
                with self._idle_lock:
                    self._idle.append(connection)
        except sqlite3.Error as error:
            raise StoreError(f"{self._path}: {error}") from error

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(
            self._path, _BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False
        )
        # A receipt promises that the block outlives a power cut.
        connection.execute("PRAGMA synchronous = FULL")
        return connection

    def _migrate(self) -> None:
        with self._connection() as connection:
            if self._version(connection) == len(_MIGRATIONS):
                return
            connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("BEGIN IMMEDIATE")
            for step in _MIGRATIONS[self._version(connection) :]:  # another process may be first
                for statement in step:
                    connection.execute(statement)
            connection.execute(f"PRAGMA user_version = {len(_MIGRATIONS)}")

    def _version(self, connection: sqlite3.Connection) -> int:
        application, version, objects = connection.execute(
            "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master)"
            " FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if objects and application != APPLICATION_ID:
            raise InputError(f"{self._path} is not a Wakemeter store")
        if version > len(_MIGRATIONS):
            raise InputError(
                f"{self._path} has format {version}, and this Wakemeter reads up to "
                f"{len(_MIGRATIONS)}: upgrade Wakemeter"
            )
        return int(version)


class _Tables:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def _run(self, sql: str, *values: object) -> list[Any]:
        return self._connection.execute(sql, values).fetchall()

    def _first(self, sql: str, *values: object) -> Any:
        rows = self._run(f"{sql} LIMIT 1", *values)
        return rows[0][0] if rows else None

    def key(self, vessel_id: str) -> bytes | None:
        key: bytes | None = self._first("SELECT public_key FROM keys WHERE vessel = ?", vessel_id)
        return key

    def add_key(self, vessel_id: str, public_key: bytes) -> None:
        self._run("INSERT INTO keys VALUES (?, ?, ?)", vessel_id, public_key, int(time.time()))

    def vessels(self) -> list[str]:
        return [row[0] for row in self._run("SELECT DISTINCT vessel FROM keys ORDER BY vessel")]

    def digests(self, vessel_id: str, boot: str, sequence: int) -> list[bytes]:
        sql = "SELECT digest FROM blocks WHERE vessel = ? AND boot = ? AND sequence = ?"
        return [row[0] for row in self._run(sql, vessel_id, boot, sequence)]

    def add_block(self, row: BlockRow) -> None:
        sql = "INSERT INTO blocks VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)"
        self._run(sql, *row[:-1], int(time.time()), row.wire)

    def settings_block(self, vessel_id: str, settings_digest: str) -> bytes | None:
        sql = "SELECT wire FROM blocks WHERE vessel = ? AND settings = ? AND start_s IS NULL"
        wire: bytes | None = self._first(sql, vessel_id, settings_digest)
        return wire

    def samples_blocks(self, vessel_id: str, start_s: int, end_s: int) -> list[BlockRow]:
        sql = """SELECT vessel, boot, sequence, digest, settings, start_s, end_s, wire FROM blocks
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

    def rollups(self, vessel_id: str, start_s: int, end_s: int) -> list[RollupRow]:
        sql = """SELECT hour_s, settings, revision, first_s, end_s, packed FROM rollups
            WHERE vessel = ? AND hour_s >= ? AND hour_s < ? ORDER BY hour_s, settings"""
        return [RollupRow(*row) for row in self._run(sql, vessel_id, start_s, end_s)]

    def replace_rollups(self, vessel_id: str, hour_s: int, rows: Sequence[RollupRow]) -> None:
        self._run("DELETE FROM rollups WHERE vessel = ? AND hour_s = ?", vessel_id, hour_s)
        for row in rows:
            self._run("INSERT INTO rollups VALUES (?, ?, ?, ?, ?, ?, ?)", vessel_id, *row)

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

    def cursor(self, name: str) -> int:
        return self._first("SELECT number FROM cursors WHERE name = ?", name) or 0

    def set_cursor(self, name: str, number: int) -> None:
        self._run("INSERT OR REPLACE INTO cursors VALUES (?, ?)", name, number)
