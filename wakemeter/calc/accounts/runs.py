"""Arithmetic on runs of consecutive cells."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from wakemeter.core.arrays import Flags, Floats, Ints

_Kind = TypeVar("_Kind", bound=np.generic)


def runs(flags: Flags) -> list[slice]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(first, stop) for first, stop in edges.reshape(-1, 2).tolist()]


def run_total(flags: Flags, values: Floats | Flags) -> Floats:
    """For each flagged cell, the sum over its run; zero for the others."""
    number = np.cumsum(np.diff(flags, prepend=False) & flags, dtype=np.int64)
    return group_total(number, np.where(flags, values, 0.0)) * flags


def group_total(group: Ints, values: Floats | Flags) -> Floats:
    """For each cell, the sum over the cells with the same number."""
    return np.bincount(group, values).astype(float, copy=False)[group]


def last(flags: Flags) -> Ints:
    """For each cell, the nearest flagged one at or before it; -1 where there is none."""
    return np.maximum.accumulate(np.where(flags, np.arange(len(flags)), -1))


def following(flags: Flags) -> Ints:
    """For each cell, the nearest flagged one at or after it; -1 where there is none."""
    mirrored = last(flags[::-1])[::-1]
    return np.where(mirrored < 0, -1, len(flags) - 1 - mirrored)


def across(flags: Flags, judged: Flags) -> Flags:
    """The flags of the judged cells, and between two flagged ones those that are not judged."""
    return at(flags, last(judged), False) & at(flags, following(judged), False)


def at(values: NDArray[_Kind], cells: Ints, default: float = np.nan) -> NDArray[_Kind]:
    """The values of these cells, and the default for -1."""
    return np.append(values, default)[cells]


def over(part: Floats, whole: Floats) -> Floats:
    """NaN where there is nothing to divide by."""
    ratio: Floats = part / np.where(whole > 0, whole, np.nan)
    return ratio
