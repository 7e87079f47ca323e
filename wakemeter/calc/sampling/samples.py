"""Time-aligned 1 Hz measurements: the record that everything else is derived from."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wakemeter.core.arrays import Bytes, Flags, Floats, missing
from wakemeter.core.signals import Quality, signal_of

# numpy compares with an enum member several times slower.
GOOD, STALE = Quality.GOOD.value, Quality.STALE.value


class Column(NamedTuple):
    value: Floats  # NaN exactly where the quality is not GOOD
    quality: Bytes

    @classmethod
    def silent(cls, seconds: int) -> "Column":
        return cls(missing(seconds), np.full(seconds, STALE, np.uint8))


def from_steps(steps: Floats, resolution: float) -> Floats:
    """Whole steps of a resolution as values: the same bits aboard, ashore and after an export."""
    return steps * resolution if resolution >= 1 else steps / round(1 / resolution)


@dataclass(frozen=True)
class Samples:
    """Consecutive seconds from `start_s`, in Unix time. An absent column is a stale one."""

    start_s: int
    seconds: int
    columns: dict[str, Column]

    @classmethod
    def of(cls, start_s: int, values: dict[str, Floats]) -> "Samples":
        """Samples from plain columns of equal length, in which NaN is stale."""
        columns = {}
        for name, value in values.items():
            resolution = signal_of(name).resolution
            rounded = from_steps(np.rint(np.asarray(value, float) / resolution), resolution)
            columns[name] = Column(
                rounded, np.isnan(rounded).astype(np.uint8) * Quality.STALE.value
            )
        return cls(start_s, len(next(iter(values.values()))), columns)

    @property
    def end_s(self) -> int:
        """The first second after these."""
        return self.start_s + self.seconds

    def value(self, column: str) -> Floats:
        return self.columns[column].value if column in self.columns else missing(self.seconds)

    def recorded(self) -> Flags:
        """The seconds in which any instrument was heard."""
        return np.asarray(self._heard(slice(None)).any(axis=0))

    def _heard(self, part: slice) -> Flags:
        """A row for each column."""
        if not self.columns:
            return np.zeros((0, self.seconds), bool)[:, part]
        heard: Flags = np.array([quality[part] for _, quality in self.columns.values()]) != STALE
        return heard

    def between(self, start_s: int, end_s: int) -> "Samples":
        """The part inside a period, without the columns that are stale throughout it."""
        start_s = max(start_s, self.start_s)
        end_s = max(start_s, min(end_s, self.end_s))
        part = slice(start_s - self.start_s, end_s - self.start_s)
        ever = np.asarray(self._heard(part).any(axis=1))
        heard = itertools.compress(self.columns.items(), ever.tolist())
        columns = {name: Column(value[part], quality[part]) for name, (value, quality) in heard}
        return Samples(start_s, end_s - start_s, columns)

    def runs(self) -> Iterator["Samples"]:
        """Each stretch of recorded seconds."""
        edges = np.flatnonzero(np.diff(self.recorded(), prepend=False, append=False))
        for first, end in edges.reshape(-1, 2).tolist():
            yield self.between(self.start_s + first, self.start_s + end)


def is_better(offered: Bytes, held: Bytes) -> Flags:
    better: Flags = (held != GOOD) & ((offered == GOOD) | (offered > held))
    return better


def merge(pieces: Iterable[Samples], start_s: int, end_s: int) -> Samples:
    """One period from pieces that may overlap or leave gaps.

    Where pieces overlap, the first good value of each column stands, so no second counts twice.
    """
    columns: dict[str, Column] = {}
    for piece in pieces:
        first_s, stop_s = max(start_s, piece.start_s), min(end_s, piece.end_s)
        if first_s >= stop_s:
            continue
        source = slice(first_s - piece.start_s, stop_s - piece.start_s)
        target = slice(first_s - start_s, stop_s - start_s)
        for name, column in piece.columns.items():
            if name not in columns:
                columns[name] = Column.silent(end_s - start_s)
            value, quality = columns[name].value[target], columns[name].quality[target]
            offered = column.quality[source]
            better = is_better(offered, quality)
            np.copyto(value, column.value[source], where=better)
            np.copyto(quality, offered, where=better)
    return Samples(start_s, end_s - start_s, columns)
