"""The spool's file handling: opens it, flushes memory to it, and replaces it if damaged."""

import contextlib
import logging
import re
import sqlite3
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from wakemeter.daemon.spool.file import SpoolFile
from wakemeter.daemon.spool.losses import Losses, LossNote, unpacked
from wakemeter.daemon.spool.rows import Contents, JournalEntry, Row, intact_block
from wakemeter.daemon.spool.salvage import RawSpool, copy_blocks, quarantine
from wakemeter.daemon.spool.sqlite_pages import log_of, read_log

log = logging.getLogger(__name__)

_DAMAGE = (
    sqlite3.SQLITE_CORRUPT,
    sqlite3.SQLITE_NOTADB,
    sqlite3.SQLITE_ERROR,  # a table or column is gone
    sqlite3.SQLITE_CONSTRAINT,
    sqlite3.SQLITE_TOOBIG,
)
_BAD_SECTOR = (sqlite3.SQLITE_IOERR_READ, sqlite3.SQLITE_IOERR_CORRUPTFS)
_FAILURES = (sqlite3.Error, OSError, UnicodeDecodeError)

_HEADER = re.compile(rb"SQLite format 3\0\x10\0[\1\2]{2}")

_T = TypeVar("_T")


class SpoolKeeper:
    """The base of `Spool`, which decides what is kept, sent and dropped."""

    _note: LossNote  # set once the spool is locked

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file: SpoolFile | None = None
        self._loaded = False
        self._state: dict[str, bytes] = {}
        self._saved_state: dict[str, bytes] = {}
        self._journal: list[JournalEntry] = []
        self._journal_saved: int | None = 0  # how many entries the file has; None if others
        self._held: dict[int, Row] = {}
        self._released: set[int] = set()  # these two are still in the file's outbox
        self._dropped: set[int] = set()
        self._last_id = self._file_backlog = 0
        self._failure: str | None = None
        self._notice: str | None = None
        self.losses = Losses()
        self.settings_lost = False  # the recorder then seals them again

    def backlog(self) -> int:
        """The number of blocks without a receipt."""
        held = sum(row.unsent is not None for row in self._held.values())
        return max(self._file_backlog - len(self._released | self._dropped), 0) + held

    def lose(self, contents: Contents, reason: str) -> None:
        self.losses = self.losses.plus(contents)
        self.settings_lost |= not contents.own.seconds
        self._warn(reason)

    def _warn(self, notice: str) -> None:
        if notice != self._notice:
            log.warning("%s: %s", self._path, notice)
        self._notice = notice

    def _write(self, file: SpoolFile) -> bool:
        self._state["losses"] = self.losses.packed()
        changed = dict(self._state.items() - self._saved_state.items())
        file.write(
            self._held,
            changed,
            self._journal,
            self._journal_saved or 0,
            self._released,
            self._dropped,
        )
        self._file_backlog = self.backlog()
        self._held, self._released, self._dropped = {}, set(), set()
        self._saved_state, self._journal_saved = dict(self._state), len(self._journal)
        return True

    def _attempt(self, action: Callable[[SpoolFile], _T], salvage: bool = True) -> _T | None:
        """None if the file fails. A damaged file is replaced, and the action tried once more."""
        try:
            return action(self._file or self._open())
        except _FAILURES as error:
            failure = error
        if salvage and _is_damage(failure):
            try:
                self._salvage(str(failure))
            except _FAILURES as error:
                failure = error
            else:
                return self._attempt(action, salvage=False)
        if self._failure is None:
            log.warning("%s: %s", self._path, failure)
        self._failure = f"the spool cannot be written ({failure}); new blocks wait in memory"
        return None

    def _open(self) -> SpoolFile:
        if read_log(self._path)[1]:
            raise sqlite3.DatabaseError("its log is damaged")
        if self._path.exists() and self._path.stat().st_size:
            # Before SQLite may fold the log into a file that it cannot read, or delete it.
            with self._path.open("rb") as stored:
                if not _HEADER.match(stored.read(20)):
                    raise sqlite3.DatabaseError("its header is damaged")
        elif log_of(self._path).exists() and log_of(self._path).stat().st_size:
            raise sqlite3.DatabaseError("only its log is left")
        with contextlib.ExitStack() as opened:
            file = opened.enter_context(contextlib.closing(SpoolFile(self._path)))
            state = file.state()
            self._adopt(state, file.journal(), file.last_id())
            self._file_backlog, self._saved_state, self._file = file.backlog(), state, file
            opened.pop_all()
        return file

    def _adopt(self, state: dict[str, bytes], journal: list[JournalEntry], last_id: int) -> None:
        """Loads the file's state, but only at the start: afterwards memory is authoritative."""
        if not self._loaded:
            self._state, self._journal, self._journal_saved = dict(state), journal, len(journal)
            self.losses = self._note.found or unpacked(state.get("losses", b"")) or self.losses
        self._loaded, self._last_id = True, max(self._last_id, last_id)

    def _load_without_writing(self) -> None:
        """SQLite needs room even to open a file, and the chain and its ids must go on."""
        if self._path.exists():
            with contextlib.closing(RawSpool(self._path)) as raw:
                self._adopt(raw.state, raw.journal, raw.last_id())
        self._loaded = True

    def _salvage(self, reason: str) -> None:
        # Moved while still open, because closing would fold the log into the damaged file.
        quarantined = quarantine(self._path)
        self._close_file()
        knew_journal, uncounted = self._loaded, self.losses.uncounted
        self.losses = replace(self.losses, uncounted=True)  # until the salvage shows otherwise
        self._note.write(self.losses)
        self._saved_state, self._released, self._file_backlog = {}, set(), 0
        self._journal_saved = None
        with contextlib.closing(RawSpool(quarantined)) as raw:
            self._adopt(raw.state, raw.journal, raw.last_id())
            self.losses, self._journal_saved = replace(self.losses, uncounted=True), None
            self._file = file = SpoolFile(self._path)
            for counted in self._dropped:
                raw.unsent.pop(counted, None)
            self._dropped = set()
            missing = copy_blocks(raw, file, self._path.parent)
        self._file_backlog = file.backlog()
        if "head" not in self._state and (last := intact_block(file.last_wire())):
            self._state["head"] = last.digest
        counted_all = raw.outbox_whole and (knew_journal or raw.journal_whole)
        self.losses = replace(self.losses, uncounted=uncounted or not counted_all)
        notice = (
            f"the spool was damaged ({reason}); the old file is kept in {quarantined.parent.name}"
        )
        self._warn(notice)
        for contents in missing:
            self.lose(contents, notice)
        self._write(file)

    def _close_file(self) -> None:
        if self._file:
            self._file.close()
        self._file = None


def _is_damage(error: Exception) -> bool:
    """As opposed to a disk that is full, busy or read-only."""
    code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT)
    return not isinstance(error, OSError) and (code & 0xFF in _DAMAGE or code in _BAD_SECTOR)
