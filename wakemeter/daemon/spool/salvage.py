"""Salvage: reads a spool in any condition, and copies its intact blocks to a new one."""

import contextlib
import itertools
import shutil
import sqlite3
import time
from collections.abc import Iterator
from pathlib import Path

from wakemeter.daemon.spool import file
from wakemeter.daemon.spool.file import LaterFormat, SpoolFile, is_later
from wakemeter.daemon.spool.rows import Contents, Extent, JournalEntry, Row, intact_block
from wakemeter.daemon.spool.sqlite_pages import Pages, log_of
from wakemeter.link.block import Block

_BATCH = 500
_SPARE_BYTES = 4 << 20
_RECEIPTED_COPY_S = 3.0  # the sources wait meanwhile, and the shore has these blocks


class RawSpool:
    """What a spool file still holds, read from its pages without SQLite. It is never written."""

    def __init__(self, path: Path) -> None:
        self._pages = pages = Pages(path)
        self.close = pages.close
        header = pages.page(1)
        if header.startswith(b"SQLite format 3") and is_later(int.from_bytes(header[60:64])):
            pages.close()
            raise LaterFormat(path, int.from_bytes(header[60:64]))
        self.state: dict[str, bytes] = {}
        self.journal: list[JournalEntry] = []
        self.unsent: dict[int, Contents] = {}
        for _, columns in pages.table(file.STATE_ROOT)[0]:
            match columns:
                case [bytes(name), bytes(value)]:
                    self.state[name.decode(errors="replace")] = value
        entries, self.journal_whole = pages.table(file.JOURNAL_ROOT)
        for _, columns in entries:
            match columns:
                case [None, int(seconds), int(start_s), int(end_s), bytes(body)]:
                    self.journal.append(JournalEntry(Extent(seconds, start_s, end_s), body))
        outbox, self.outbox_whole = pages.table(file.OUTBOX_ROOT)
        for id_, columns in outbox:
            if len(numbers := [n for n in columns if isinstance(n, int)]) == 6:
                self.unsent[id_] = Contents.of_columns(*numbers)
        self.journal_whole &= len(self.journal) == len(entries)
        self.outbox_whole &= len(self.unsent) == len(outbox)

    def last_id(self) -> int:
        ids = (id_ for id_, columns in self._pages.every_record() if len(columns) == 4)
        return max(itertools.chain(ids, self.unsent), default=0)

    def blocks(self, unsent: bool | None = None) -> Iterator[tuple[int, Block]]:
        """Each sound block once, in no order. Without a whole outbox, all count as unsent."""
        seen = set()
        for id_, columns in self._pages.every_record():
            if id_ in seen or unsent == (self.outbox_whole and id_ not in self.unsent):
                continue
            if len(columns) == 4 and (block := intact_block(columns[3])):
                seen.add(id_)
                yield id_, block


def quarantine(path: Path) -> Path:
    """Moves the file and its log to a new folder beside it."""
    folders = (path.with_name(f"damaged-{number}") for number in itertools.count(1))
    folder = next(each for each in folders if not each.exists())
    folder.mkdir()
    for source in (path, log_of(path)):
        with contextlib.suppress(FileNotFoundError):
            source.rename(folder / source.name)
    (folder / path.name).touch()
    path.with_name(path.name + "-shm").unlink(missing_ok=True)
    return folder / path.name


def copy_blocks(raw: RawSpool, target: SpoolFile, folder: Path) -> list[Contents]:
    """Unsent blocks first, then others while there is room. Returns the unsent ones left behind."""
    missing = dict(raw.unsent)
    with contextlib.suppress(sqlite3.Error):
        for unsent in (True, False):
            found, until_s = raw.blocks(unsent), time.monotonic() + _RECEIPTED_COPY_S
            while batch := list(itertools.islice(found, _BATCH)):
                nearly_full = shutil.disk_usage(folder).free < _SPARE_BYTES
                if not unsent and (nearly_full or time.monotonic() > until_s):
                    break
                rows = {
                    id_: Row(
                        block.boot,
                        block.sequence,
                        block.wire,
                        (missing.get(id_) or Contents.of_block(block)) if unsent else None,
                    )
                    for id_, block in batch
                }
                target.write(rows, {}, [], 0)
                for id_ in rows:
                    missing.pop(id_, None)
    return list(missing.values())
