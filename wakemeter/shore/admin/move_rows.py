"""Makes the rows of a store equal to those of a source. Any step may be cut short and repeated."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from wakemeter.core.times import HOUR_S
from wakemeter.shore.admin.move_source import Source
from wakemeter.shore.store import Store
from wakemeter.shore.store.database import FORMS, RollupRow, Span, Tables

_T = TypeVar("_T")

BLOCKS_AT_ONCE = 1000
_HOURS_AT_ONCE = 48
_CHANGES_AT_ONCE = 20_000


def copy_vessel(source: Source, target: Store, vessel_id: str, kinds: Sequence[str]) -> int:
    """Returns how many blocks the target lacked."""
    with target.reading() as tables:
        present = {row.digest for row in tables.all_blocks(vessel_id)}
        hours = {*tables.rollup_hours(vessel_id), *source.rollup_hours(vessel_id)}
    copied = 0
    lacking = (row for row in source.all_blocks(vessel_id) if row.digest not in present)
    for rows in _batches(lacking, BLOCKS_AT_ONCE):
        with target.writing() as tables:
            for row in rows:
                tables.add_block(row)
        copied += len(rows)
    for span in spans_of(hours):
        with target.writing() as tables:
            wanted, found = (_by_hour(each, vessel_id, span) for each in (source, tables))
            for hour_s in {*wanted, *found}:
                if wanted[hour_s] != found[hour_s]:
                    tables.replace_rollups(vessel_id, hour_s, wanted[hour_s])
    with target.writing() as tables:
        _copy_lists(source, tables, vessel_id)
        _copy_notes(source, tables, vessel_id, kinds)
    return copied


def copy_quarantine(source: Source, target: Store) -> None:
    with target.writing() as tables:
        for row in set(tables.quarantined()) - set(source.quarantined()):
            tables.delete_quarantined(row.topic, row.digest)
    for rows in _batches(source.quarantined(), 64):  # each may be a megabyte
        with target.writing() as tables:
            for row in rows:
                tables.add_quarantined(row, source.payload(row))


def copy_changes(source: Source, target: Store) -> None:
    """The target renumbers changes, so each cursor is set when the copy reaches its position.

    A repeat adds the changes again, which costs followers time and alters no result.
    """
    cursors, reached, last = source.cursors(), 0, 0
    for cursor_at in sorted({*cursors.values(), 2**63 - 1}):
        for changes in _batches(source.changed_hours(reached, cursor_at), _CHANGES_AT_ONCE):
            with target.writing() as tables:
                for vessel_id, start_s, end_s in changes:
                    tables.add_change(vessel_id, (start_s, end_s))
        reached = cursor_at
        while cursor_at and (page := target.changes(last, _CHANGES_AT_ONCE)):
            last = page[-1].number
        with target.writing() as tables:
            for name in (name for name, number in cursors.items() if number == cursor_at):
                tables.set_cursor(name, last)


def spans_of(hours: Iterable[int]) -> Iterator[Span]:
    """Periods that cover these hours, each with few enough to hold their roll-ups in memory."""
    return ((some[0], some[-1] + HOUR_S) for some in _batches(sorted(hours), _HOURS_AT_ONCE))


def _by_hour(tables: Tables, vessel_id: str, span: Span) -> dict[int, list[RollupRow]]:
    hours = defaultdict(list)
    for row in tables.rollups(vessel_id, *span, FORMS):
        hours[row.hour_s].append(row)
    return hours


def _copy_lists(source: Source, tables: Tables, vessel_id: str) -> None:
    for key in source.keys(vessel_id):
        tables.put_key(key)
    gaps = source.gaps(vessel_id)
    for link in set(tables.gaps(vessel_id)) - set(gaps):
        tables.close_gaps(vessel_id, link.previous)
    for link in gaps:
        tables.add_gap(vessel_id, link)
    if tables.waiting(vessel_id):  # from an earlier attempt; the settings may have come since
        for digest in source.settings_digests(vessel_id):
            tables.release_waiting(vessel_id, digest)
    for digest, span in source.waiting_for(vessel_id):
        tables.add_waiting(vessel_id, digest, span)


def _copy_notes(source: Source, tables: Tables, vessel_id: str, kinds: Sequence[str]) -> None:
    for kind in kinds:
        wanted, found = source.notes(vessel_id, kind), tables.notes(vessel_id, kind)
        for key in found.keys() - wanted.keys():
            tables.delete_note(vessel_id, kind, key)
        for key, note in wanted.items():
            if found.get(key) != note:
                tables.put_note(vessel_id, kind, key, note)


def _batches(items: Iterable[_T], size: int) -> Iterator[list[_T]]:
    rest = iter(items)
    return iter(lambda: list(itertools.islice(rest, size)), [])
