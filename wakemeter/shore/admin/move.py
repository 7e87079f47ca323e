"""Takes the SQLite store in `store.path` into ClickHouse, and checks every vessel there."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import InputError, WakemeterError
from wakemeter.report.figures import totals
from wakemeter.report.summary_types import Figures
from wakemeter.shore.admin import move_rows
from wakemeter.shore.admin.move_source import Source, read_only
from wakemeter.shore.logins import Logins
from wakemeter.shore.store import KEY_FILE, Store, move_state, open_database
from wakemeter.shore.store.database import FORMS, Tables


class Moved(NamedTuple):
    vessel_id: str
    blocks: int
    copied: int  # in this run
    totals: Figures | None  # None without samples


def move(config: ShoreConfig, progress: Callable[[float], None] = lambda _: None) -> list[Moved]:
    """The target stays closed to every other command until all of it is checked."""
    if not config.store.clickhouse:
        raise InputError("set store.clickhouse to the shards that the store is to move to")
    key_path = config.store.path / KEY_FILE
    with Store(open_database(config.store, create=True), key_path) as target:
        with read_only(config.store.path) as source:
            original = Store(source, key_path)
            kinds = _begin(source, original, target)
            vessels, moved = source.every_vessel(), []
            for number, vessel_id in enumerate(vessels):
                progress(number / len(vessels))
                copied = move_rows.copy_vessel(source, target, vessel_id, kinds)
                blocks, figures = _compare(original, target, vessel_id, kinds)
                if vessel_id:
                    moved.append(Moved(vessel_id, blocks, copied, figures))
            move_rows.copy_quarantine(source, target)
            move_rows.copy_changes(source, target)
            last_change = move_state.last_change(config.store.path)
        move_state.put_state(target, {"done": True, "last_change": last_change})
    return moved


def _begin(source: Source, original: Store, target: Store) -> list[str]:
    """Returns the kinds of note that the source has, or had at an earlier attempt."""
    key = original.keyring.shore_key()
    if key is None and source.vessels():
        raise InputError(f"store.path holds no {KEY_FILE}, which the vessels know the shore by")
    shore, reached = key.hex() if key else None, move_state.state(target)
    if reached is None:
        with target.reading() as tables:
            if tables.named_vessels() or Logins(target).required():
                raise InputError("that ClickHouse database is in use; a move needs an empty one")
        reached = {"done": False, "shore": shore, "kinds": []}
    if reached["done"]:  # copying again would undo all that was done since, such as a revocation
        raise InputError("a store has already moved into that ClickHouse database")
    if reached["shore"] != shore:
        raise InputError("another shore's store is moving into that ClickHouse database")
    kinds = sorted({*reached["kinds"], *source.note_kinds()})
    move_state.put_state(target, reached | {"kinds": kinds})
    return kinds


def _compare(
    original: Store, target: Store, vessel_id: str, kinds: Sequence[str]
) -> tuple[int, Figures | None]:
    """Reads the copy back. Returns the number of blocks and the totals, which both stores have."""
    with original.reading() as source, target.reading() as copy:
        wanted, found = (_contents(tables, vessel_id, kinds) for tables in (source, copy))
    wrong = [name for name in wanted if wanted[name] != found[name]]
    if not wrong and (figures := _totals(original, vessel_id)) == _totals(target, vessel_id):
        return wanted["blocks"][0], figures
    raise WakemeterError(
        f"the {' and '.join(wrong or ['totals'])} of {vessel_id or 'the shore'} differ after the "
        "move: drop the database on every shard, and move again. The SQLite store is unchanged"
    )


def _contents(tables: Tables, vessel_id: str, kinds: Sequence[str]) -> dict[str, tuple[int, int]]:
    spans = move_rows.spans_of(tables.rollup_hours(vessel_id))
    rollups = (row for span in spans for row in tables.rollups(vessel_id, *span, FORMS))
    return {
        "blocks": _fingerprint(tables.all_blocks(vessel_id)),
        "roll-ups": _fingerprint((*row[:-1], *map(row.packed.get, FORMS)) for row in rollups),
        "keys": _fingerprint(tables.keys(vessel_id)),
        "gaps": _fingerprint(tables.gaps(vessel_id)),
        "waiting samples": _fingerprint(tables.waiting(vessel_id)),
        "notes": _fingerprint((kind, tables.notes(vessel_id, kind)) for kind in kinds),
    }


def _fingerprint(rows: Iterable[Iterable[object]]) -> tuple[int, int]:
    """Their number, and a sum of hashes, which is the same in any order."""
    count = total = 0
    for row in rows:
        fields = [hashlib.sha256(f).digest() if isinstance(f, bytes) else f for f in row]
        count += 1
        total += int.from_bytes(hashlib.sha256(repr(fields).encode()).digest())
    return count, total


def _totals(store: Store, vessel_id: str) -> Figures | None:
    if store.span(vessel_id) is None:
        return None
    record = store.record(vessel_id)
    return totals(record.sums, record.engines)
