"""Applies edits to entries, and keeps the log of who changed what.

An edit commits together with its line in the change log and the marking of its hours as outdated.
Bad input raises InputError, and then nothing changes.
"""

import time
from collections.abc import Iterable
from typing import NamedTuple

from wakemeter.config.entries import Entry
from wakemeter.core.errors import InputError
from wakemeter.shore.store import Store
from wakemeter.shore.store.database import Note, Span, Tables
from wakemeter.shore.store.entries.notes import LOG
from wakemeter.shore.store.rollups.outdating import outdate

Edit = tuple[Entry | None, Entry | None]  # before and after


class Amendment(NamedTuple):
    """A line of the change log."""

    time_s: int
    who: str
    kind: str  # of the entry
    what: str
    before: Note | None
    after: Note | None


def change_log(store: Store, vessel_id: str) -> list[Amendment]:
    """Oldest first."""
    return [Amendment(**note) for note in store.notes(vessel_id, LOG).values()]


def require_vessel(tables: Tables, vessel_id: str) -> None:
    if not tables.keys(vessel_id):
        raise InputError(f"the store has no vessel {vessel_id!r}")


def apply(
    tables: Tables,
    vessel_id: str,
    edits: Iterable[Edit],
    who: str,
    changed: Iterable[Span] | None = None,
) -> None:
    """`changed` has the periods to compute again, where those are not the entries' own."""
    number = len(tables.notes(vessel_id, LOG))
    spans: list[Span] = []
    for old, new in edits:
        if (either := old or new) is None or old == new:
            continue
        kind = either.kind
        before, after = (entry.model_dump() if entry else None for entry in (old, new))
        if old:
            tables.delete_note(vessel_id, kind, old.key)
        if new:
            tables.put_note(vessel_id, kind, new.key, new.model_dump())
        spans += [entry.span for entry in (old, new) if entry]
        what = (
            f"changed {old} to {new}"
            if old and new
            else f"added {new}"
            if new
            else f"removed {old}"
        )
        number += 1
        line = Amendment(int(time.time()), who, kind, what, before, after)
        tables.put_note(vessel_id, LOG, f"{number:09}", line._asdict())
    outdate(tables, vessel_id, spans if changed is None else changed)
