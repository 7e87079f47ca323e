"""Matches a fresh diagnosis to the stored findings, so that one fault keeps one id."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from wakemeter.calc.diagnosis import Finding
from wakemeter.shore.store.database import Span
from wakemeter.shore.store.watch_state import StoredFinding


def reconcile(
    stored: list[StoredFinding],
    found: Iterable[Finding],
    judged: Span,
    read_from_s: int,
    is_history: Callable[[Finding], bool] = lambda _: False,
) -> list[StoredFinding]:
    """The stored findings that change, and the new ones.

    `found` is all that is wrong in the period `judged`, from minutes read without a break since
    `read_from_s`. A stored finding that is not found again is withdrawn, unless it `is_history`,
    which this diagnosis cannot dispute: that closes.
    """
    free = {s.number: s for s in stored if s.merged_into is None and s.touches(*judged)}
    number = max((s.number for s in stored), default=0)
    found = [f for f in found if f.start_s < judged[1] and (f.open or f.end_s > judged[0])]
    result, read = [], (read_from_s, judged[1])
    for fresh, matched in zip(found, _matches(free, found), strict=True):
        if not matched:
            if fresh.end_s > read_from_s:
                number += 1
                result.append(StoredFinding(number, _extended(fresh, [], read)))
            continue
        kept, *others = sorted(matched, key=lambda s: (s.withdrawn, s.number))
        others = [other for other in others if other.stands]
        seen = next((s for s in (kept, *others) if s.acknowledged_s is not None), kept)
        whole = _extended(fresh, [s.finding for s in (kept, *others) if s.stands], read)
        result.append(replace(seen, number=kept.number, finding=whole, withdrawn=False))
        result += [replace(other, merged_into=kept.number) for other in others]
    for lost in free.values():
        if not lost.stands or lost.finding.end_s > judged[1]:
            continue
        if lost.finding.start_s < judged[0] or is_history(lost.finding):
            result.append(replace(lost, finding=replace(lost.finding, open=False)))
        else:
            result.append(replace(lost, withdrawn=True))
    before = {s.number: s for s in stored}
    return [s for s in result if s != before.get(s.number)]


def _matches(free: dict[int, StoredFinding], found: list[Finding]) -> list[list[StoredFinding]]:
    """Takes from `free` what each fresh finding continues."""
    matches: list[list[StoredFinding]] = [[] for _ in found]
    # More evidence can rename a fault, so a shared cause also counts, after the same kind.
    for alike in (_same_kind, _shared_cause):
        for fresh, matched in zip(found, matches, strict=True):
            own = [
                s for s in free.values() if alike(s.finding, fresh) and _overlap(s.finding, fresh)
            ]
            matched += [free.pop(s.number) for s in own]
    return matches


def _same_kind(one: Finding, other: Finding) -> bool:
    return (one.kind, one.engine) == (other.kind, other.engine)


def _shared_cause(one: Finding, other: Finding) -> bool:
    same_place = one.engine == other.engine or None in (one.engine, other.engine)
    return same_place and bool(set(one.causes) & set(other.causes))


def _overlap(one: Finding, other: Finding) -> bool:
    """By dates of evidence only, so that an open finding does not absorb the next fault."""
    return one.start_s < other.end_s and other.start_s < one.end_s


def _extended(fresh: Finding, earlier: list[Finding], read: Span) -> Finding:
    """Keeps what lies outside the period read. The cost of a part is not that of the whole."""
    if before := [f.start_s for f in earlier if f.start_s < read[0]]:
        fresh = replace(fresh, start_s=min(before), cost_nox_kg=None, cost_fuel_l=None)
    elif fresh.start_s < read[0] < fresh.end_s:  # it only seems to run on across the break
        fresh = replace(fresh, start_s=read[0], cost_nox_kg=None, cost_fuel_l=None)
    if after := [f for f in earlier if f.end_s > max(read[1], fresh.end_s)]:
        last = max(after, key=lambda f: f.end_s)
        fresh = replace(last, start_s=fresh.start_s)
    return fresh
