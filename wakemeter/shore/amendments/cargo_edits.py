"""Lists, enters and removes cargo."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path

from wakemeter.config.entries import FOREVER_S, Cargo, Load
from wakemeter.core.errors import InputError
from wakemeter.shore.amendments.cargo_sheet import read_cargo, refuse
from wakemeter.shore.amendments.log import Edit, apply, require_vessel
from wakemeter.shore.store import Store
from wakemeter.shore.store.entries.cargo import loads_of
from wakemeter.shore.store.entries.notes import entries


@dataclass
class ImportResult:
    added: int = 0
    replaced: int = 0
    unchanged: int = 0
    warnings: tuple[str, ...] = ()


def cargo(
    store: Store, vessel_id: str, start_s: int | None = None, end_s: int | None = None
) -> list[Load]:
    """What was aboard, oldest first."""
    with store.reading() as tables:
        return loads_of(tables, vessel_id, (start_s or 0, end_s or FOREVER_S))


def cargo_entries(
    store: Store, vessel_id: str, start_s: int | None = None, end_s: int | None = None
) -> list[Cargo]:
    """The consignments that were aboard in the period, as entered, by their start."""
    aboard = cargo(store, vessel_id, start_s, end_s)
    return list({each.key: each for load in aboard for each in load.consignments}.values())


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
        apply(tables, vessel_id, [(old, entry)], who)


def remove_cargo(store: Store, vessel_id: str, start_s: int, who: str) -> None:
    with store.writing() as tables:
        require_vessel(tables, vessel_id)
        found = [old for old in entries(tables, vessel_id, Cargo) if old.start_s == start_s]
        if not found:
            raise InputError(f"vessel {vessel_id!r} has no cargo entry that starts at that time")
        apply(tables, vessel_id, [(found[0], None)], who)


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
    edits: dict[str, list[Edit]] = defaultdict(list)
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
            apply(tables, vessel, own_edits, who)
    result.replaced = len(rows) - result.added - result.unchanged
    return result


def _overlapped(entry: Cargo, others: Iterable[Cargo]) -> Cargo | None:
    return next(
        (o for o in others if o.start_s < entry.span[1] and entry.start_s < o.span[1]), None
    )
