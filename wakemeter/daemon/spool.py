"""What the ship keeps on disk: a journal of the open minute, and sealed blocks.

Each change is one transaction, so after a power cut a second is in the journal or in a block,
never in both. Only the daemon's main thread uses the spool.
"""

import contextlib
import fcntl
import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path

from wakemeter.config.errors import InputError, WakemeterError
from wakemeter.link.block import NO_BLOCK, Block

VERSION = 1
KEY_FILE = "vessel.key"
KEPT_BLOCKS = 90 * 1440  # a receipted block stays until this many have followed it

_SCHEMA = f"""
BEGIN;
CREATE TABLE state (name TEXT PRIMARY KEY, value BLOB NOT NULL) WITHOUT ROWID;
CREATE TABLE journal (id INTEGER PRIMARY KEY, body BLOB NOT NULL);
CREATE TABLE blocks (
    id INTEGER PRIMARY KEY, boot TEXT NOT NULL, sequence INTEGER NOT NULL, wire BLOB NOT NULL
);
CREATE TABLE outbox (id INTEGER PRIMARY KEY REFERENCES blocks);
PRAGMA user_version = {VERSION};
COMMIT;
"""


class Spool:
    def __init__(self, folder: Path, vessel_id: str) -> None:
        self._path = folder / "spool.sqlite"
        folder.mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as opened, self._explained():
            lock = opened.enter_context((folder / "lock").open("a"))
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise WakemeterError(f"{folder}: another `wakemeter run` uses this spool") from None
            self._db = opened.enter_context(contextlib.closing(sqlite3.connect(self._path)))
            self._prepare()
            self._claim_for(vessel_id)
            self.close = opened.pop_all().close

    def head(self) -> bytes:
        """The digest of the last block sealed, in this boot or an earlier one."""
        return self._state("head") or NO_BLOCK

    def journal(self) -> tuple[bytes, list[bytes]]:
        """The body of the settings last in force, and the bodies of the unsealed samples."""
        with self._explained():
            bodies = [body for (body,) in self._db.execute("SELECT body FROM journal ORDER BY id")]
        return self._state("settings") or b"", bodies

    def extend_journal(self, bodies: Sequence[bytes]) -> None:
        with self._explained(), self._db:
            self._insert_journal(bodies)

    def store(
        self, blocks: Sequence[Block], journal: Sequence[bytes], settings: bytes | None = None
    ) -> None:
        """Adds blocks, and replaces the journal with what they leave unsealed."""
        with self._explained(), self._db:
            for block in blocks:
                self._db.execute(
                    "INSERT INTO blocks (boot, sequence, wire) VALUES (?, ?, ?)",
                    (block.boot, block.sequence, block.wire),
                )
                self._db.execute("INSERT INTO outbox VALUES (last_insert_rowid())")
            if blocks:
                self._set_state("head", blocks[-1].digest)
                self._db.execute(
                    "DELETE FROM blocks WHERE id <= (SELECT max(id) FROM blocks) - ? "
                    "AND id < coalesce((SELECT min(id) FROM outbox), 0)",
                    (KEPT_BLOCKS,),
                )
            if settings is not None:
                self._set_state("settings", settings)
            self._db.execute("DELETE FROM journal")
            self._insert_journal(journal)

    def waiting(self, after_id: int, limit: int) -> list[tuple[int, bytes]]:
        with self._explained():
            return self._db.execute(
                "SELECT id, wire FROM outbox CROSS JOIN blocks USING (id) "
                "WHERE outbox.id > ? ORDER BY outbox.id LIMIT ?",
                (after_id, limit),
            ).fetchall()

    def release(self, ids: Sequence[int]) -> None:
        with self._explained(), self._db:
            self._db.executemany("DELETE FROM outbox WHERE id = ?", [(each,) for each in ids])

    def backlog(self) -> int:
        """The number of blocks without a receipt."""
        with self._explained():
            return int(self._db.execute("SELECT count(*) FROM outbox").fetchone()[0])

    def _prepare(self) -> None:
        (version,) = self._db.execute("PRAGMA user_version").fetchone()
        if version > VERSION:
            raise WakemeterError(
                f"{self._path}: spool format {version}; this release reads {VERSION}: upgrade it"
            )
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute("PRAGMA synchronous = FULL")
        if version == 0:
            self._db.executescript(_SCHEMA)

    def _claim_for(self, vessel_id: str) -> None:
        owner = (self._state("vessel") or b"").decode()
        if owner == vessel_id:
            return
        if self.backlog() or self.journal()[1]:
            raise InputError(
                f"{self._path} holds unsent data of vessel {owner!r}, not {vessel_id!r}: "
                "send it under that id first, or choose another spool.path"
            )
        with self._db:
            self._set_state("vessel", vessel_id.encode())
            self._set_state("head", NO_BLOCK)

    def _insert_journal(self, bodies: Sequence[bytes]) -> None:
        self._db.executemany("INSERT INTO journal (body) VALUES (?)", [(body,) for body in bodies])

    def _state(self, name: str) -> bytes | None:
        with self._explained():
            row = self._db.execute("SELECT value FROM state WHERE name = ?", (name,)).fetchone()
        return bytes(row[0]) if row else None

    def _set_state(self, name: str, value: bytes) -> None:
        self._db.execute("INSERT OR REPLACE INTO state VALUES (?, ?)", (name, value))

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise WakemeterError(f"{self._path}: {error}") from error
