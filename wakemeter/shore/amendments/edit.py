"""Adds, changes and removes cargo entries and calibrations.

An edit commits together with its line in the change log and the marking of its hours as outdated.
Bad input raises InputError, and then nothing changes.
"""

import time
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path
from typing import NamedTuple

from wakemeter.config.amendments import FOREVER_S, Calibration, Cargo
from wakemeter.core.errors import InputError
from wakemeter.core.times import HOUR_S
from wakemeter.shore.amendments.cargo_sheet import read_cargo, refuse
from wakemeter.shore.store import Store
from wakemeter.shore.store.database import Note, Span, Tables
from wakemeter.shore.store.derive import calculator
from wakemeter.shore.store.overlays import CALIBRATION, CARGO, LOG, entries
from wakemeter.shore.store.rollups.outdating import outdate
from wakemeter.shore.store.rollups.spans import floor

_Edit = tuple[Cargo | None, Cargo | None] | tuple[Calibration | None, Calibration | None]


class Amendment(NamedTuple):
    """A line of the change log."""

    time_s: int
    who: str
    kind: str  # "cargo" or "calibration"
    what: str
    before: Note | None
    after: Note | None


@dataclass
class ImportResult:
    added: int = 0
    replaced: int = 0
    unchanged: int = 0
    warnings: tuple[str, ...] = ()


def cargo(
    store: Store, vessel_id: str, start_s: int | None = None, end_s: int | None = None
) -> list[Cargo]:
    with store.reading() as tables:
        return entries(tables, vessel_id, Cargo, start_s or 0, end_s or FOREVER_S)


def calibrations(
    store: Store, vessel_id: str, start_s: int | None = None, end_s: int | None = None
) -> list[Calibration]:
    with store.reading() as tables:
        return entries(tables, vessel_id, Calibration, start_s or 0, end_s or FOREVER_S)


def change_log(store: Store, vessel_id: str) -> list[Amendment]:
    """Oldest first."""
    return [Amendment(**note) for note in store.notes(vessel_id, LOG).values()]


def require_vessel(tables: Tables, vessel_id: str) -> None:
    if not tables.keys(vessel_id):
        raise InputError(f"the store has no vessel {vessel_id!r}")


def set_cargo(
    store: Store, vessel_id: str, entry: Cargo, who: str, replacing_s: int | None = None
) -> None:
    """Replaces the entry that starts at `replacing_s`, or else one with the same start."""
    with store.writing() as tables:
        require_vessel(tables, vessel_id)
        stored = {old.start_s: old for old in entries(tables, vessel_id, Cargo)}
        old = stored.pop(entry.start_s if replacing_s is None else replacing_s, None)
        if other := _overlapped(entry, stored.values()):
            raise InputError(f"the period overlaps the entry of {other}")
        _apply(tables, vessel_id, [(old, entry)], who)


def remove_cargo(store: Store, vessel_id: str, start_s: int, who: str) -> None:
    with store.writing() as tables:
        require_vessel(tables, vessel_id)
        found = [old for old in entries(tables, vessel_id, Cargo) if old.start_s == start_s]
        if not found:
            raise InputError(f"vessel {vessel_id!r} has no cargo entry that starts at that time")
        _apply(tables, vessel_id, [(found[0], None)], who)


def import_cargo(
    store: Store,
    path: Path,
    allowed_vessels: Collection[str] | None,
    who: str,
    vessel_id: str | None = None,
    zone: tzinfo | None = None,
) -> ImportResult:
    """`allowed_vessels` is None for all. `vessel_id` is for a sheet that names no vessel."""
    vessels = [v for v in store.vessels() if allowed_vessels is None or v in allowed_vessels]
    rows, warnings = read_cargo(path, vessels, vessel_id, zone)
    by_vessel = defaultdict(list)
    for row in rows:
        by_vessel[row.vessel_id].append(row)
    result, problems = ImportResult(warnings=warnings), []
    edits: dict[str, list[_Edit]] = defaultdict(list)
    with store.writing() as tables:
        for vessel, own in by_vessel.items():
            stored = {old.start_s: old for old in entries(tables, vessel, Cargo)}
            replaced = [stored.pop(row.cargo.start_s, None) for row in own]
            for row, old in zip(own, replaced, strict=True):
                if other := _overlapped(row.cargo, stored.values()):
                    problems.append(f"{row.place}: overlaps the stored entry of {other}")
                edits[vessel].append((old, row.cargo))
                result.added += old is None
                result.unchanged += old == row.cargo
        refuse(problems)
        for vessel, own_edits in edits.items():
            _apply(tables, vessel, own_edits, who)
    result.replaced = len(rows) - result.added - result.unchanged
    return result


def add_calibration(store: Store, vessel_id: str, record: Calibration, who: str) -> None:
    with store.writing() as tables:
        require_vessel(tables, vessel_id)
        for old in entries(tables, vessel_id, Calibration):
            if old == record:
                return
            if old.id == record.id:
                raise InputError(f"there is already a calibration of {old}; withdraw it first")
        if record.engine and record.engine not in (names := _engines(tables, vessel_id, record)):
            raise InputError(
                f"vessel {vessel_id!r} has no measured engine {record.engine!r} in that period; "
                f"it has: {', '.join(sorted(names)) or 'sent no data of any engine'}"
            )
        _apply(tables, vessel_id, [(None, record)], who)


def withdraw_calibration(store: Store, vessel_id: str, calibration_id: str, who: str) -> None:
    with store.writing() as tables:
        require_vessel(tables, vessel_id)
        found = [old for old in entries(tables, vessel_id, Calibration) if old.id == calibration_id]
        if not found:
            raise InputError(f"vessel {vessel_id!r} has no calibration {calibration_id!r}")
        _apply(tables, vessel_id, [(found[0], None)], who)


def _overlapped(entry: Cargo, others: Iterable[Cargo]) -> Cargo | None:
    return next((o for o in others if o.start_s < entry.end_s and entry.start_s < o.end_s), None)


def _engines(tables: Tables, vessel_id: str, record: Calibration) -> set[str]:
    """The measured engines near a calibration's start and end, and at the end of the data."""
    first_s, end_s = tables.span(vessel_id) or (0, 1)
    names = set()
    for time_s in (*record.span, end_s):
        hour_s = floor(min(max(time_s, first_s), end_s - 1), HOUR_S)
        for row in tables.rollups(vessel_id, hour_s - 24 * HOUR_S, hour_s + 24 * HOUR_S):
            if found := calculator(tables, vessel_id, row.settings_digest):
                names |= {engine.name for engine in found.settings.measured_engines}
    return names


def _apply(tables: Tables, vessel_id: str, edits: Iterable[_Edit], who: str) -> None:
    number = len(tables.notes(vessel_id, LOG))
    spans: list[Span] = []
    for old, new in edits:
        if old == new:
            continue
        kind = CARGO if isinstance(old or new, Cargo) else CALIBRATION
        before, after = (entry.model_dump() if entry else None for entry in (old, new))
        if old:
            tables.delete_note(vessel_id, kind, _key(old))
        if new:
            tables.put_note(vessel_id, kind, _key(new), new.model_dump())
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
    outdate(tables, vessel_id, spans)


def _key(entry: Cargo | Calibration) -> str:
    return entry.id if isinstance(entry, Calibration) else str(entry.start_s)
