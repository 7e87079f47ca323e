"""Reads any period from the roll-ups, a week at a time, and only in the forms that it needs."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from wakemeter.calc.minutes.distributions import Distributions, combine
from wakemeter.calc.minutes.rollup import in_series
from wakemeter.calc.record import LONG_S, is_drawn
from wakemeter.calc.sums import Sums
from wakemeter.core.times import HOUR_S, WEEK_S
from wakemeter.shore.store.database import Form, Span, Tables
from wakemeter.shore.store.rollups import hours as rollups
from wakemeter.shore.store.rollups.packing import Growing, join
from wakemeter.shore.store.rollups.spans import ceiling, floor, split

_ROWS_AN_HOUR = 63  # a minute in which the sailing condition changes has two


class _Piece(NamedTuple):
    settings_digest: str
    forms: dict[Form, Any]  # a Matrix, or Distributions


class Contents(NamedTuple):
    """As a Record holds them."""

    settings_digests: list[str]
    sums: Sums
    distributions: Distributions
    series: Sums | None


def contents(tables: Tables, vessel_id: str, span: Span, diagnosed: bool = False) -> Contents:
    """The long series of a period that is `diagnosed` already has only what a report draws."""
    rows = tables.rollups(vessel_id, floor(span[0], HOUR_S), span[1])
    first_s = max(span[0], min((row.first_s for row in rows), default=span[1]))
    end_s = min(span[1], max((row.end_s for row in rows), default=span[0]))
    long = end_s - first_s > LONG_S
    forms: Sequence[Form] = ("series", "hour_bins", "hour") if long else rollups.BY_MINUTE
    by_minute, by_hour, bins, digests = Growing(_ROWS_AN_HOUR * len(rows)), Growing(), [], []
    for week in _weeks(tables, vessel_id, span, forms):
        joined = join(piece.forms[forms[0]] for piece in week)
        by_minute.extend(joined.only(is_drawn) if long and diagnosed else joined)
        bins.append(combine(piece.forms[forms[1]] for piece in week).pooled())
        digests += _in_force(week, forms[0])
        if long:
            by_hour.extend(join((piece.forms["hour"] for piece in week), HOUR_S))
    minutes = by_minute.finish()
    return Contents(
        [digest for digest, _ in itertools.groupby(digests)],
        by_hour.finish() if long else minutes,
        combine(bins).pooled(),
        minutes if long else None,
    )


def minutes(tables: Tables, vessel_id: str, span: Span, names: Iterable[str]) -> Sums:
    wanted, sums = set(names), Growing()
    form: Form = "series" if all(map(in_series, wanted)) else "minutes"
    for week in _weeks(tables, vessel_id, span, [form]):
        sums.extend(join(piece.forms[form].only(wanted.__contains__) for piece in week))
    return sums.finish()


def series(tables: Tables, vessel_id: str, span: Span) -> Sums:
    sums = Growing()
    for week in _weeks(tables, vessel_id, span, ["series"]):
        sums.extend(join(piece.forms["series"] for piece in week))
    return sums.finish()


def hours(tables: Tables, vessel_id: str, span: Span) -> Sums:
    sums = Growing()
    for week in _weeks(tables, vessel_id, span, ["hour"]):
        sums.extend(join((piece.forms["hour"] for piece in week), HOUR_S))
    return sums.finish()


def _weeks(
    tables: Tables, vessel_id: str, span: Span, forms: Sequence[Form]
) -> Iterator[list[_Piece]]:
    first_s, end_s = tables.span(vessel_id) or (0, 0)
    # An end beyond the data takes in the whole hour, which then needs no samples.
    start_s = floor(first_s, HOUR_S) if span[0] <= first_s else span[0]
    stop_s = ceiling(end_s, HOUR_S) if span[1] >= end_s else span[1]
    for week in split(start_s, stop_s, WEEK_S):
        if pieces := list(_pieces(tables, vessel_id, *week, forms)):
            yield pieces


def _pieces(
    tables: Tables, vessel_id: str, start_s: int, end_s: int, forms: Sequence[Form]
) -> Iterator[_Piece]:
    stored = tables.rollups(vessel_id, floor(start_s, HOUR_S), end_s, forms)
    for hour_s, group in itertools.groupby(stored, lambda row: row.hour_s):
        rows = list(group)
        whole = all(start_s <= row.first_s and row.end_s <= end_s for row in rows)
        if whole and not rollups.outdated(rows) and all(len(r.packed) == len(forms) for r in rows):
            for row in rows:
                yield _Piece(row.settings_digest, {f: rollups.opened(row, f) for f in forms})
            continue
        span = max(start_s, hour_s), min(end_s, hour_s + HOUR_S)
        for part in rollups.within_hour(tables, vessel_id, *span):
            yield _Piece(part.settings_digest, {form: part.form(form) for form in forms})


def _in_force(pieces: list[_Piece], by_minute: Form) -> list[str]:
    """The digests in time order; within an hour, settings can change and change back."""
    starts = [piece.forms[by_minute].first_s for piece in pieces]
    owner = np.repeat(np.arange(len(pieces)), list(map(len, starts)))
    owner = owner[np.concatenate(starts).argsort()]
    return [pieces[number].settings_digest for number in owner[np.diff(owner, prepend=-1) != 0]]
