"""Samples as two matrices, a row for each column. One call then does the work of thirty."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wakemeter.calc.sampling.samples import GOOD, STALE, Column, Samples, is_better
from wakemeter.core.arrays import Bytes, Flags, Floats


class SampleMatrix(NamedTuple):
    """Values and qualities, with a row for each name and a column for each second."""

    start_s: int
    names: tuple[str, ...]
    values: Floats
    quality: Bytes

    @property
    def end_s(self) -> int:
        seconds: int = self.quality.shape[1]
        return self.start_s + seconds

    def recorded(self) -> Flags:
        return np.asarray((self.quality != STALE).any(axis=0))

    def good_signals(self) -> int:
        return int(np.count_nonzero((self.quality == GOOD).any(axis=1)))

    def samples(self) -> Samples:
        columns = dict(zip(self.names, map(Column, self.values, self.quality), strict=True))
        return Samples(self.start_s, self.end_s - self.start_s, columns)


def merge_matrices(matrices: Sequence[SampleMatrix], start_s: int, end_s: int) -> SampleMatrix:
    """What `samples.merge` gives."""
    matrices = [each for each in matrices if max(start_s, each.start_s) < min(end_s, each.end_s)]
    layouts = dict.fromkeys(each.names for each in matrices)
    names = tuple(dict.fromkeys(name for layout in layouts for name in layout))
    values = np.full((len(names), end_s - start_s), np.nan)
    quality = np.full(values.shape, STALE, np.uint8)
    filled = bytearray(end_s - start_s)
    for each in matrices:
        first, stop = max(each.start_s - start_s, 0), min(each.end_s, end_s) - start_s
        source = slice(first + start_s - each.start_s, stop + start_s - each.start_s)
        rows = slice(None) if each.names == names else list(map(names.index, each.names))
        target = rows, slice(first, stop)
        offered_values, offered = each.values[:, source], each.quality[:, source]
        if 1 in filled[first:stop]:
            better = is_better(offered, quality[target])
            offered_values = np.where(better, offered_values, values[target])
            offered = np.where(better, offered, quality[target])
        values[target], quality[target] = offered_values, offered
        filled[first:stop] = b"\1" * (stop - first)
    return SampleMatrix(start_s, names, values, quality)
