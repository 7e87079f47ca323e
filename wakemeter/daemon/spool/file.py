"""The spool's SQLite file. Every method may raise sqlite3.Error or OSError."""

import contextlib
import os
import shutil
import sqlite3
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from wakemeter.core.errors import WakemeterError
from wakemeter.daemon.spool.rows import Contents, Extent, JournalEntry, Row

VERSION = 1
FILE_NAME = "spool.sqlite"
PAGE_BYTES = 4096
# The order of the schema fixes the root pages, by which a file without its first page is read.
JOURNAL_ROOT, BLOCKS_ROOT, OUTBOX_ROOT, STATE_ROOT = 2, 3, 4, 5
_SCHEMA = f"""
BEGIN;
CREATE TABLE journal (id INTEGER PRIMARY KEY, seconds, start_s, end_s, body BLOB NOT NULL);
CREATE TABLE blocks (
    id INTEGER PRIMARY KEY, boot TEXT NOT NULL, sequence INTEGER NOT NULL, wire BLOB NOT NULL
);
CREATE TABLE outbox (
    id INTEGER PRIMARY KEY, seconds DEFAULT 0, start_s DEFAULT 0, end_s DEFAULT 0,
    lost_s DEFAULT 0, lost_start_s DEFAULT 0, lost_end_s DEFAULT 0
);
CREATE TABLE state (name TEXT PRIMARY KEY, value BLOB NOT NULL);
CREATE INDEX identity ON blocks (boot, sequence);
PRAGMA user_version = {VERSION};
COMMIT;
"""
_LOG_PAGES = 256
_RESERVE_BYTES = 256 << 10  # on a full disk, even deleting needs room
_NO_PAGE_LIMIT = (1 << 30) - 1


def is_later(version: int) -> bool:
    return VERSION < version < 256  # any other number is damage


class LaterFormat(WakemeterError):
    def __init__(self, path: Path, version: int) -> None:
        super().__init__(
            f"{path}: spool format {version}; this release reads {VERSION}: upgrade it"
        )


class SpoolFile:
    def __init__(self, path: Path) -> None:
        self._reserve = path.with_name("reserve")
        full = shutil.disk_usage(path.parent).free < _RESERVE_BYTES
        if full:
            self._reserve.unlink(missing_ok=True)
        self._db = sqlite3.connect(path, timeout=0.2)
        self._db.text_factory = lambda text: text.decode(errors="replace")
        try:
            version = self._number("PRAGMA user_version")
            if is_later(version):
                raise LaterFormat(path, version)
            self._db.execute(f"PRAGMA page_size = {PAGE_BYTES}")
            self._db.execute("PRAGMA synchronous = FULL")
            if not self._number("SELECT count(*) FROM sqlite_master"):
                self._db.executescript(_SCHEMA)
            self._db.execute("PRAGMA journal_mode = WAL")
            self._db.execute(f"PRAGMA wal_autocheckpoint = {_LOG_PAGES}")
            self._db.execute("PRAGMA cell_size_check = ON")
            self._db.execute("PRAGMA secure_delete = OFF")  # spares the card
            if full and version:
                self.spend_reserve()
        except BaseException:
            self._db.close()
            raise

    def close(self) -> None:
        self._db.close()

    def state(self) -> dict[str, bytes]:
        rows = self._db.execute("SELECT name, value FROM state")
        return {name: value for name, value in rows if isinstance(value, bytes)}

    def journal(self) -> list[JournalEntry]:
        rows = self._db.execute(
            "SELECT seconds + 0, start_s + 0, end_s + 0, CAST(body AS BLOB) "
            "FROM journal ORDER BY id"
        )
        return [
            JournalEntry(Extent(*(int(n or 0) for n in own)), body or b"") for *own, body in rows
        ]

    def last_id(self) -> int:
        return self._number("SELECT coalesce(max(id), 0) FROM blocks")

    def last_wire(self) -> object:
        return self._db.execute("SELECT (SELECT wire FROM blocks ORDER BY id DESC)").fetchone()[0]

    def backlog(self) -> int:
        return self._number("SELECT count(*) FROM outbox")

    def is_unsent(self, id_: int) -> bool:
        return bool(self._db.execute("SELECT 1 FROM outbox WHERE id = ?", (id_,)).fetchone())

    def used_bytes(self) -> int:
        pages = self._number("PRAGMA page_count") - self._number("PRAGMA freelist_count")
        return pages * PAGE_BYTES

    def waiting(self, after_id: int, limit: int) -> list[tuple[int, bytes, Contents]]:
        rows = self._db.execute(
            "SELECT wire, outbox.* FROM outbox LEFT JOIN blocks USING (id) "
            "WHERE outbox.id > ? ORDER BY outbox.id LIMIT ?",
            (after_id, limit),
        )
        return [(id_, wire, _contents(rest)) for wire, id_, *rest in rows]

    def oldest_unsent(self, limit: int) -> list[tuple[int, Contents]]:
        """Samples only: without its settings, no block of a boot can be used."""
        rows = self._db.execute(
            "SELECT * FROM outbox WHERE seconds > 0 ORDER BY id LIMIT ?", (limit,)
        )
        return [(id_, _contents(rest)) for id_, *rest in rows]

    def write(
        self,
        blocks: Mapping[int, Row],
        state: Mapping[str, bytes],
        journal: Sequence[JournalEntry],
        journal_kept: int,
        released: Collection[int] = (),
        dropped: Collection[int] = (),
    ) -> None:
        """One transaction. The first `journal_kept` entries are in the file already."""
        with self._db as db:
            db.executemany("DELETE FROM outbox WHERE id = ?", zip([*released, *dropped]))
            db.executemany("DELETE FROM blocks WHERE id = ?", zip(dropped))
            if not journal_kept:
                db.execute("DELETE FROM journal WHERE true")
            db.executemany(
                "INSERT INTO journal VALUES (NULL, ?, ?, ?, ?)",
                [(*own, body) for own, body in journal[journal_kept:]],
            )
            for id_, (*columns, unsent) in blocks.items():
                db.execute("INSERT OR REPLACE INTO blocks VALUES (?, ?, ?, ?)", (id_, *columns))
                if unsent is not None:
                    db.execute(
                        "INSERT OR REPLACE INTO outbox VALUES (?, ?, ?, ?, ?, ?, ?)",
                        (id_, *unsent.own, *unsent.reported),
                    )
            db.executemany(
                "INSERT INTO state VALUES (?1, ?2) ON CONFLICT (name) DO UPDATE SET value = ?2",
                state.items(),
            )

    def requeue_before(self, boot: str, sequence: int, count: int) -> int:
        with self._db as db:
            return db.execute(
                "INSERT OR IGNORE INTO outbox (id) SELECT id FROM blocks "
                "WHERE id < (SELECT id FROM blocks WHERE boot = ? AND sequence = ?) "
                "ORDER BY id DESC LIMIT ?",
                (boot, sequence, max(count, 0)),
            ).rowcount

    def delete_receipted(self, limit: int) -> int:
        """The oldest. A boot's settings stay while any other block of it does."""
        with self._db as db:
            return db.execute(
                "DELETE FROM blocks WHERE id IN (SELECT id FROM blocks AS b INDEXED BY identity "
                "WHERE id NOT IN (SELECT id FROM outbox) AND id < (SELECT max(id) FROM blocks) "
                "AND (sequence > 0 OR NOT EXISTS "
                "(SELECT 1 FROM blocks WHERE boot = b.boot AND sequence > 0)) ORDER BY id LIMIT ?)",
                (limit,),
            ).rowcount

    def spend_reserve(self) -> None:
        """Gives the log room to work in, and keeps the file from growing into that room."""
        self._reserve.unlink(missing_ok=True)
        self._db.execute("PRAGMA max_page_count = 1")  # which SQLite raises to the present size
        with contextlib.suppress(sqlite3.OperationalError):
            self._db.execute("PRAGMA wal_checkpoint(RESTART)")

    def restore_reserve(self) -> None:
        if self._reserve.exists():
            return
        if shutil.disk_usage(self._reserve.parent).free > 2 * _RESERVE_BYTES:
            self._db.execute(f"PRAGMA max_page_count = {_NO_PAGE_LIMIT}")
            with contextlib.suppress(OSError), self._reserve.open("wb") as reserve:
                os.posix_fallocate(reserve.fileno(), 0, _RESERVE_BYTES)

    def _number(self, query: str) -> int:
        number: int = self._db.execute(query).fetchone()[0]
        return number


def _contents(columns: Sequence[object]) -> Contents:
    return Contents.of_columns(*(n if isinstance(n, int) else 0 for n in columns))
