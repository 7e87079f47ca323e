"""Lists, enters and removes cargo."""

from collections.abc import Collection
from datetime import tzinfo
from pathlib import Path

from wakemeter.config.entries import FOREVER_S, Cargo, Load
from wakemeter.core.errors import InputError, abridged
from wakemeter.shore.amendments.cargo_checks import are_distinct
from wakemeter.shore.amendments.cargo_revision import Revision
from wakemeter.shore.amendments.cargo_sheet import read_cargo
from wakemeter.shore.amendments.entry_sheet import ImportResult, refuse
from wakemeter.shore.store import Store
from wakemeter.shore.store.entries.cargo import loads_of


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
    store: Store,
    vessel_id: str,
    entry: Cargo,
    who: str,
    replacing_s: int | None = None,
    number: int | None = None,
) -> tuple[Cargo, list[str]]:
    """Replaces the entry at `replacing_s`, or else as a row of a sheet would.

    Returns the entry as stored, and warnings.
    """
    with store.writing() as tables:
        revision = Revision(tables, vessel_id)
        if replacing_s is None:
            revision.merge([("", entry)])
        else:
            revision.put(_chosen(revision, vessel_id, replacing_s, number), entry)
        _commit(revision, who)
    return revision.edits[-1][1] or entry, revision.warnings


def add_cargo(store: Store, vessel_id: str, entry: Cargo, who: str) -> list[str]:
    """Unlike `set_cargo`, it joins another customer's entry with the same start. Gives warnings."""
    with store.writing() as tables:
        revision = Revision(tables, vessel_id)
        alike = [old for old in revision.stored(entry.start_s) if not are_distinct(old, entry)]
        is_sent_twice = [old.model_copy(update={"number": entry.number}) for old in alike] == [
            entry
        ]
        corrects = is_sent_twice or (len(alike) == 1 and not entry.additional)
        revision.put(alike[0] if corrects else None, entry)
        _commit(revision, who)
    return revision.warnings


def remove_cargo(
    store: Store, vessel_id: str, start_s: int, who: str, number: int | None = None
) -> None:
    with store.writing() as tables:
        revision = Revision(tables, vessel_id)
        revision.remove(_chosen(revision, vessel_id, start_s, number))
        _commit(revision, who)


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
    by_vessel, warnings = read_cargo(path, vessels, vessel_id, zone)
    with store.writing() as tables:
        revisions = [Revision(tables, vessel) for vessel in by_vessel]
        for revision, given in zip(revisions, by_vessel.values(), strict=True):
            revision.merge(given)
            revision.commit(who)
        refuse([line for revision in revisions for line in revision.problems])
    warnings += abridged([line for revision in revisions for line in revision.warnings])
    edits = [edit for revision in revisions for edit in revision.edits]
    return ImportResult.of(edits, warnings)


def _commit(revision: Revision, who: str) -> None:
    revision.commit(who)
    if revision.problems:
        raise InputError(revision.problems[0])


def _chosen(revision: Revision, vessel_id: str, start_s: int, number: int | None) -> Cargo:
    found = [old for old in revision.stored(start_s) if number in (None, old.number)]
    if not found:
        which = "" if number is None else f" number {number}"
        raise InputError(f"vessel {vessel_id!r} has no cargo entry{which} that starts at that time")
    if len(found) > 1:
        listed = abridged([f"number {old.number}: {old}" for old in found])
        raise InputError("\n".join(["several entries start then; give the number of one", *listed]))
    return found[0]
