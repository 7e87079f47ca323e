"""Reads entries from the notes that hold them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from wakemeter.config.entries import FOREVER_S, Entry
from wakemeter.shore.store.database import StoreError, Tables

LOG = "amendment"  # the kind of note for a line of the change log

Overlay = dict[str, Any]  # what is amended, as JSON can hold it

_Entry = TypeVar("_Entry", bound=Entry)


@contextmanager
def undamaged(kind: str, vessel_id: str) -> Iterator[None]:
    """Raises StoreError for a note that is not what its kind should be."""
    try:
        yield
    except (ValueError, KeyError, TypeError) as error:
        raise StoreError(f"a stored {kind} of {vessel_id} is damaged") from error


def entries(
    tables: Tables, vessel_id: str, kind: type[_Entry], start_s: int = 0, end_s: int = FOREVER_S
) -> list[_Entry]:
    """Those that overlap the period, by their start."""
    notes = tables.notes(vessel_id, kind.kind).values()
    with undamaged(kind.kind, vessel_id):
        found = [
            kind(**note)
            for note in notes
            if note["start_s"] < end_s and (note["end_s"] or FOREVER_S) > start_s
        ]
    return sorted(found, key=lambda entry: entry.span[0])
