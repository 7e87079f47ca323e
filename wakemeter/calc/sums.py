"""Results added up by minute and sailing condition. Every report is made from these rows."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from wakemeter.core.arrays import Bytes, Flags, Floats, Ints


class Condition(IntEnum):
    """What the vessel does in a second. The numbers are exported; below IDLE it is under way."""

    UPSTREAM = 0
    DOWNSTREAM = 1
    OTHER = 2
    IDLE = 3  # lying still, with a main engine running but none working
    STOPPED = 4  # lying still, with no main engine running or heard
    BERTH = 5  # lying still, with a main engine at work, as on a cargo pump


UNDER_WAY = (Condition.UPSTREAM, Condition.DOWNSTREAM, Condition.OTHER)
AT_WORK = (*UNDER_WAY, Condition.BERTH)  # what counts for a main engine's real sailing emissions


@dataclass(frozen=True)
class Sums:
    """Additive rows, in time order. A period may have several: one for each condition.

    Each entry of `pairs` has the shape (2, rows): a sum, and its weight. For an amount or a mean
    the weight is the number of seconds in which it was known. For a ratio it is the denominator,
    summed over the seconds in which both sides were known. An absent entry was never known.
    """

    first_s: Ints  # the first recorded second of the row
    end_s: Ints  # the second after its last
    condition: Bytes
    pairs: dict[str, Floats]

    def __len__(self) -> int:
        return len(self.first_s)

    def pair(self, name: str) -> Floats:
        return self.pairs[name] if name in self.pairs else np.zeros((2, len(self)))

    def total(self, name: str) -> float:
        return float(self.pair(name)[0].sum())

    def weight(self, name: str) -> float:
        return float(self.pair(name)[1].sum())

    def ratio(self, *names: str) -> float | None:
        """Sum over weight, pooled over the names: a mean, or a ratio of sums."""
        weight = sum(self.weight(name) for name in names)
        return sum(self.total(name) for name in names) / weight if weight > 0 else None

    def ratios(self, *names: str) -> Floats:
        """The same for each row, with NaN for unknown."""
        total, weight = sum((self.pair(name) for name in names), np.zeros((2, len(self))))
        result: Floats = total / np.where(weight > 0, weight, np.nan)
        return result

    def only(self, names: Iterable[str]) -> "Sums":
        """These entries, uncopied. Choose them before `where` or `every` on a long series."""
        pairs = {name: self.pairs[name] for name in names if name in self.pairs}
        return Sums(self.first_s, self.end_s, self.condition, pairs)

    def where(self, rows: Flags) -> "Sums":
        pairs = {name: pair.compress(rows, axis=1) for name, pair in self.pairs.items()}
        return Sums(self.first_s[rows], self.end_s[rows], self.condition[rows], pairs)

    def every(self, period_s: int, by_condition: bool = False) -> "Sums":
        """Coarser rows. Without `by_condition`, one for each period, under its main condition."""
        key = self.first_s // period_s * len(Condition) + (self.condition if by_condition else 0)
        keys, row = np.unique(key, return_inverse=True)
        first_s, end_s = np.full(len(keys), np.iinfo(np.int64).max), np.zeros(len(keys), np.int64)
        np.minimum.at(first_s, row, self.first_s)
        np.maximum.at(end_s, row, self.end_s)
        seconds = np.zeros((len(keys), len(Condition)))
        np.add.at(seconds, (row, self.condition), self.pair("seconds")[0])
        pairs = {name: add_rows(row, len(keys), *pair) for name, pair in self.pairs.items()}
        return Sums(first_s, end_s, seconds.argmax(axis=1).astype(np.uint8), pairs)


def add_rows(row: Ints, rows: int, values: Floats, weights: Floats) -> Floats:
    return np.array([np.bincount(row, values, rows), np.bincount(row, weights, rows)], float)


def concatenate(parts: Iterable[Sums]) -> Sums:
    parts = [Sums(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, np.uint8), {}), *parts]
    names = sorted({name for part in parts for name in part.pairs})
    return Sums(
        np.concatenate([part.first_s for part in parts]),
        np.concatenate([part.end_s for part in parts]),
        np.concatenate([part.condition for part in parts]),
        {name: np.concatenate([part.pair(name) for part in parts], axis=1) for name in names},
    )
