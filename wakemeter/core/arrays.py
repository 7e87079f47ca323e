"""Array types and window arithmetic."""

import functools
import operator
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bytes = NDArray[np.uint8]
Flags = NDArray[np.bool_]

_NAN = np.array(np.nan)  # numpy would convert a plain float at every call


def missing(count: int) -> Floats:
    values = np.empty(count)
    values.fill(np.nan)  # in half the time of np.full
    return values


def known(values: Floats) -> Flags:
    return np.isfinite(values)


def where_known(flags: Flags, values: Floats | Ints | Flags) -> Floats:
    """The values where `flags` holds, and missing elsewhere."""
    return np.where(flags, values, _NAN)


def first_known(first: Floats, *others: Floats) -> Floats:
    for other in others:
        first = np.where(np.isfinite(first), first, other)
    return first


def total(columns: Iterable[Floats]) -> Floats:
    """Second by second, of one column or more."""
    return functools.reduce(operator.add, columns)


def shifted(values: Floats, by_s: int) -> Floats:
    """The value `by_s` seconds later; missing beyond either end."""
    count, result = len(values), missing(len(values))
    if abs(by_s) < count:
        result[max(-by_s, 0) : count - max(by_s, 0)] = values[max(by_s, 0) : count + min(by_s, 0)]
    return result


class Running:
    """Running sums of the known values, for windows that reach at most `reach_s` either way.

    They are in integers, so a result does not depend on where the array starts.
    """

    def __init__(
        self, values: Floats, reach_s: int, resolution: float = 1e-4, timed: bool = False
    ) -> None:
        self._count, self._first, self._resolution = len(values), reach_s + 1, resolution
        present = np.isfinite(values)
        table = np.zeros((2 + timed, len(values) + 2 * reach_s + 1), np.int64)
        inside = table[:, self._first : self._first + len(values)]
        inside[0] = present
        np.copyto(inside[1], np.rint(values / resolution), "unsafe", present)
        if timed:
            inside[2] = np.arange(len(values)) * inside[0]
        self._table = np.add.accumulate(table, axis=1)

    def sums(self, first_s: int, last_s: int) -> Ints:
        """For each sample's window: the count, the steps and, if timed, the sum of the places."""
        low, high = self._first + first_s - 1, self._first + last_s
        return self._table[:, high : high + self._count] - self._table[:, low : low + self._count]

    def mean(self, first_s: int, last_s: int, at_least: int = 1) -> Floats:
        count, steps = self.sums(first_s, last_s)[:2].astype(float)
        count[count < at_least] = np.nan
        mean: Floats = steps / count * self._resolution
        return mean


def window_mean(
    values: Floats, first_s: int, last_s: int, at_least: int = 1, resolution: float = 1e-4
) -> Floats:
    """Mean of the known values from `first_s` to `last_s` seconds after each sample."""
    return Running(values, max(-first_s, last_s), resolution).mean(first_s, last_s, at_least)


def covered(starts: Flags, length_s: int) -> Flags:
    """The seconds inside any window of `length_s` that opens at one of `starts`."""
    if not starts.any():
        return starts
    return window_mean(starts.astype(float), 1 - length_s, 0, resolution=1) > 0


def rate_per_s(values: Floats, half_window_s: int, resolution: float) -> Floats:
    """Rate of change, from the means of the windows before and after each sample."""
    running, index = Running(values, half_window_s, resolution, timed=True), np.arange(len(values))

    def centre(first_s: int, last_s: int) -> tuple[Floats, Floats]:
        count, steps, places = running.sums(first_s, last_s)
        seconds = where_known(count > 0, count)
        # Times are taken relative to each sample, for the same reason that sums are in integers.
        return (places - index * count) / seconds, steps / seconds * resolution

    earlier_s, before = centre(-half_window_s, 0)
    later_s, after = centre(0, half_window_s)
    apart_s = later_s - earlier_s
    return (after - before) / where_known(apart_s >= half_window_s / 4, apart_s)
