"""Confidentiality: what one customer's statement may tell, and what is another's business."""

import bisect
from collections.abc import Iterable, Iterator, Sequence

from wakemeter.core.caveats import Caveat
from wakemeter.core.times import from_iso
from wakemeter.report.statement.allocation import Leg
from wakemeter.report.summary_types import Period


def is_same_customer(one: str, other: str) -> bool:
    return one.casefold().split() == other.casefold().split() != []


class Discretion:
    """`own` are the customer's loaded trips among the period's `legs`, which are in time order."""

    def __init__(self, legs: Sequence[Leg], own: Sequence[Leg], period: tuple[int, int]) -> None:
        self._own, self._period = own, period
        own_s = {leg.start_s for leg in own}
        self._others: list[tuple[int, int]] = []  # trips that adjoin are one
        for leg in legs:
            if leg.cargo_t and leg.start_s not in own_s:
                adjoins = self._others and self._others[-1][1] == leg.start_s
                start_s = self._others.pop()[0] if adjoins else leg.start_s
                self._others.append((start_s, leg.end_s))

    def may_show(self, found: Period) -> bool:
        """Of a gap or a note."""
        start, end = found["start"], found["end"]
        return not (start and end and self._is_of_others(from_iso(start), from_iso(end)))

    def warnings(self, warnings: Iterable[str]) -> Iterator[Caveat]:
        """Those that concern this customer, without free text or the times of others."""
        for each in map(Caveat.of, warnings):
            if each.customers:
                if any(is_same_customer(n, self._own[0].customer or "") for n in each.customers):
                    yield each
                elif any(self._overlaps_own(*span) for span in each.spans):
                    yield each.discreetly()  # another's cargo decides this one's share
            elif not (each.spans and all(self._is_of_others(*span) for span in each.spans)):
                yield each.discreetly()

    def _is_of_others(self, start_s: float, end_s: float) -> bool:
        """Whether its part within the period lies within trips of other customers."""
        start_s, end_s = max(start_s, self._period[0]), min(end_s, self._period[1])
        place = bisect.bisect_right(self._others, start_s, key=lambda span: span[0])
        return place > 0 and end_s <= self._others[place - 1][1]

    def _overlaps_own(self, start_s: int, end_s: int) -> bool:
        return any(leg.start_s < end_s and leg.end_s > start_s for leg in self._own)
