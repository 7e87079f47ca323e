"""A SQLite store that nothing else uses, read in one snapshot and never written."""

import fcntl
import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import NoReturn

from wakemeter.core.errors import InputError, WakemeterError
from wakemeter.shore.store.database import Hints, QuarantineRow, Span, StoreError
from wakemeter.shore.store.sqlite.database import FILE_NAME, format_version
from wakemeter.shore.store.sqlite.tables import SqliteTables

# Every open connection to a database in write-ahead mode holds a read lock on these bytes.
_SHARED_FIRST, _SHARED_BYTES = 0x4000_0002, 510


class Source(SqliteTables):
    """Adds what only a move asks for, and serves as the `Database` of a store that only reads."""

    def every_vessel(self) -> list[str]:
        """Also those with only a note, and "" for the shore's own."""
        noted = (name for (name,) in self._run("SELECT DISTINCT vessel FROM notes"))
        return sorted({*noted, *self.named_vessels()})

    def note_kinds(self) -> list[str]:
        return [kind for (kind,) in self._run("SELECT DISTINCT kind FROM notes")]

    def settings_digests(self, vessel_id: str) -> list[str]:
        sql = "SELECT DISTINCT settings FROM blocks WHERE vessel = ? AND start_s IS NULL"
        return [digest for (digest,) in self._run(sql, vessel_id)]

    def waiting_for(self, vessel_id: str) -> list[tuple[str, Span]]:
        sql = "SELECT settings, start_s, end_s FROM waiting WHERE vessel = ?"
        return [(digest, (a, b)) for digest, a, b in self._run(sql, vessel_id)]

    def payload(self, row: QuarantineRow) -> bytes:
        sql = "SELECT CAST(payload AS BLOB) FROM set_aside WHERE topic = ? AND digest = ?"
        return bytes(self._first(sql, row.topic, row.digest))

    def cursors(self) -> dict[str, int]:
        return dict(self._run("SELECT name, number FROM cursors"))

    def changed_hours(self, after: int, until: int) -> Iterator[tuple[str, int, int]]:
        """The changes between two numbers, joined into one for each vessel and clock hour."""
        sql = """SELECT vessel, min(start_s), max(end_s) FROM changes
            WHERE number > ? AND number <= ? GROUP BY start_s / 3600, vessel"""
        return self._connection.execute(sql, (after, until))

    def reading(self, hints: Hints | None = None) -> "nullcontext[Source]":
        return nullcontext(self)

    def shard(self, vessel_id: str) -> int:
        return 0

    def writing(self, hints: Hints | None = None) -> NoReturn:
        raise StoreError("a move never writes to its source")

    def copy_to(self, folder: Path) -> NoReturn:
        raise StoreError("the source of a move is not backed up")

    def close(self) -> None:
        """`read_only` closes it."""


@contextmanager
def read_only(folder: Path) -> Iterator[Source]:
    """Fails at the end if anything has opened or written the store meanwhile."""
    path = folder.absolute() / FILE_NAME
    if not path.is_file():
        raise InputError(f"{folder} holds no {FILE_NAME}; name the folder of a SQLite store")
    if _in_use(path):
        raise InputError(f"{path} is in use: stop its shore first. The vessels keep their data")
    try:
        uri = f"{path.as_uri()}?mode=ro"
        with closing(sqlite3.connect(uri, uri=True, isolation_level=None)) as connection:
            connection.execute("BEGIN")
            format_version(connection, path)
            before = connection.execute("PRAGMA data_version").fetchone()
            yield Source(connection)
            connection.execute("ROLLBACK")
            written = connection.execute("PRAGMA data_version").fetchone() != before
    except (sqlite3.Error, json.JSONDecodeError) as error:
        raise StoreError(f"{path}: {error}") from error
    if written or _in_use(path):
        raise WakemeterError(f"{path} was used during the move: stop its shore, and move again")


def _in_use(path: Path) -> bool:
    """By another process. Closing the file drops this one's locks, so none may be held."""
    try:
        with path.open("r+b") as file:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, _SHARED_BYTES, _SHARED_FIRST)
    except BlockingIOError:
        return True
    except OSError:  # a file that we may only read: a writer still shows in its data version
        return False
    return False
