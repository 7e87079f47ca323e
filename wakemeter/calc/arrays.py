"""Array types and window arithmetic."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bytes = NDArray[np.uint8]
Flags = NDArray[np.bool_]


def missing(count: int) -> Floats:
    return np.full(count, np.nan)


def known(values: Floats) -> Flags:
    return np.isfinite(values)


def where_known(flags: Flags, values: Floats | Flags) -> Floats:
    """The values where `flags` holds, and missing elsewhere."""
    return np.where(flags, values, np.nan)


def first_known(first: Floats, *others: Floats) -> Floats:
    for other in others:
        first = np.where(known(first), first, other)
    return first


def shifted(values: Floats, by_s: int) -> Floats:
    """The value `by_s` seconds later; missing beyond either end."""
    padding = missing(abs(by_s))
    if by_s >= 0:
        return np.concatenate([values, padding])[by_s:]
    return np.concatenate([padding, values])[: len(values)]


def window_mean(
    values: Floats, first_s: int, last_s: int, at_least: int = 1, resolution: float = 1e-4
) -> Floats:
    """Mean of the known values from `first_s` to `last_s` seconds after each sample.

    The running sum is in integers, so the result does not depend on where the array starts.
    """
    present = known(values)
    steps = np.rint(np.where(present, values, 0) / resolution).astype(np.int64)
    index = np.arange(len(values))
    low = np.minimum(np.maximum(index + first_s, 0), len(values))
    high = np.minimum(np.maximum(index + last_s + 1, 0), len(values))
    total = np.concatenate([[0], np.cumsum(steps)])
    counted = np.concatenate([[0], np.cumsum(present)])
    count = counted[high] - counted[low]
    mean = (total[high] - total[low]) / np.maximum(count, 1) * resolution
    return where_known(count >= at_least, mean)


def rate_per_s(values: Floats, half_window_s: int, resolution: float) -> Floats:
    """Rate of change, from the means of the windows before and after each sample."""
    after = window_mean(values, 0, half_window_s, resolution=resolution)
    before = window_mean(values, -half_window_s, 0, resolution=resolution)
    present = known(values)
    index = np.arange(len(values))
    # Times are taken relative to each sample, for the same reason that sums are in integers.
    total = np.concatenate([[0], np.cumsum(index * present)])
    counted = np.concatenate([[0], np.cumsum(present)])

    def mean_offset_s(low: Ints, high: Ints) -> Floats:
        count = counted[high] - counted[low]
        offset: Floats = (total[high] - total[low] - index * count) / np.maximum(count, 1)
        return offset

    later_s = mean_offset_s(index, np.minimum(index + half_window_s + 1, len(values)))
    earlier_s = mean_offset_s(np.maximum(index - half_window_s, 0), index + 1)
    apart_s = later_s - earlier_s
    return (after - before) / where_known(apart_s >= half_window_s / 4, apart_s)
