"""What the ship keeps: a journal of the open minute, and sealed blocks.

A change is made in memory and then saved in one transaction, so after a power cut a second is in
the journal or in a block, never in both. What cannot be saved stays in memory and is sent from
there: no failure of the file reaches the caller. Only the daemon's main thread uses the spool.
"""

import contextlib
import fcntl
import functools
import logging
import os
import sqlite3
from collections.abc import Sequence
from pathlib import Path

from wakemeter.core.errors import InputError, WakemeterError
from wakemeter.daemon.spool.file import FILE_NAME, SpoolFile
from wakemeter.daemon.spool.keeper import SpoolKeeper
from wakemeter.daemon.spool.losses import Losses, LossNote
from wakemeter.daemon.spool.rows import Contents, JournalEntry, Row, intact_block
from wakemeter.link.block import NO_BLOCK, Block

log = logging.getLogger(__name__)

KEY_FILE = "vessel.key"
HELD_BYTES = 8 << 20  # of blocks in memory, while the file cannot be written
_BYTES_PER_DELETION = 1 << 20  # a large spool makes room in larger steps, as each is a search
_DELETED_WHEN_DISK_FULL = 30


class Spool(SpoolKeeper):
    def __init__(self, folder: Path, vessel_id: str, max_size_mb: float = 1000.0) -> None:
        super().__init__(folder / FILE_NAME)
        self._max_bytes = max_size_mb * 1e6
        folder.mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as opened:
            lock = os.open(folder / "lock", os.O_RDWR | os.O_CREAT, 0o644)
            opened.callback(os.close, lock)
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise WakemeterError(f"{folder}: another `wakemeter run` uses this spool") from None
            opened.callback(self._close_file)
            self._note = LossNote(lock)
            self.losses = self._note.found or Losses()
            self._attempt(lambda _: None)
            if not self._loaded:
                self._load_without_writing()
            self._claim_for(vessel_id)
            opened.callback(self._save)
            self.close = opened.pop_all().close

    @property
    def problem(self) -> str | None:
        return self._failure or self._notice

    @property
    def lost_s(self) -> int:
        return self.losses.ever_s

    def head(self) -> bytes:
        """The digest of the last block sealed, in this boot or an earlier one."""
        head = self._state.get("head", NO_BLOCK)
        return head if len(head) == len(NO_BLOCK) else NO_BLOCK

    def recorded_until_s(self) -> int:
        """The end of the last samples sealed, in this boot or an earlier one; 0 if unknown."""
        until = self._state.get("until", b"")
        return int(until) if until.isdigit() and len(until) <= 10 else 0

    def journal(self) -> tuple[bytes, list[JournalEntry]]:
        """The body of the settings last in force, and the unsealed samples."""
        return self._state.get("settings", b""), list(self._journal)

    def extend_journal(self, bodies: Sequence[bytes]) -> None:
        self._journal += [JournalEntry(Contents.of_body(body).own, body) for body in bodies]
        self._save()

    def store(
        self, blocks: Sequence[Block], journal: Sequence[bytes], settings: bytes | None = None
    ) -> None:
        """Adds blocks, and replaces the journal with what they leave unsealed."""
        for block in blocks:
            self._last_id += 1
            contents = Contents.of_block(block)
            self._held[self._last_id] = Row(block.boot, block.sequence, block.wire, contents)
            self._state["head"] = block.digest
            if contents.own.seconds:
                self._state["until"] = b"%d" % contents.own.end_s
        if settings is not None:
            self._state["settings"] = settings
        self._journal, self._journal_saved = [], None
        self._attempt(self._make_room)
        self.extend_journal(journal)

    def waiting(self, after_id: int, limit: int) -> list[tuple[int, bytes]]:
        """Blocks without a receipt, oldest first."""
        read = functools.partial(self._waiting_in, after_id=after_id, limit=limit)
        found = (self._attempt(read) if self._file else None) or []
        found += [(n, row.wire) for n, row in self._held.items() if n > after_id and row.unsent]
        return found[: max(limit, 0)]

    def release(self, ids: Sequence[int]) -> None:
        for id_ in ids:
            if id_ in self._held:
                self._held[id_] = self._held[id_]._replace(unsent=None)
            elif self._attempt(functools.partial(SpoolFile.is_unsent, id_=id_)):
                self._released.add(id_)
        self._save()

    def requeue_before(self, boot: str, sequence: int, count: int) -> int:
        """Queues the `count` blocks before that one again. Returns how many were not queued yet."""
        added = self._attempt(lambda file: file.requeue_before(boot, sequence, count)) or 0
        self._file_backlog += added
        return added

    def _claim_for(self, vessel_id: str) -> None:
        owner = self._state.get("vessel", b"").decode(errors="replace")
        if owner != vessel_id:
            # The signed id decides, as the stored one may be damaged.
            owners = [b.vessel_id for _, wire in self.waiting(0, 1) if (b := intact_block(wire))]
            if owner and (owners or self._journal) and owners != [vessel_id]:
                raise InputError(
                    f"{self._path} holds unsent data of vessel {owner!r}, not {vessel_id!r}: "
                    "send it under that id first, or choose another spool.path"
                )
            if owner and not owners:
                self._state["head"] = NO_BLOCK
            self._state["vessel"] = vessel_id.encode()

    def _waiting_in(self, file: SpoolFile, after_id: int, limit: int) -> list[tuple[int, bytes]]:
        found: list[tuple[int, bytes]] = []
        while len(found) < limit and (rows := file.waiting(after_id, limit - len(found))):
            for id_, wire, contents in rows:
                if id_ in self._released or id_ in self._dropped:
                    continue
                if intact_block(wire):
                    found.append((id_, wire))
                else:
                    self._dropped.add(id_)
                    self.lose(contents, "a damaged block was dropped")
            if rows[-1][0] <= after_id:
                raise sqlite3.DatabaseError("the outbox is out of order")
            after_id = rows[-1][0]
        return found

    def _make_room(self, file: SpoolFile) -> None:
        file.restore_reserve()
        step = int(self._max_bytes // _BYTES_PER_DELETION) + 1
        while file.used_bytes() > self._max_bytes:
            if file.delete_receipted(step):
                continue
            gone = self._released | self._dropped
            if gone or not (oldest := file.oldest_unsent(step // 16 + 1)):
                return
            losses = functools.reduce(Losses.plus, (each for _, each in oldest), self.losses)
            file.write({}, {"losses": losses.packed()}, [], 1, dropped=[n for n, _ in oldest])
            self.losses, self._file_backlog = losses, file.backlog()
            self._saved_state.pop("losses", None)
            self._warn("the spool is full, so its oldest unsent blocks go; see spool.max_size_mb")

    def _save(self) -> None:
        if self._attempt(self._write) or self._attempt(self._write_on_full_disk):
            if self._failure:
                log.info("%s can be written again", self._path)
            self._failure = None
            self._note.write(None)
            return
        self._bound_memory()
        unsaved = [row.unsent for row in self._held.values() if row.unsent]
        unsaved += [Contents(entry.own) for entry in self._journal[self._journal_saved or 0 :]]
        self._note.write(functools.reduce(Losses.plus, unsaved, self.losses))

    def _write_on_full_disk(self, file: SpoolFile) -> bool:
        file.spend_reserve()
        if self._released:
            file.write({}, {}, [], 1, released=self._released)
            self._released, self._file_backlog = set(), file.backlog()
        file.delete_receipted(_DELETED_WHEN_DISK_FULL)
        return self._write(file)

    def _bound_memory(self) -> None:
        excess = sum(len(row.wire) for row in self._held.values()) - HELD_BYTES
        receipted_first = sorted(self._held.items(), key=lambda item: item[1].unsent is not None)
        for id_, row in receipted_first:
            if excess > 0 and (row.unsent is None or row.unsent.own.seconds):
                excess -= len(self._held.pop(id_).wire)
                if row.unsent:
                    self.lose(row.unsent, "blocks were lost while the spool could not be written")
