"""Groups abnormal rows into episodes, with hysteresis.

Only judged time counts, so a night at a berth ends no episode.
"""

from typing import NamedTuple

import numpy as np

from wakemeter.core.arrays import Flags, Floats, Ints


class Episode(NamedTuple):
    rows: Ints  # the abnormal ones
    open: bool

    @property
    def span(self) -> slice:
        return slice(int(self.rows[0]), int(self.rows[-1]) + 1)


def find_episodes(
    abnormal: Flags, normal: Flags, seconds: Floats, *, lasting_s: float, recovered_s: float
) -> list[Episode]:
    """Opens an episode on `lasting_s` of abnormal rows, closes it on `recovered_s` of normal ones.

    Our own rule, a one-sided cumulative sum (CUSUM): abnormal time must outweigh normal time by
    `lasting_s`, so stray rows neither open an episode nor date it too early. A row that is neither
    is ignored. Later rows never move a start.
    """
    rows = np.flatnonzero(abnormal)
    if not len(rows):
        return []
    normal_s = np.cumsum(seconds * (normal & ~abnormal))
    lead_s = np.cumsum(seconds[rows]) - normal_s[rows]
    lead_before_s = lead_s - seconds[rows]
    firsts = np.flatnonzero(np.diff(normal_s[rows], prepend=-np.inf) >= recovered_s)
    ends = np.append(firsts[1:], len(rows))
    long_enough = np.add.reduceat(seconds[rows], firsts) >= lasting_s
    found = []
    for first, end in zip(firsts[long_enough], ends[long_enough], strict=True):
        before_s = lead_before_s[first:end]
        opened = np.flatnonzero(lead_s[first:end] - np.minimum.accumulate(before_s) >= lasting_s)
        if len(opened):
            own = rows[first + before_s[: opened[0] + 1].argmin() : end]
            found.append(Episode(own, bool(normal_s[-1] - normal_s[own[-1]] < recovered_s)))
    return found
