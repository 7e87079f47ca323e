"""Whether stored roll-ups are what the blocks give."""

import numpy as np

from wakemeter.calc.minutes.distributions import TOTAL, Distributions, combine
from wakemeter.core.arrays import Floats
from wakemeter.core.times import HOUR_S
from wakemeter.shore.store.database import FORMS, Span, Tables
from wakemeter.shore.store.rollups.hours import BY_MINUTE, any_outdated, from_samples, unpack_form
from wakemeter.shore.store.rollups.packing import LABELS, Matrix, join


def matches_blocks(tables: Tables, vessel_id: str, hour_s: int) -> bool:
    """Checks every form of one hour."""
    stored = tables.rollups(vessel_id, hour_s, hour_s + HOUR_S, FORMS)
    fresh = from_samples(tables, vessel_id, hour_s, hour_s + HOUR_S)
    spans = [(row.first_s, row.end_s) for row in stored]
    if any_outdated(stored):  # reports ignore their sums, but still take the period from them
        return _ends(spans) == _ends([part.minutes.span for part in fresh])
    return len(stored) == len(fresh) and all(
        (row.hour_s, row.settings_digest, span) == (hour_s, part.settings_digest, part.minutes.span)
        and row.packed.keys() >= set(BY_MINUTE)
        and all(_same(unpack_form(row, form), part.form(form)) for form in row.packed)
        for row, span, part in zip(stored, spans, fresh, strict=True)
    )


def _ends(spans: list[Span]) -> Span | None:
    return (min(span[0] for span in spans), max(span[1] for span in spans)) if spans else None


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
