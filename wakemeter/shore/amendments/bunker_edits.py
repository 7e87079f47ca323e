"""Lists, enters and removes bunker deliveries and tank soundings."""

import time
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import tzinfo
from functools import partial
from pathlib import Path

from wakemeter.calc.bunkers.levels import Bunkers
from wakemeter.config.entries import Delivery, TankEntry
from wakemeter.core.errors import InputError, abridged
from wakemeter.core.times import DAY_S, iso
from wakemeter.shore.amendments.bunker_sheet import read_bunkers
from wakemeter.shore.amendments.entry_sheet import ImportResult, refuse
from wakemeter.shore.amendments.log import Edit, apply, require_vessel
from wakemeter.shore.store import Store
from wakemeter.shore.store.database import Span, Tables
from wakemeter.shore.store.entries import burning
from wakemeter.shore.store.entries.bunkers import bunkers_of, counted_from_s, remix
from wakemeter.shore.store.rollups.outdating import outdate

_OF_THE_FUEL = {"price_per_l", "density_g_l", "co2e", "co2e_unit", "co2e_of"}


def bunkers(store: Store, vessel_id: str) -> Bunkers:
    with store.reading() as tables:
        require_vessel(tables, vessel_id)
        return bunkers_of(tables, vessel_id)


def add_tank_entry(store: Store, vessel_id: str, entry: TankEntry, who: str) -> None:
    """Entering the same again changes nothing."""
    burnt = _burnt(store, vessel_id, [entry])
    with store.writing() as tables:
        require_vessel(tables, vessel_id)
        stored = bunkers_of(tables, vessel_id).entries
        if entry not in stored:
            for _, problem in _problems([entry], stored):
                raise InputError(problem)
            _apply(tables, vessel_id, [(None, entry)], who, burnt)


def remove_tank_entry(store: Store, vessel_id: str, time_s: int, who: str) -> None:
    burnt = _burnt(store, vessel_id)
    with store.writing() as tables:
        require_vessel(tables, vessel_id)
        found = [old for old in bunkers_of(tables, vessel_id).entries if old.time_s == time_s]
        if not found:
            raise InputError(f"vessel {vessel_id!r} has no delivery or sounding at {iso(time_s)}")
        _apply(tables, vessel_id, [(found[0], None)], who, burnt)


def import_bunkers(
    store: Store,
    path: Path,
    allowed_vessels: Collection[str] | None,
    who: str,
    vessel_id: str | None = None,
    zone: tzinfo | None = None,
) -> ImportResult:
    """A row updates the stored entry of its kind and time. `allowed_vessels` is None for all."""
    vessels = [v for v in store.vessels() if allowed_vessels is None or v in allowed_vessels]
    by_vessel, warnings = read_bunkers(path, vessels, vessel_id, zone)
    burnt = {v: _burnt(store, v, [row for _, row in own]) for v, own in by_vessel.items()}
    problems: list[str] = []
    notices: list[str] = []
    edits: dict[str, list[Edit]] = {}
    with store.writing() as tables:
        for vessel, own in by_vessel.items():
            stored = {(old.kind, old.key): old for old in bunkers_of(tables, vessel).entries}
            pairs = [_edit(stored, row) for _, row in own]
            new, edits[vessel] = [entry for _, entry in pairs], [*pairs]
            problems += [f"{own[n][0]}: {text}" for n, text in _problems(new, stored.values())]
            notices += _notices(pairs, stored.values())
        refuse(problems)
        for vessel, own_edits in edits.items():
            _apply(tables, vessel, own_edits, who, burnt[vessel])
    done = [edit for each in edits.values() for edit in each]
    return ImportResult.of(done, [*warnings, *abridged(notices)])


def follow_burning(store: Store, vessel_id: str, changed: Span) -> None:
    """Brings the tanks' mixtures up to date after the data of a period changed."""
    if burnt := _burnt(store, vessel_id, changed=changed):
        with store.writing() as tables:
            outdate(tables, vessel_id, remix(tables, vessel_id, burnt))


def _burnt(
    store: Store, vessel_id: str, new: Sequence[TankEntry] = (), changed: Span | None = None
) -> burning.Weeks:
    """Read ahead of the writing, as closing the books must not hold up ingest."""
    with store.reading() as tables:
        found = Bunkers([*bunkers_of(tables, vessel_id).entries, *new])
        if not found.deliveries:
            return {}
        weeks = burning.due(tables, vessel_id, counted_from_s(found), changed)
    return burning.copied(weeks, partial(store.books, vessel_id))


def _edit(
    stored: dict[tuple[str, str], TankEntry], row: TankEntry
) -> tuple[TankEntry | None, TankEntry]:
    """Takes the entry that a row updates out of `stored`. What the row leaves empty is kept."""
    old = stored.get((row.kind, row.key))
    if old is None:
        return None, row
    dropped: set[str] = set()
    if isinstance(old, Delivery) and isinstance(row, Delivery):
        if not _is_same_delivery(old, row):
            return None, row  # and so the two clash
        dropped = _OF_THE_FUEL if old.fuel != row.fuel else set()
    del stored[row.kind, row.key]
    return old, row.checked(**old.model_dump(exclude=dropped) | row.model_dump(exclude_unset=True))


def _is_same_delivery(old: Delivery, row: Delivery) -> bool:
    """Of two at one time. A day may well have two deliveries, but a second has not."""
    if old.reference and row.reference:
        return _reference(old) == _reference(row)
    return not (old.day_only or row.day_only) or (old.litres, old.fuel) == (row.litres, row.fuel)


def _reference(entry: TankEntry) -> str:
    """Its letters and digits, as BN-1 is also typed as bn 1."""
    typed = entry.reference if isinstance(entry, Delivery) else ""
    return "".join(filter(str.isalnum, typed.casefold()))


def _notices(
    edits: Sequence[tuple[TankEntry | None, TankEntry]], kept: Iterable[TankEntry]
) -> Iterator[str]:
    """Where an import may have lost a delivery, or counted one twice."""
    by_reference = {_reference(entry): entry for entry in kept if _reference(entry)}
    for old, new in edits:
        if isinstance(old, Delivery) and isinstance(new, Delivery):
            if (old.litres, old.fuel) != (new.litres, new.fuel):
                yield f"{new.litres:.10g} L of {new.fuel} replaced the {old}."
        elif other := by_reference.get(_reference(new)):
            yield f"The {new} shares its reference with the {other}, and both count."


def _apply(
    tables: Tables, vessel_id: str, edits: list[Edit], who: str, burnt: burning.Weeks
) -> None:
    apply(tables, vessel_id, edits, who)
    outdate(tables, vessel_id, remix(tables, vessel_id, burnt))


def _problems(new: Sequence[TankEntry], kept: Iterable[TankEntry]) -> Iterator[tuple[int, str]]:
    """At most one for each new entry, with its place in `new`."""
    by_day: dict[int, list[TankEntry]] = defaultdict(list)
    by_note: dict[tuple[str, str], TankEntry] = {}

    def keep(entry: TankEntry) -> None:
        by_day[entry.time_s // DAY_S].append(entry)
        if isinstance(entry, Delivery) and _reference(entry):
            by_note[_reference(entry), entry.fuel] = entry  # one note may list two fuels

    for entry in kept:
        keep(entry)
    for place, entry in enumerate(new):
        day = entry.time_s // DAY_S
        near = (other for each in (day - 1, day, day + 1) for other in by_day[each])
        clashes = (clash for other in near if (clash := _clash(entry, other)))
        if entry.time_s > time.time() + DAY_S:
            yield place, f"{iso(entry.time_s)} lies in the future"
        elif clash := next(clashes, None):
            yield place, clash
        elif isinstance(entry, Delivery) and (twin := by_note.get((_reference(entry), entry.fuel))):
            remedy = "remove that to correct its time, or give each its own reference"
            yield place, f"this note is already entered as the {twin}; {remedy}"
        else:
            keep(entry)


def _clash(entry: TankEntry, other: TankEntry) -> str | None:
    apart_s = abs(entry.time_s - other.time_s)
    if entry.kind != other.kind:
        # The levels in a delivery's own row are a second before and after it.
        if apart_s != 1 and entry.span[0] < other.span[1] and other.span[0] < entry.span[1]:
            return f"is this before or after the {other}? Give each its own time of day"
    elif not apart_s:
        return f"there is already {other}; remove that, or give each its own time of day"
    elif isinstance(entry, Delivery) and isinstance(other, Delivery):
        told_apart = len({entry.reference, other.reference} - {""}) == 2
        if (
            (entry.litres, entry.fuel) == (other.litres, other.fuel)
            and apart_s < DAY_S
            and not told_apart
        ):
            return f"this looks like the {other} again; if it is not, give each its reference"
    return None
