"""Merges new cargo entries with a vessel's stored ones, in time linear in both."""

import time
from collections import defaultdict
from collections.abc import Iterable, Sequence

from wakemeter.config.entries import FOREVER_S, Cargo, Load
from wakemeter.config.entries.loads import each_load, span_aboard
from wakemeter.config.settings import Vessel
from wakemeter.core.times import HOUR_S
from wakemeter.shore.amendments import cargo_checks as checks
from wakemeter.shore.amendments.log import apply, require_vessel
from wakemeter.shore.store.database import Tables
from wakemeter.shore.store.derive import own_digest, settings_of
from wakemeter.shore.store.entries.cargo import ends_of
from wakemeter.shore.store.entries.notes import entries
from wakemeter.shore.store.rollups.arrivals import follow_entries
from wakemeter.shore.store.rollups.spans import floor

Given = tuple[str, Cargo]  # with its place in a sheet, or ""


class Revision:
    """Edits within one transaction, which the caller undoes if `commit` leaves `problems`."""

    def __init__(self, tables: Tables, vessel_id: str) -> None:
        require_vessel(tables, vessel_id)
        self._tables, self._vessel_id = tables, vessel_id
        self._stored: dict[int, list[Cargo]] = defaultdict(list)
        self._after: dict[str, Cargo] = {}
        self._last_number: dict[int, int] = defaultdict(int)
        for entry in entries(tables, vessel_id, Cargo):
            self._stored[entry.start_s].append(entry)
            self._after[entry.key] = entry
            self._last_number[entry.start_s] = max(self._last_number[entry.start_s], entry.number)
        self._places: dict[str, str] = {}  # of the given entries, by key
        self.edits: list[tuple[Cargo | None, Cargo | None]] = []
        self.problems: list[str] = []
        self.warnings: list[str] = []

    def stored(self, start_s: int) -> list[Cargo]:
        return self._stored.get(start_s, [])

    def remove(self, old: Cargo) -> None:
        del self._after[old.key]
        self.edits.append((old, None))

    def put(self, old: Cargo | None, entry: Cargo, place: str = "") -> Cargo:
        """Returns the entry with its number."""
        if old:
            del self._after[old.key]
        if old and old.start_s == entry.start_s:
            number = old.number
        else:
            self._last_number[entry.start_s] = number = self._last_number[entry.start_s] + 1
        new = entry.model_copy(update={"number": number})
        self._after[new.key], self._places[new.key] = new, place
        self.edits.append((old, new))
        return new

    def merge(self, given: Iterable[Given]) -> None:
        """Each replaces the stored entry with its start that it corrects, or else is added."""
        by_start = defaultdict(list)
        for place, entry in given:
            by_start[entry.start_s].append((place, entry))
        for start_s, together in by_start.items():
            if len(together) > checks.MOST_CONSIGNMENTS:
                self.problems.append(_at(together[-1][0], _TOO_MANY))
            else:
                self._merge(together, self.stored(start_s))

    def commit(self, who: str) -> None:
        tables, vessel_id = self._tables, self._vessel_id
        after, old_ends_s = list(self._after.values()), ends_of(tables, vessel_id)
        changed = follow_entries(tables, vessel_id, after, checks.may_join)
        ends_s, edits = ends_of(tables, vessel_id), [(a, b) for a, b in self.edits if a != b]
        changed += [span_aboard(old, old_ends_s) for old, _ in edits if old]
        changed += [span_aboard(new, ends_s) for _, new in edits if new]
        if fresh := [new for _, new in edits if new]:
            self._check(each_load(after, ends_s), fresh)
            first_data_s, _ = tables.span(vessel_id) or (0, 0)
            for entry in fresh:
                if why := checks.odd_dates(entry, first_data_s, time.time()):
                    self.warnings.append(_at(self._places[entry.key], f"{why}. Check its dates."))
        if not self.problems:
            apply(tables, vessel_id, edits, who, changed)

    def _merge(self, given: Sequence[Given], stored: Sequence[Cargo]) -> None:
        left = {checks.identity(old): old for old in stored}
        unmatched = []
        for place, entry in given:
            old = left.get(checks.identity(entry))
            if old and old.additional >= entry.additional:
                self.put(left.pop(checks.identity(entry)), entry, place)
            else:
                unmatched.append((place, entry))
        for place, entry in unmatched:
            self._correct(place, entry, left, restated=len(given) >= len(stored))

    def _correct(
        self, place: str, entry: Cargo, left: dict[tuple[str, str], Cargo], restated: bool
    ) -> None:
        """For an entry whose customer or reference is new to its start."""
        alike = [old for old in left.values() if not checks.are_distinct(old, entry)]
        others = [old for old in left.values() if not (old.reference and entry.reference)]
        candidates = [] if entry.additional else alike or others
        if candidates and not (restated or len(alike) == 1):
            self.problems.append(_at(place, _WHICH))
            return
        old = left.pop(checks.identity(candidates[0])) if candidates else None
        if old and not alike:
            self.warnings.append(_at(place, f"replaces the stored entry of {old}. {_KEEP_BOTH}"))
        self.put(old, entry, place)

    def _check(self, found: Iterable[Load], fresh: list[Cargo]) -> None:
        """Only loads that an edit touches, so that what was stored earlier blocks nothing else."""
        new_keys, hulls = {entry.key for entry in fresh}, self._hulls(fresh)
        overloaded = set()
        for load in found:
            aboard = load.consignments
            if not (new := [entry for entry in aboard if entry.key in new_keys]):
                continue
            place = self._places[new[-1].key]
            if len(aboard) > checks.MOST_CONSIGNMENTS:
                self.problems.append(_at(place, _TOO_MANY))
                return
            sound = True
            for number, entry in enumerate(aboard):
                if entry.start_s == load.start_s:
                    sound &= self._joins(entry, aboard[:number] if entry in new else new, new_keys)
            if sound and place not in overloaded and (why := checks.overload(load, hulls)):
                overloaded.add(place)
                self.problems.append(_at(place, why))

    def _joins(self, entry: Cargo, aboard: Iterable[Cargo], new_keys: set[str]) -> bool:
        """Whether it can come aboard beside those. Warns where that may not have been meant."""
        doubts = []
        for other in aboard:
            if (other.start_s, other.number) >= (entry.start_s, entry.number):
                continue
            one, two = (entry, other) if entry.key in new_keys else (other, entry)
            place, beside = self._places[one.key], self._places.get(two.key)
            if why := checks.clash(one, two):
                self.problems.append(_at(place, f"overlaps {_named(beside, two)}: {why}"))
                return False
            staggered = other.start_s < entry.start_s and other.span[1] < entry.span[1]
            misspelt = (one.span, one.cargo_t, one.reference) == (
                two.span,
                two.cargo_t,
                two.reference,
            )
            if not entry.additional and (beside is None or staggered or misspelt):
                doubts.append((place, beside, two))
        for place, beside, two in doubts[:1]:
            self.warnings.append(_at(place, f"is aboard together with {_named(beside, two)}."))
        return True

    def _hulls(self, fresh: list[Cargo]) -> list[Vessel]:
        """As the ship gave them where these entries start, or else last."""
        tables, vessel_id = self._tables, self._vessel_id
        starts_s, (_, end_s) = [e.start_s for e in fresh], tables.span(vessel_id) or (0, 0)
        rows = tables.rollups(vessel_id, floor(min(starts_s), HOUR_S), max(starts_s) + 1)
        rows = rows or tables.rollups(vessel_id, floor(end_s - 1, HOUR_S), FOREVER_S)
        digests = {own_digest(row.settings_digest) for row in rows}
        return [settings_of(tables, vessel_id, digest).vessel for digest in digests]


_TOO_MANY = f"more consignments at one time than the limit of {checks.MOST_CONSIGNMENTS}"
_WHICH = (
    "several stored entries have this start, and it is unclear which one this corrects. "
    "Give all of them again, or mark this one as additional"
)
_KEEP_BOTH = "If both are aboard, give both in one sheet, or mark the second as additional."


def _at(place: str, text: str) -> str:
    """A text may go on from "line 3:", or else needs a subject."""
    if place:
        return f"{place}: {text}"
    return f"the entry {text}" if text.startswith(("overlaps", "replaces", "is ")) else text


def _named(place: str | None, entry: Cargo) -> str:
    return place.rpartition(", ")[2] if place else f"the stored entry of {entry}"
