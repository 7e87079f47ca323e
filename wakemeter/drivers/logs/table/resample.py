"""Rows that come seconds or minutes apart, spread over the seconds they stand for."""

import numpy as np

from wakemeter.core.arrays import Floats
from wakemeter.core.signals import signal_of

MAX_STEP_S = 300
_JITTER = 1.5


class Resampler:
    """One column. A row stands until the next, unless that step is a gap in the logger's pace."""

    def __init__(self, signal: str) -> None:
        self._gradual = signal_of(signal).gradual
        self._second, self._value = np.zeros(0), np.zeros(0)  # wait for the steps after them
        self._before_s = 0.0

    def add(self, time_s: Floats, value: Floats) -> tuple[Floats, Floats]:
        second, group = np.unique(
            np.concatenate([self._second, np.floor(time_s)]), return_inverse=True
        )
        total = np.bincount(group, np.concatenate([self._value, value]))
        self._second, self._value = second, total / np.bincount(group)
        return self._release(max(len(second) - 2, 0))

    def finish(self) -> tuple[Floats, Floats]:
        return self._release(len(self._second))

    def _release(self, count: int) -> tuple[Floats, Floats]:
        second, value = self._second, self._value
        self._second, self._value = second[count:], value[count:]
        if not count:
            return second[:0], value[:0]
        step = np.diff(second, append=np.inf)
        pace = np.concatenate([[self._before_s], np.where(step <= MAX_STEP_S, step, 0), [0]])
        before, after = pace[:-2], pace[2:]
        joined = (step <= MAX_STEP_S) & (step <= _JITTER * np.maximum(before, after) + 1)
        self._before_s = float(pace[count])
        lasts = np.where(joined, step, np.clip(before, 1, step))
        slope = np.zeros(len(second))
        if self._gradual:
            slope = np.where(joined, np.diff(value, append=0) / step, 0)
            lasts = np.where(joined, step, 1)
        seconds = lasts[:count].astype(np.int64)
        row = np.repeat(np.arange(count), seconds)
        since_s = np.arange(len(row)) - (np.cumsum(seconds) - seconds)[row]
        return second[row] + since_s, value[row] + slope[row] * since_s
