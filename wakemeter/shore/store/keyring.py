"""The vessels' public keys. None is ever deleted, so stored blocks stay verifiable."""

import json
import time
from pathlib import Path

from wakemeter.core.errors import InputError
from wakemeter.link.errors import Refused
from wakemeter.link.keys import check_signature, load_or_create_key, public_bytes
from wakemeter.shore.store.database import Database, KeyRow, KeyState, Tables


class Keyring:
    """The shore signs each row, so that writing to the database is not enough to add a key."""

    def __init__(self, database: Database, shore_key_path: Path) -> None:
        self._database, self._shore_key_path = database, shore_key_path

    def shore_key(self) -> bytes | None:
        """The public half, if the shore has a key."""
        path = self._shore_key_path
        return public_bytes(load_or_create_key(path)) if path.exists() else None

    def keys(self, vessel_id: str) -> list[KeyRow]:
        with self._database.reading() as tables:
            return tables.keys(vessel_id)

    def enrol(self, vessel_id: str, public_key: bytes) -> None:
        """For a vessel without a current key. Repeating it seals the row afresh."""
        with self._database.writing() as tables:
            rows = tables.keys(vessel_id)
            if any(row.state == "current" and row.public_key != public_key for row in rows):
                raise InputError(
                    f"vessel {vessel_id!r} is enrolled with another key; "
                    "`wakemeter fleet rotate` changes it"
                )
            self._make_current(tables, vessel_id, public_key)

    def rotate(self, vessel_id: str, public_key: bytes) -> None:
        """The old key is retired: still accepted, for the backlog that it signed."""
        with self._database.writing() as tables:
            for row in _enrolled(tables, vessel_id):
                if row.state == "current" and row.public_key != public_key:
                    self._put(tables, row, "retired")
            self._make_current(tables, vessel_id, public_key)

    def revoke(self, vessel_id: str, public_key: bytes | None = None) -> None:
        """One key, or all of the vessel's."""
        with self._database.writing() as tables:
            rows = [r for r in _enrolled(tables, vessel_id) if public_key in (None, r.public_key)]
            if not rows:
                raise InputError(f"vessel {vessel_id!r} has no such key")
            for row in rows:
                if row.state != "revoked":
                    self._put(tables, row, "revoked")

    def _make_current(self, tables: Tables, vessel_id: str, public_key: bytes) -> None:
        new = KeyRow(vessel_id, public_key, "current", int(time.time()), 0, b"")
        row = next((row for row in tables.keys(vessel_id) if row.public_key == public_key), new)
        if row.state == "revoked":
            raise InputError("that key is revoked for good; `wakemeter key --new` aboard makes one")
        self._put(tables, row, "current")

    def _put(self, tables: Tables, row: KeyRow, state: KeyState) -> None:
        row = row._replace(state=state, changed_s=int(time.time()))
        seal = load_or_create_key(self._shore_key_path).sign(_statement(row))
        tables.put_key(row._replace(seal=seal))


def is_sealed(row: KeyRow, shore_key: bytes) -> bool:
    try:
        check_signature(_statement(row) + row.seal, shore_key)
    except (Refused, TypeError, AttributeError):  # an edited row may hold anything
        return False
    return True


def _statement(row: KeyRow) -> bytes:
    """Its opening differs from that of everything else the shore signs."""
    fields = [row.vessel_id, row.public_key.hex(), row.state, row.added_s, row.changed_s]
    return b"WKK\x01" + json.dumps(fields).encode()


def _enrolled(tables: Tables, vessel_id: str) -> list[KeyRow]:
    if rows := tables.keys(vessel_id):
        return rows
    raise InputError(f"vessel {vessel_id!r} is not enrolled; `wakemeter fleet status` lists all")
