"""The progress of a migration to ClickHouse. An unfinished one would show totals too low."""

import sqlite3
from contextlib import closing
from pathlib import Path

from wakemeter.core.errors import InputError, WakemeterError
from wakemeter.shore.store.database import Note, StoreError
from wakemeter.shore.store.sqlite.database import FILE_NAME
from wakemeter.shore.store.store import Store

_NOTE = "", "move"  # a note of the shore's own


def state(store: Store) -> Note | None:
    return store.notes(*_NOTE).get("state")


def put_state(store: Store, note: Note) -> None:
    store.put_note(*_NOTE, "state", note)


def last_change(folder: Path) -> int:
    """The last change number of the SQLite store there. It rises with all new samples."""
    path = folder.absolute() / FILE_NAME
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as connection:
            return connection.execute("SELECT max(number) FROM changes").fetchone()[0] or 0
    except sqlite3.Error as error:
        raise StoreError(f"{path}: {error}") from error


def require_complete(store: Store, folder: Path) -> None:
    left_behind = (folder / FILE_NAME).exists()
    try:
        reached = state(store)
    except StoreError:
        if left_behind:
            raise
        return  # the vessels of the other shards can still be served
    if reached and not reached["done"]:
        raise WakemeterError("the move into ClickHouse is unfinished: run `wakemeter move` again")
    if left_behind and not reached:
        raise InputError(
            f"{folder} holds a SQLite store that is not in ClickHouse: run `wakemeter move`, "
            f"or take {FILE_NAME} out of the folder to start empty"
        )
    if left_behind and reached and last_change(folder) > reached["last_change"]:
        raise InputError(
            f"{folder / FILE_NAME} has received data since it was moved, which ClickHouse lacks. "
            "If no shore has run on ClickHouse yet, drop its database on every shard and move "
            f"again. To go on without that data, take {FILE_NAME} out of the folder"
        )
