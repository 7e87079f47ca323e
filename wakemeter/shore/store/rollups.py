"""Sums by the minute, kept an hour to a row, so that a report reads almost no samples."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from wakemeter.calc import rollup
from wakemeter.calc.arrays import Flags
from wakemeter.calc.results import AFTER_S, BEFORE_S
from wakemeter.calc.rollup import HOUR_S
from wakemeter.calc.sums import MINUTE_S, Sums, concatenate
from wakemeter.shore.store.database import RollupRow, Span, Tables
from wakemeter.shore.store.derive import derive
from wakemeter.shore.store.packing import pack, unpack
from wakemeter.shore.store.spans import ceiling, floor, split, union


class Part(NamedTuple):
    settings_digest: str
    sums: Sums


def affected(spans: Iterable[Span]) -> list[Span]:
    """The whole minutes whose results can depend on samples in these periods."""
    return union(
        (floor(start_s - AFTER_S, MINUTE_S), ceiling(end_s + BEFORE_S, MINUTE_S))
        for start_s, end_s in spans
    )


def recompute(tables: Tables, vessel_id: str, span: Span) -> None:
    """Brings the roll-ups of whole minutes up to date with the blocks, and notes the change."""
    for start_s, end_s in split(*span, HOUR_S):
        hour_s = floor(start_s, HOUR_S)
        stored = tables.rollups(vessel_id, hour_s, hour_s + HOUR_S)
        if _outdated(stored):
            stored, start_s, end_s = [], hour_s, hour_s + HOUR_S
        parts = _computed(tables, vessel_id, start_s, end_s)
        if parts:
            changed = int(parts[0].sums.first_s.min()), int(parts[-1].sums.end_s.max())
            tables.add_change(vessel_id, changed)
        for row in stored:
            sums = unpack(row.packed)
            parts.append(Part(row.settings_digest, _only(sums, ~_inside(sums, start_s, end_s))))
        tables.replace_rollups(vessel_id, hour_s, _rows(hour_s, parts))


def read(tables: Tables, vessel_id: str, start_s: int, end_s: int) -> list[Part]:
    """The sums of exactly this period. Cut minutes and outdated hours come from the samples."""
    first_s = min(ceiling(start_s, MINUTE_S), end_s)
    stop_s = max(floor(end_s, MINUTE_S), first_s)
    parts = [
        *_computed(tables, vessel_id, start_s, first_s),
        *_whole_minutes(tables, vessel_id, first_s, stop_s),
        *_computed(tables, vessel_id, stop_s, end_s),
    ]
    return [part for part in parts if len(part.sums)]


def agrees(tables: Tables, vessel_id: str, hour_s: int) -> bool:
    """Whether an hour's roll-ups are what its blocks give."""
    stored = tables.rollups(vessel_id, hour_s, hour_s + HOUR_S)
    fresh = sorted(_rows(hour_s, _computed(tables, vessel_id, hour_s, hour_s + HOUR_S)))
    if _outdated(stored):  # reports ignore their sums, but still take the period from them
        return [(r.first_s, r.end_s) for r in stored] == [(r.first_s, r.end_s) for r in fresh]
    return len(stored) == len(fresh) and all(
        one[:-1] == other[:-1] and _same(unpack(one.packed), unpack(other.packed))
        for one, other in zip(stored, fresh, strict=True)
    )


def _same(one: Sums, other: Sums) -> bool:
    labels = [np.vstack([sums.first_s, sums.end_s, sums.condition]) for sums in (one, other)]
    # Sums made minute by minute, or on another processor, differ in their last digits.
    return np.array_equal(labels[0], labels[1]) and all(
        np.allclose(one.pair(name), other.pair(name), rtol=1e-7, atol=1e-9)
        for name in one.pairs.keys() | other.pairs.keys()
    )


def joined(parts: Iterable[Sums]) -> Sums:
    """All rows, in the order that `rollup` gives them."""
    sums = concatenate(parts)
    order = np.lexsort((sums.first_s, sums.condition, sums.first_s // MINUTE_S))
    if (np.diff(order) == 1).all():
        return sums
    pairs = {name: pair.take(order, axis=1) for name, pair in sums.pairs.items()}
    return Sums(sums.first_s[order], sums.end_s[order], sums.condition[order], pairs)


def _whole_minutes(tables: Tables, vessel_id: str, start_s: int, end_s: int) -> Iterator[Part]:
    hours: dict[int, list[RollupRow]] = defaultdict(list)
    for row in tables.rollups(vessel_id, floor(start_s, HOUR_S), end_s):
        hours[row.hour_s].append(row)
    for hour_s in list(hours):
        rows = hours.pop(hour_s)  # frees each hour's bytes as it goes
        if _outdated(rows):
            span = max(start_s, hour_s), min(end_s, hour_s + HOUR_S)
            yield from _computed(tables, vessel_id, *span)
            continue
        for row in rows:
            sums = unpack(row.packed)
            yield Part(row.settings_digest, _only(sums, _inside(sums, start_s, end_s)))


def _computed(tables: Tables, vessel_id: str, start_s: int, end_s: int) -> list[Part]:
    runs = derive(tables, vessel_id, start_s, end_s) if start_s < end_s else ()
    return [Part(digest, rollup.rollup(results)) for digest, results in runs]


def _outdated(rows: list[RollupRow]) -> bool:
    return any(row.revision != rollup.REVISION for row in rows)


def _inside(sums: Sums, start_s: int, end_s: int) -> Flags:
    return (sums.first_s >= start_s) & (sums.first_s < end_s)


def _only(sums: Sums, rows: Flags) -> Sums:
    """These rows, without the entries that only other rows knew."""
    if rows.all():
        return sums
    sums = sums.where(rows)
    return dataclasses.replace(sums, pairs={n: p for n, p in sums.pairs.items() if p.any()})


def _rows(hour_s: int, parts: list[Part]) -> list[RollupRow]:
    rows = []
    for digest in {part.settings_digest for part in parts if len(part.sums)}:
        sums = joined(part.sums for part in parts if part.settings_digest == digest)
        span = int(sums.first_s.min()), int(sums.end_s.max())
        rows.append(RollupRow(hour_s, digest, rollup.REVISION, *span, pack(sums)))
    return rows
