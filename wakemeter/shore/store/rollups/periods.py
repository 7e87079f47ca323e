"""Reads any period from the roll-ups, a week at a time, and only in the forms that it needs."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from wakemeter.calc import eras
from wakemeter.calc.minutes.distributions import Distributions, combine
from wakemeter.calc.minutes.rollup import in_series
from wakemeter.calc.record import LONG_S, is_drawn
from wakemeter.calc.sums import Sums
from wakemeter.core.times import HOUR_S, WEEK_S
from wakemeter.shore.store.database import Form, Span, Tables
from wakemeter.shore.store.derive import settings_of
from wakemeter.shore.store.rollups.hours import BY_MINUTE, any_outdated, unpack_form, within_hour
from wakemeter.shore.store.rollups.packing import SumsBuilder, join
from wakemeter.shore.store.rollups.spans import ceiling, floor, split, union

_ROWS_AN_HOUR = 63  # a minute in which the sailing condition changes has two
_WEEKS_UNSEEN = 10  # so many are read without first asking which of them have data


class _HourPart(NamedTuple):
    settings_digest: str
    forms: dict[Form, Any]  # a Matrix, or Distributions


class PeriodSums(NamedTuple):
    """The roll-ups of a period, as a Record holds them."""

    in_force: list[tuple[int, str]]  # each digest of settings, from its first second
    sums: Sums
    distributions: Distributions
    series: Sums | None


def contents(tables: Tables, vessel_id: str, span: Span, diagnosed: bool = False) -> PeriodSums:
    """Reads a period. If it is long and already `diagnosed`, its series has only what is drawn."""
    rows = tables.rollups(vessel_id, floor(span[0], HOUR_S), span[1])
    first_s = max(span[0], min((row.first_s for row in rows), default=span[1]))
    end_s = min(span[1], max((row.end_s for row in rows), default=span[0]))
    long = end_s - first_s > LONG_S
    forms: Sequence[Form] = ("series", "hour_bins", "hour") if long else BY_MINUTE
    by_minute, by_hour, digests = SumsBuilder(_ROWS_AN_HOUR * len(rows)), SumsBuilder(), []
    bins: dict[Hashable, list[Distributions]] = defaultdict(list)

    @functools.cache
    def engines(digest: str) -> Hashable:
        return eras.identities(settings_of(tables, vessel_id, digest))

    for week in _weeks(tables, vessel_id, span, forms):
        joined = join(part.forms[forms[0]] for part in week)
        by_minute.extend(joined.only(is_drawn) if long and diagnosed else joined)
        for key, own in itertools.groupby(week, lambda part: engines(part.settings_digest)):
            bins[key].append(combine(part.forms[forms[1]] for part in own).pooled())
        digests += _in_force(week, forms[0])
        if long:
            by_hour.extend(join((part.forms["hour"] for part in week), HOUR_S))
    minutes = by_minute.finish()
    # The bins of other engines stay apart, dated by the first second of theirs; the first by zero.
    since_s = {engines(digest): time_s for time_s, digest in reversed(digests)}
    since_s |= {engines(digest): 0 for _, digest in digests[:1]}
    return PeriodSums(
        [next(run) for _, run in itertools.groupby(digests, lambda dated: dated[1])],
        by_hour.finish() if long else minutes,
        combine(combine(own).pooled().dated(since_s[key]) for key, own in bins.items()),
        minutes if long else None,
    )


def minutes(tables: Tables, vessel_id: str, span: Span, names: Iterable[str]) -> Sums:
    wanted, sums = set(names), SumsBuilder()
    form: Form = "series" if all(map(in_series, wanted)) else "minutes"
    for week in _weeks(tables, vessel_id, span, [form]):
        sums.extend(join(part.forms[form].only(wanted.__contains__) for part in week))
    return sums.finish()


def series(
    tables: Tables, vessel_id: str, span: Span, wanted: Callable[[str], bool] = in_series
) -> Sums:
    sums = SumsBuilder()
    for week in _weeks(tables, vessel_id, span, ["series"]):
        sums.extend(join(part.forms["series"] for part in week).only(wanted))
    return sums.finish()


def hours(tables: Tables, vessel_id: str, span: Span) -> Sums:
    sums = SumsBuilder()
    for week in _weeks(tables, vessel_id, span, ["hour"]):
        sums.extend(join((part.forms["hour"] for part in week), HOUR_S))
    return sums.finish()


def stretches(tables: Tables, vessel_id: str, span: Span) -> list[Span]:
    """The runs of clock hours that have data, cut to the period. One query, and no sums read."""
    rows = tables.rollups(vessel_id, floor(span[0], HOUR_S), span[1])
    hours_s = {row.hour_s for row in rows if row.end_s > span[0] and row.first_s < span[1]}
    return union((max(hour_s, span[0]), min(hour_s + HOUR_S, span[1])) for hour_s in hours_s)


def _weeks(
    tables: Tables, vessel_id: str, span: Span, forms: Sequence[Form]
) -> Iterator[list[_HourPart]]:
    first_s, end_s = tables.span(vessel_id) or (0, 0)
    # An end beyond the data takes in the whole hour, which then needs no samples.
    start_s = floor(first_s, HOUR_S) if span[0] <= first_s else span[0]
    stop_s = ceiling(end_s, HOUR_S) if span[1] >= end_s else span[1]
    weeks = list(split(start_s, stop_s, WEEK_S))
    if len(weeks) > _WEEKS_UNSEEN:  # one stray row can lie decades from the rest
        filled = {
            row.hour_s // WEEK_S
            for row in tables.rollups(vessel_id, floor(start_s, HOUR_S), stop_s)
        }
        weeks = [week for week in weeks if week[0] // WEEK_S in filled]
    for week in weeks:
        if parts := list(_hour_parts(tables, vessel_id, *week, forms)):
            yield parts


def _hour_parts(
    tables: Tables, vessel_id: str, start_s: int, end_s: int, forms: Sequence[Form]
) -> Iterator[_HourPart]:
    stored = tables.rollups(vessel_id, floor(start_s, HOUR_S), end_s, forms)
    for hour_s, group in itertools.groupby(stored, lambda row: row.hour_s):
        rows = list(group)
        whole = all(start_s <= row.first_s and row.end_s <= end_s for row in rows)
        if whole and not any_outdated(rows) and all(len(r.packed) == len(forms) for r in rows):
            for row in rows:
                yield _HourPart(row.settings_digest, {f: unpack_form(row, f) for f in forms})
            continue
        span = max(start_s, hour_s), min(end_s, hour_s + HOUR_S)
        for part in within_hour(tables, vessel_id, *span):
            yield _HourPart(part.settings_digest, {form: part.form(form) for form in forms})


def _in_force(parts: list[_HourPart], by_minute: Form) -> list[tuple[int, str]]:
    """The digests in time order; within an hour, settings can change and change back."""
    starts = [part.forms[by_minute].first_s for part in parts]
    owner = np.repeat(np.arange(len(parts)), list(map(len, starts)))
    first_s = np.concatenate(starts)
    order = first_s.argsort()
    changes = order[np.diff(owner[order], prepend=-1) != 0]
    return [(int(first_s[row]), parts[owner[row]].settings_digest) for row in changes]
