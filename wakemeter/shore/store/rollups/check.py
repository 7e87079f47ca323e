"""Whether stored roll-ups are what the blocks give."""

import numpy as np

from wakemeter.calc.minutes.distributions import TOTAL, Distributions, combine
from wakemeter.core.arrays import Floats
from wakemeter.core.times import HOUR_S
from wakemeter.shore.store.database import FORMS, Span, Tables
from wakemeter.shore.store.rollups.hours import BY_MINUTE, any_outdated, from_samples, unpack_form
from wakemeter.shore.store.rollups.packing import LABELS, Matrix, join
from wakemeter.shore.store.selection.survey import notes_of


def matches_blocks(tables: Tables, vessel_id: str, hour_s: int) -> bool:
    """Checks every form of one hour."""
    stored = tables.rollups(vessel_id, hour_s, hour_s + HOUR_S, FORMS)
    fresh = from_samples(tables, vessel_id, hour_s, hour_s + HOUR_S)
    spans = [(row.first_s, row.end_s) for row in stored]
    if any_outdated(stored):  # reports ignore their sums, but still take the period from them
        blocks = [row.span for row in tables.samples_blocks(vessel_id, hour_s, hour_s + HOUR_S)]
        return _covers(blocks, spans) and _covers(spans, [part.minutes.span for part in fresh])
    return (
        _is_listed(tables, vessel_id, hour_s)
        and len(stored) == len(fresh)
        and all(
            (row.hour_s, row.settings_digest, span)
            == (hour_s, part.settings_digest, part.minutes.span)
            and row.packed.keys() >= set(BY_MINUTE)
            and all(_same(unpack_form(row, form), part.form(form)) for form in row.packed)
            for row, span, part in zip(stored, spans, fresh, strict=True)
        )
    )


def _covers(outer: list[Span], inner: list[Span]) -> bool:
    first_s, end_s = min((s[0] for s in outer), default=0), max((s[1] for s in outer), default=0)
    return all(first_s <= start_s and stop_s <= end_s for start_s, stop_s in inner)


def _is_listed(tables: Tables, vessel_id: str, hour_s: int) -> bool:
    """Whether the lists of future blocks and of disputes say what the blocks say."""
    notes = notes_of(tables, vessel_id, hour_s).items()
    return all(tables.notes(vessel_id, kind).get(str(hour_s)) == note for kind, note in notes)


def _same(one: Matrix | Distributions, other: Matrix | Distributions) -> bool:
    labels, sums = _aligned(one, other)
    other_labels, other_sums = _aligned(other, one)
    # Sums made minute by minute, or on another processor, differ in their last digits.
    return np.array_equal(labels, other_labels) and np.allclose(sums, other_sums, 1e-7, 1e-9)


def _aligned(table: Matrix | Distributions, other: Matrix | Distributions) -> list[Floats]:
    """Its labels and its sums, in a fixed order and under the names of both."""
    if isinstance(table, Matrix):
        blank = Matrix(other.names, np.zeros((0, LABELS + 2 * len(other.names))))
        return np.hsplit(join([table, blank]).rows, [LABELS])
    cells = combine([table, Distributions(other.names)]).cells
    return np.hsplit(cells[np.lexsort(cells[:, :TOTAL].T)], [TOTAL])
