"""The default database: one SQLite file in write-ahead mode."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from wakemeter.core.errors import InputError
from wakemeter.shore.store.database import Hints, StoreError, Tables
from wakemeter.shore.store.sqlite.tables import SqliteTables

FILE_NAME = "store.sqlite"
APPLICATION_ID = int.from_bytes(b"WkSh")
_BUSY_TIMEOUT_S = 30

# One step for each format version. A released step never changes.
_MIGRATIONS = (
    (
        f"PRAGMA application_id = {APPLICATION_ID}",
        """CREATE TABLE keys (vessel TEXT, public_key BLOB, state TEXT NOT NULL,
            added_s INTEGER NOT NULL, changed_s INTEGER NOT NULL, seal BLOB NOT NULL,
            PRIMARY KEY (vessel, public_key))""",
        """CREATE TABLE blocks (vessel TEXT NOT NULL, boot TEXT NOT NULL, sequence INTEGER NOT NULL,
            digest BLOB NOT NULL, previous BLOB NOT NULL, settings TEXT NOT NULL,
            start_s INTEGER, end_s INTEGER, received_s INTEGER NOT NULL, wire BLOB NOT NULL,
            UNIQUE (vessel, boot, sequence, digest))""",
        "CREATE INDEX block_digests ON blocks (digest)",
        "CREATE INDEX samples_blocks ON blocks (vessel, start_s, end_s) WHERE start_s IS NOT NULL",
        "CREATE INDEX settings_blocks ON blocks (vessel, settings) WHERE start_s IS NULL",
        """CREATE TABLE waiting (vessel TEXT, settings TEXT, start_s INTEGER, end_s INTEGER,
            PRIMARY KEY (vessel, settings, start_s, end_s)) WITHOUT ROWID""",
        # The small forms come first, as SQLite reads a row up to the last column asked for.
        """CREATE TABLE rollups (vessel TEXT, hour_s INTEGER, settings TEXT,
            revision INTEGER NOT NULL, first_s INTEGER NOT NULL, end_s INTEGER NOT NULL,
            hour BLOB, hour_bins BLOB, series BLOB, minutes BLOB, minute_bins BLOB,
            PRIMARY KEY (vessel, hour_s, settings))""",
        "CREATE INDEX rollup_revisions ON rollups (revision)",
        """CREATE TABLE changes (number INTEGER PRIMARY KEY AUTOINCREMENT, vessel TEXT NOT NULL,
            start_s INTEGER NOT NULL, end_s INTEGER NOT NULL)""",
        "CREATE TABLE cursors (name TEXT PRIMARY KEY, number INTEGER NOT NULL)",
        # With a rowid: without, SQLite 3.40's integrity check reports NULLs that are not there.
        """CREATE TABLE gaps (vessel TEXT, boot TEXT NOT NULL, sequence INTEGER NOT NULL,
            digest BLOB, previous BLOB, PRIMARY KEY (vessel, previous, digest))""",
        """CREATE TABLE notes (vessel TEXT, kind TEXT, name TEXT, value TEXT NOT NULL,
            PRIMARY KEY (vessel, kind, name))""",
        """CREATE TABLE set_aside (topic TEXT, digest BLOB, signed INTEGER NOT NULL,
            reason TEXT NOT NULL, size_bytes INTEGER NOT NULL, received_s INTEGER NOT NULL,
            payload BLOB NOT NULL, PRIMARY KEY (topic, digest))""",
    ),
)


def _create_private(path: Path) -> None:
    """It holds password hashes. SQLite gives its side files the same permissions."""
    with suppress(FileExistsError):
        path.touch(0o660, exist_ok=False)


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
            _create_private(self._path)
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
    def reading(self, hints: Hints | None = None) -> Iterator[Tables]:
        with self._connection() as connection:
            connection.execute("BEGIN")
            yield SqliteTables(connection)

    @contextmanager
    def writing(self, hints: Hints | None = None) -> Iterator[Tables]:
        with self._write_lock, self._connection() as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield SqliteTables(connection)

    def shard(self, vessel_id: str) -> int:
        return 0

    def copy_to(self, folder: Path) -> None:
        _create_private(folder / FILE_NAME)
        with self._connection() as connection, closing(sqlite3.connect(folder / FILE_NAME)) as copy:
            connection.backup(copy)  # in one step: between steps, any write would restart it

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
            self._path, timeout=_BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False
        )
        # A receipt promises that the block outlives a power cut.
        connection.execute("PRAGMA synchronous = FULL")
        return connection

    def _migrate(self) -> None:
        with self._connection() as connection:
            if format_version(connection, self._path) == len(_MIGRATIONS):
                return
            # Only a new file takes it. Every block rewrites a roll-up of some 80 kB.
            connection.execute("PRAGMA page_size = 16384")
            connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("BEGIN IMMEDIATE")
            version = format_version(connection, self._path)  # another process may be first
            for step in _MIGRATIONS[version:]:
                for statement in step:
                    connection.execute(statement)
            connection.execute(f"PRAGMA user_version = {len(_MIGRATIONS)}")


def format_version(connection: sqlite3.Connection, path: Path) -> int:
    """Raises InputError for a file that this release cannot read."""
    application, version, objects = connection.execute(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master)"
        " FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if objects and application != APPLICATION_ID:
        raise InputError(f"{path} is not a Wakemeter store")
    if version > len(_MIGRATIONS):
        raise InputError(
            f"{path} has format {version}, and this Wakemeter reads up to "
            f"{len(_MIGRATIONS)}: upgrade Wakemeter"
        )
    return int(version)
