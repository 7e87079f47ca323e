"""Litres by the bunkers against litres by the accounts, between moments of known tank level.

Opening stock + deliveries − closing stock. Errors are half the width of a 95 % range, and their
sizes are our own choices: docs/reference/results/bunkers.md gives the reasons.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from wakemeter.calc.accounts import Books, Estimate
from wakemeter.calc.bunkers.levels import Bunkers
from wakemeter.config.entries import Sounding, TankEntry
from wakemeter.core.times import DAY_S, MINUTE_S

LEVEL_ERROR = 0.02  # of the most that the tanks were seen to hold
DELIVERED_ERROR = 0.012  # the supplier's meter, and fuel that is 12 K warmer or colder than 15 °C
LEAST_TANKFULS = 4  # with deliveries alone
_SHORTEST_S = 15 * MINUTE_S

Method = Literal["levels", "fills", "deliveries"]
Verdict = Literal["within", "more", "less", "not_compared"]  # of the bunkers against the accounts


class Mark(NamedTuple):
    """A moment at which the stock is known, or known to be as at the other marks of its method."""

    entry: TankEntry
    stock_l: float  # just after the entry
    error_l: float

    @property
    def time_s(self) -> int:
        return _likely_s(self.entry)


class Interval(NamedTuple):
    opening: Mark
    closing: Mark
    method: Method
    delivered_l: float

    @property
    def span(self) -> tuple[int, int]:
        return self.opening.time_s, self.closing.time_s

    @property
    def used_l(self) -> float:
        return self.opening.stock_l + self.delivered_l - self.closing.stock_l


@dataclass(frozen=True)
class Balance:
    """Of one interval or of several."""

    intervals: tuple[Interval, ...]
    end_errors_l: tuple[float, ...]  # of the stock, wherever a run of intervals opens or closes
    accounts: Estimate

    @property
    def span(self) -> tuple[int, int]:
        return self.intervals[0].span[0], self.intervals[-1].span[1]

    @property
    def used_l(self) -> float:
        return sum(interval.used_l for interval in self.intervals)

    @property
    def error_l(self) -> float:
        """Of the litres by the bunkers."""
        return math.hypot(DELIVERED_ERROR * self.used_l, *self.end_errors_l)

    @property
    def difference_l(self) -> float:
        return self.used_l - self.accounts.value

    @property
    def explained_l(self) -> float:
        """The largest difference of this sign that the errors of both sides allow."""
        edge_l = self.accounts.high if self.difference_l > 0 else self.accounts.low
        return math.hypot(self.error_l, edge_l - self.accounts.value)

    @property
    def verdict(self) -> Verdict:
        if not self.accounts.supported:
            return "not_compared"
        if abs(self.difference_l) <= self.explained_l:
            return "within"
        return "more" if self.difference_l > 0 else "less"


class Reconciliation(NamedTuple):
    whole: Balance | None  # of all the intervals that could be compared
    parts: list[Balance]


def intervals(bunkers: Bunkers, start_s: int, end_s: int) -> list[Interval]:
    """Those that overlap a period, by time. Each is by the sharpest method that reaches it."""
    levels, deliveries = bunkers.levels(), bunkers.deliveries
    most_l = max([0.0, *(each.litres for each in levels), *(each.litres for each in deliveries)])

    def mark(entry: TankEntry, stock_l: float) -> Mark:
        given_l = entry.accuracy_l if isinstance(entry, Sounding) else None
        return Mark(entry, stock_l, given_l or LEVEL_ERROR * most_l)

    found = list(_between([mark(*level) for level in levels], "levels", bunkers))
    for run in _uncovered([each for each in deliveries if each.full], found):
        found += _between([mark(each, 0.0) for each in run], "fills", bunkers)
    for run in _uncovered(deliveries, found):
        ends = _long_runs(run, bunkers, LEAST_TANKFULS * most_l)
        # The stock at one end may differ from that at the other by a whole tankful.
        marks = [Mark(each, 0.0, most_l / math.sqrt(2)) for each in ends]
        found += _between(marks, "deliveries", bunkers)
    overlapping = (each for each in found if each.span[0] < end_s and each.span[1] > start_s)
    return sorted(overlapping, key=lambda interval: interval.span)


def step_s(span: tuple[int, int]) -> int:
    """How finely to close the books of this period, since a sounding may be taken under way."""
    return MINUTE_S if span[1] - span[0] <= 14 * DAY_S else 10 * MINUTE_S


def reconciled(chosen: Sequence[Interval], books: Books | None) -> Reconciliation:
    """`books` is None for a vessel without data."""
    parts = [balance([each], books) for each in chosen]
    compared = [part.intervals[0] for part in parts if part.accounts.supported]
    return Reconciliation(balance(compared, books) if compared else None, parts)


def balance(chosen: Sequence[Interval], books: Books | None) -> Balance:
    if books is None:
        return Balance(tuple(chosen), tuple(e.error_l for e in _ends(chosen)), Estimate(math.nan))
    errors_l = (math.hypot(mark.error_l, _timing_l(mark, books)) for mark in _ends(chosen))
    edges_s = _edges_s(chosen)
    runs = zip(edges_s[::2], edges_s[1::2], strict=True)
    accounts = sum((_burnt(books, *run) for run in runs), Estimate())
    return Balance(tuple(chosen), tuple(errors_l), accounts)


def _likely_s(entry: TankEntry) -> int:
    return entry.time_s + entry.day_only * DAY_S // 2


def _ends(chosen: Sequence[Interval]) -> list[Mark]:
    """A level that closes one interval and opens the next drops out, and so does its error."""
    ends: list[Mark] = []
    for each in chosen:
        if ends and ends[-1] is each.opening:
            ends[-1] = each.closing
        else:
            ends += [each.opening, each.closing]
    return ends


def _edges_s(chosen: Sequence[Interval]) -> list[int]:
    return sorted({each.span[0] for each in chosen} ^ {each.span[1] for each in chosen})


def _long_runs(run: list[TankEntry], bunkers: Bunkers, least_l: float) -> list[TankEntry]:
    """The deliveries that divide a run into parts of at least so many litres."""
    ends = run[:1]
    for entry in run[1:]:
        if bunkers.delivered_l(ends[-1].time_s, entry.time_s) >= least_l:
            ends.append(entry)
    return [*ends[:-1], run[-1]] if len(ends) > 1 else []


def _between(marks: list[Mark], method: Method, bunkers: Bunkers) -> Iterator[Interval]:
    kept = marks[:1]
    for mark in marks[1:]:
        if mark.time_s - kept[-1].time_s >= _SHORTEST_S:
            kept.append(mark)
    for opening, closing in itertools.pairwise(kept):
        delivered_l = bunkers.delivered_l(opening.entry.time_s, closing.entry.time_s)
        yield Interval(opening, closing, method, delivered_l)


def _uncovered(entries: Sequence[TankEntry], taken: list[Interval]) -> list[list[TankEntry]]:
    """Those before the intervals, between them and after them, in runs."""
    edges_s = _edges_s(taken)
    free = zip([-math.inf, *edges_s[1::2]], [*edges_s[::2], math.inf], strict=True)
    runs = ([e for e in entries if a <= _likely_s(e) <= b] for a, b in free)
    return [run for run in runs if len(run) > 1]


def _timing_l(mark: Mark, books: Books) -> float:
    """A mark without a time of day stands at noon, and may be wrong by either half of its day."""
    if not mark.entry.day_only:
        return 0.0
    halves = (books.between(s, s + DAY_S // 2).fuel_l() for s in (mark.entry.time_s, mark.time_s))
    return max((half.value for half in halves if half.supported), default=0.0)


def _burnt(books: Books, start_s: int, end_s: int) -> Estimate:
    """The books open with the first record. A little time before it only widens the range."""
    inside_s = min(end_s, books.span[1]) - max(start_s, books.span[0])
    outside_s = end_s - start_s - inside_s
    if outside_s > inside_s:
        return Estimate(math.nan)
    burnt = books.between(start_s, end_s).fuel_l()
    return replace(burnt, unknown=burnt.unknown + burnt.value * outside_s / inside_s)
