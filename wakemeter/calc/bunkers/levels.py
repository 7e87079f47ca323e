"""The tanks' level at the moments when soundings and fills to full tell it."""

import bisect
import itertools
from collections.abc import Iterable
from typing import NamedTuple

from wakemeter.config.entries import FOREVER_S, Delivery, Sounding, TankEntry
from wakemeter.core.times import HOUR_S

SAME_CALL_S = 2 * HOUR_S  # own choice: entries this close belong to one call at a bunker station


class Level(NamedTuple):
    entry: TankEntry  # for a delivery, the level is that just after it
    litres: float


class Bunkers:
    """One vessel's deliveries and soundings, each by their time."""

    def __init__(self, entries: Iterable[TankEntry]) -> None:
        self.entries = sorted(entries, key=lambda entry: entry.time_s)
        self.deliveries = [each for each in self.entries if isinstance(each, Delivery)]
        self.soundings = [each for each in self.entries if isinstance(each, Sounding)]
        self._times_s = [each.time_s for each in self.deliveries]
        self._sums_l = [0.0, *itertools.accumulate(each.litres for each in self.deliveries)]

    def between(self, start_s: int | None, end_s: int | None) -> "Bunkers":
        times_s = range(start_s or 0, end_s or FOREVER_S)
        return Bunkers(entry for entry in self.entries if entry.time_s in times_s)

    def delivered_l(self, after_s: int, until_s: int) -> float:
        """A delivery at `until_s` counts, and one at `after_s` does not. Negative backwards."""
        first, stop = (bisect.bisect_right(self._times_s, s) for s in (after_s, until_s))
        return self._sums_l[stop] - self._sums_l[first]

    def levels(self) -> list[Level]:
        """By time. Fills count once a sounding beside one of them has shown what full is."""
        fills = [each for each in self.deliveries if each.full]
        shown_l = [self._sounded_l(fill) for fill in fills]
        levels = [Level(each, each.litres) for each in self.soundings]
        if (full_l := next((each for each in shown_l if each is not None), None)) is not None:
            for fill, sounded_l in zip(fills, shown_l, strict=True):
                if sounded_l is None:
                    levels.append(Level(fill, full_l))
                else:
                    full_l = sounded_l
        return sorted(levels, key=lambda level: level.entry.time_s)

    def _sounded_l(self, fill: Delivery) -> float | None:
        place = bisect.bisect(self.soundings, fill.time_s, key=lambda each: each.time_s)
        for sounding in reversed(self.soundings[max(place - 1, 0) : place + 1]):
            if abs(sounding.time_s - fill.time_s) <= SAME_CALL_S:
                return sounding.litres + self.delivered_l(sounding.time_s, fill.time_s)
        return None
