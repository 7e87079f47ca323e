"""Keeps sums and distributions by the minute, an hour to a row, so that reports need no samples.

Once an hour is over, its row also holds the condensed forms that a long period is read from.
They are written no sooner, as most blocks would only replace them.
"""

from collections.abc import Iterable
from typing import NamedTuple

from wakemeter.calc.minutes import rollup
from wakemeter.calc.minutes.distributions import Distributions, combine, distributions
from wakemeter.calc.seconds.results import AFTER_S, BEFORE_S
from wakemeter.core.times import HOUR_S, MINUTE_S
from wakemeter.shore.store.database import FORMS, Form, RollupRow, Span, Tables
from wakemeter.shore.store.decoded_blocks import Decode, decode_verified
from wakemeter.shore.store.derive import derive
from wakemeter.shore.store.rollups.packing import Matrix, join, pack, unpack, unpack_distributions
from wakemeter.shore.store.rollups.spans import ceiling, floor, split, union
from wakemeter.shore.store.selection.survey import survey

BY_MINUTE: tuple[Form, ...] = ("minutes", "minute_bins")


class Part(NamedTuple):
    """Minutes of one clock hour under one set of settings."""

    settings_digest: str
    minutes: Matrix
    bins: Distributions

    def form(self, form: Form) -> Matrix | Distributions:
        match form:
            case "minutes":
                return self.minutes
            case "minute_bins":
                return self.bins
            case "series":
                return self.minutes.only(rollup.in_series)
            case "hour":
                return self.minutes.by_condition()
            case "hour_bins":
                return self.bins.pooled()


def affected(spans: Iterable[Span]) -> list[Span]:
    """The whole minutes whose results can depend on samples in these periods."""
    return union(
        (floor(start_s - AFTER_S, MINUTE_S), ceiling(end_s + BEFORE_S, MINUTE_S))
        for start_s, end_s in spans
    )


def recompute(tables: Tables, vessel_id: str, span: Span, decode: Decode = decode_verified) -> None:
    """Brings the roll-ups of whole minutes up to date with the blocks, and notes the change."""
    latest_s = (tables.span(vessel_id) or (0, 0))[1]
    for start_s, end_s in split(*span, HOUR_S):
        hour_s = floor(start_s, HOUR_S)
        before = stored = tables.rollups(vessel_id, hour_s, hour_s + HOUR_S, BY_MINUTE)
        if any_outdated(stored):
            stored, start_s, end_s = [], hour_s, hour_s + HOUR_S
        survey(tables, vessel_id, (start_s, end_s), decode)
        parts = _computed(tables, vessel_id, start_s, end_s, decode)
        if parts:
            tables.add_change(vessel_id, (parts[0].minutes.span[0], parts[-1].minutes.span[1]))
        elif any_outdated(before):  # nothing of this hour counts any more
            tables.add_change(vessel_id, (start_s, end_s))
        for digest, minutes, bins in map(_stored, stored):
            kept = minutes.between(start_s, end_s, inside=False)
            parts.append(Part(digest, kept, bins.without(start_s, end_s)))
        over = max(end_s, latest_s) >= hour_s + HOUR_S
        rows = [_row(hour_s, part, FORMS if over else BY_MINUTE) for part in _merged(parts)]
        tables.replace_rollups(vessel_id, hour_s, rows)


def within_hour(tables: Tables, vessel_id: str, start_s: int, end_s: int) -> list[Part]:
    """The roll-ups of a period within one hour. Partial minutes and outdated hours are computed."""
    hour_s = floor(start_s, HOUR_S)
    stored = tables.rollups(vessel_id, hour_s, hour_s + HOUR_S, BY_MINUTE)
    if any_outdated(stored):
        return from_samples(tables, vessel_id, start_s, end_s)
    first_s = min(ceiling(start_s, MINUTE_S), end_s)
    stop_s = max(floor(end_s, MINUTE_S), first_s)
    parts = [
        Part(digest, minutes.between(first_s, stop_s), bins.between(first_s, stop_s))
        for digest, minutes, bins in map(_stored, stored)
    ]
    for cut in ((start_s, first_s), (stop_s, end_s)):
        parts += _computed(tables, vessel_id, *cut)
    return _merged(parts)


def any_outdated(rows: list[RollupRow]) -> bool:
    return any(row.revision != rollup.REVISION for row in rows)


def unpack_form(row: RollupRow, form: Form) -> Matrix | Distributions:
    return (unpack_distributions if form.endswith("_bins") else unpack)(row.packed[form])


def from_samples(tables: Tables, vessel_id: str, start_s: int, end_s: int) -> list[Part]:
    return _merged(_computed(tables, vessel_id, start_s, end_s))


def _computed(
    tables: Tables, vessel_id: str, start_s: int, end_s: int, decode: Decode = decode_verified
) -> list[Part]:
    runs = derive(tables, vessel_id, start_s, end_s, decode) if start_s < end_s else ()
    return [
        Part(digest, Matrix.of(rollup.rollup(results)), distributions(results))
        for digest, results in runs
    ]


def _stored(row: RollupRow) -> Part:
    minutes, bins = (row.packed[form] for form in BY_MINUTE)
    return Part(row.settings_digest, unpack(minutes), unpack_distributions(bins))


def _merged(parts: list[Part]) -> list[Part]:
    """One for each set of settings, by digest."""
    merged = []
    for digest in sorted({part.settings_digest for part in parts if len(part.minutes.rows)}):
        own = [part for part in parts if part.settings_digest == digest]
        merged.append(Part(digest, join(p.minutes for p in own), combine(p.bins for p in own)))
    return merged


def _row(hour_s: int, part: Part, forms: Iterable[Form]) -> RollupRow:
    packed = {form: pack(part.form(form)) for form in forms}
    return RollupRow(hour_s, part.settings_digest, rollup.REVISION, *part.minutes.span, packed)
