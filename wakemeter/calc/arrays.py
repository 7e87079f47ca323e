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


def where_known(flags: Flags, values: Floats | Ints | Flags) -> Floats:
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
    count = _window_sum(present, first_s, last_s)
    return _window_sum(steps, first_s, last_s) / where_known(count >= at_least, count) * resolution


def rate_per_s(values: Floats, half_window_s: int, resolution: float) -> Floats:
    """Rate of change, from the means of the windows before and after each sample."""
    present = known(values)
    index = np.arange(len(values))

    def centre(first_s: int, last_s: int) -> tuple[Floats, Floats]:
        count = _window_sum(present, first_s, last_s)
        # Times are taken relative to each sample, for the same reason that sums are in integers.
        offsets_s = _window_sum(index * present, first_s, last_s) - index * count
        mean = window_mean(values, first_s, last_s, resolution=resolution)
        return offsets_s / np.maximum(count, 1), mean

    earlier_s, before = centre(-half_window_s, 0)
    later_s, after = centre(0, half_window_s)
    apart_s = later_s - earlier_s
    return (after - before) / where_known(apart_s >= half_window_s / 4, apart_s)


def _window_sum(values: Ints | Flags, first_s: int, last_s: int) -> Ints:
    """For windows that include the sample itself: first_s <= 0 <= last_s."""
    width = last_s - first_s + 1
    padded = np.zeros(len(values) + width, np.int64)
    padded[1 - first_s : 1 - first_s + len(values)] = values
    running: Ints = padded.cumsum()
    return running[width:] - running[:-width]
