"""Sums as one matrix, and as bytes. A change of this layout only needs a new rollup.REVISION.

The store cuts and joins rows for every block. On a matrix that is one call, not one per entry.
"""

import functools
import itertools
import json
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wakemeter.calc.minutes.distributions import TIME, Distributions
from wakemeter.calc.sums import Sums
from wakemeter.core.arrays import Floats, Ints
from wakemeter.core.times import MINUTE_S

_NUMBER = np.dtype("<f8")  # also holds every second and condition exactly
_FIRST, _END, _CONDITION, LABELS = range(4)
# The columns of Distributions, with the time in minutes: half the size of six floats.
_CELL = np.dtype("<i4, <u2, u1, <u2, <f8, <f8")
_CELL_FIELDS = _CELL.names or ()

Names = tuple[str, ...]


class Matrix(NamedTuple):
    """A row holds first_s, end_s and the condition, then each name's sum and weight."""

    names: Names
    rows: Floats

    @classmethod
    def of(cls, sums: Sums) -> "Matrix":
        labels = np.array([sums.first_s, sums.end_s, sums.condition], float)
        return cls(tuple(sums.pairs), np.concatenate([labels, *sums.pairs.values()]).T)

    @property
    def first_s(self) -> Floats:
        return self.rows[:, _FIRST]

    @property
    def span(self) -> tuple[int, int]:
        return int(self.first_s.min()), int(self.rows[:, _END].max())

    def sums(self) -> Sums:
        columns = np.ascontiguousarray(self.rows.T)
        pairs = columns[LABELS:].reshape(len(self.names), 2, len(self.rows))
        first_s, end_s, condition = columns[:LABELS].astype(np.int64)
        return Sums(
            first_s, end_s, condition.astype(np.uint8), dict(zip(self.names, pairs, strict=True))
        )

    def between(self, start_s: int, end_s: int, inside: bool = True) -> "Matrix":
        """The rows inside the period, or outside it. Entries that are left all zero are dropped."""
        chosen = ((self.first_s >= start_s) & (self.first_s < end_s)) == inside
        if chosen.all():
            return self
        rows = self.rows[chosen]
        filled = (rows != 0).any(axis=0)
        if (used := filled[LABELS::2] | filled[LABELS + 1 :: 2]).all():
            return Matrix(self.names, rows)
        names = tuple(itertools.compress(self.names, used.tolist()))
        return Matrix(names, rows[:, _columns(self.names, names)])

    def only(self, wanted: Callable[[str], bool]) -> "Matrix":
        names = tuple(filter(wanted, self.names))
        return Matrix(names, self.rows[:, _columns(self.names, names)])

    def by_condition(self) -> "Matrix":
        condition, rows = self.rows[:, _CONDITION], []
        for value in np.unique(condition):
            own = Matrix(self.names, self.rows[condition == value])
            rows.append(np.append([*own.span, value], own.rows[:, LABELS:].sum(axis=0)))
        return Matrix(self.names, np.array(rows))


def join(parts: Iterable[Matrix], period_s: int = MINUTE_S) -> Matrix:
    """All rows, by period and condition, as `rollup` and `Sums.every` order them."""
    layouts: dict[Names, list[Floats]] = {}
    for part in parts:
        layouts.setdefault(part.names, []).append(part.rows)
    names = _all_names(frozenset(layouts))
    count = sum(len(rows) for alike in layouts.values() for rows in alike)
    rows, filled = np.zeros((count, LABELS + 2 * len(names))), 0
    for layout, alike in layouts.items():
        block = np.concatenate(alike) if len(alike) > 1 else alike[0]
        columns = slice(None) if layout == names else _columns(names, layout)
        rows[filled : filled + len(block), columns] = block
        filled += len(block)
    order = np.lexsort((rows[:, _FIRST], rows[:, _CONDITION], rows[:, _FIRST] // period_s))
    return Matrix(names, rows if (order[1:] > order[:-1]).all() else rows[order])


class SumsBuilder:
    """Appends sums in time order, without the second copy that `concatenate` would make."""

    def __init__(self, expected_rows: int = 0) -> None:
        """Overestimate freely: unused pages cost no memory, while regrowing fragments it."""
        self._labels = [np.zeros((0, LABELS), np.int64)]
        self._pairs: dict[str, Floats] = {}
        self._rows, self._room = 0, expected_rows

    def extend(self, part: Matrix) -> None:
        before, self._rows = self._rows, self._rows + len(part.rows)
        if self._rows > self._room:
            self._room = max(self._rows, self._room * 3 // 2)
            for name, old in self._pairs.items():
                self._pairs[name] = np.zeros((2, self._room))
                self._pairs[name][:, :before] = old[:, :before]
        self._labels.append(part.rows[:, :LABELS].astype(np.int64))
        pairs = part.rows[:, LABELS:].T.reshape(len(part.names), 2, len(part.rows))
        for name, pair in zip(part.names, pairs, strict=True):
            if name not in self._pairs:
                self._pairs[name] = np.zeros((2, self._room))
            self._pairs[name][:, before : self._rows] = pair

    def finish(self) -> Sums:
        first_s, end_s, condition = np.concatenate(self._labels).T
        pairs = {name: self._pairs[name][:, : self._rows] for name in sorted(self._pairs)}
        return Sums(first_s.copy(), end_s.copy(), condition.astype(np.uint8), pairs)


def pack(table: Matrix | Distributions) -> bytes:
    """A line of JSON with the names, then the rows."""
    rows: NDArray[Any]
    if isinstance(table, Matrix):
        rows = np.ascontiguousarray(table.rows, _NUMBER)
    else:
        rows = np.empty(len(table.cells), _CELL)
        for column, name in enumerate(_CELL_FIELDS):
            values = table.cells[:, column]
            rows[name] = values / MINUTE_S if column == TIME else values
    return b"".join([_header(table.names), rows.ravel().view(np.uint8).data])


def unpack(packed: bytes) -> Matrix:
    names, numbers = _split_header(packed)
    return Matrix(names, np.frombuffer(numbers, _NUMBER).reshape(-1, LABELS + 2 * len(names)))


def unpack_distributions(packed: bytes) -> Distributions:
    names, numbers = _split_header(packed)
    rows = np.frombuffer(numbers, _CELL)
    cells = np.empty((len(rows), len(_CELL_FIELDS)))
    for column, name in enumerate(_CELL_FIELDS):
        cells[:, column] = rows[name]
    cells[:, TIME] *= MINUTE_S
    return Distributions(names, cells)


def _split_header(packed: bytes) -> tuple[Names, bytes]:
    header, _, numbers = packed.partition(b"\n")
    return _names(header), numbers


@functools.lru_cache(maxsize=1024)
def _header(names: Names) -> bytes:
    return json.dumps(names).encode() + b"\n"


@functools.lru_cache(maxsize=1024)
def _all_names(layouts: frozenset[Names]) -> Names:
    return tuple(sorted(set().union(*layouts)))


@functools.lru_cache(maxsize=1024)
def _names(header: bytes) -> Names:
    return tuple(json.loads(header))


@functools.lru_cache(maxsize=1024)
def _columns(names: Names, chosen: Names) -> Ints:
    first = {name: LABELS + 2 * number for number, name in enumerate(names)}
    return np.array([*range(LABELS), *(first[name] + i for name in chosen for i in (0, 1))])
