"""A pulse counter's counts to a flow for each second, whose sum is the volume counted."""

import math
from collections import deque

from wakemeter.core.times import HOUR_S

_LONGEST_GAP_S = 4.0  # past it, nobody knows when the fuel flowed, or whether the counter restarted
# A second's flow is known only once it has ended, so it is stamped in the middle of the next.
_STAMP_AFTER_S = 0.5


class PulseCounter:
    def __init__(
        self, pulses_per_l: float, modulus: int | None, highest_l_h: float, average_s: int
    ) -> None:
        self._l_h_per_hz = HOUR_S / pulses_per_l
        self._modulus = modulus
        self._highest_hz = highest_l_h / self._l_h_per_hz
        self._last: tuple[float, float] | None = None  # time, count
        self._before_reset: float | None = None
        self._seconds: deque[float] = deque(maxlen=average_s)  # pulses in each
        self._open: float | None = None  # pulses in the open second, if seen from its start
        self._last_hz = 0.0

    def forget(self) -> None:
        self._last = self._open = None
        self._seconds.clear()
        self._last_hz = 0.0

    def flows(self, time_s: float, count: float) -> list[tuple[float, float]]:
        """Times and L/h of the seconds that have ended; NaN where the count cannot be believed."""
        if self._last is None or not 0 < time_s - self._last[0] <= _LONGEST_GAP_S:
            if self._last is not None and count < self._last[1]:
                self._before_reset = self._last[1]
            self.forget()
            self._last = time_s, count
            return []
        last_s, last_count = self._last
        pulses = self._pulses(last_count, count, time_s - last_s)
        if pulses is None:
            self.forget()
            self._last = time_s, count
            return [(math.floor(time_s) + _STAMP_AFTER_S, math.nan)]
        self._last, self._last_hz = (time_s, count), pulses / (time_s - last_s)
        return self._spread(last_s, time_s, self._last_hz)

    def _pulses(self, last: float, count: float, elapsed_s: float) -> float | None:
        if count < last:
            # A wrap goes on at about the pace before it. Any other fall is a reset.
            wrapped = count - last + (self._modulus or math.inf)
            if wrapped <= 2 * max([self._last_hz, *self._seconds]) * elapsed_s + 2:
                return wrapped
            self._before_reset = last
            return None
        if self._before_reset is not None and count >= self._before_reset:
            self._before_reset = None  # it may have fetched its old total back from memory
            return None
        return count - last if count - last <= self._highest_hz * elapsed_s + 1 else None

    def _spread(self, from_s: float, to_s: float, hz: float) -> list[tuple[float, float]]:
        """Shares the pulses between two polls among the seconds, so jitter changes no sum."""
        flows = []
        for end_s in range(math.floor(from_s) + 1, math.floor(to_s) + 1):
            self._seconds.append(hz if self._open is None else self._open + hz * (end_s - from_s))
            mean_hz = sum(self._seconds) / len(self._seconds)
            flows.append((end_s + _STAMP_AFTER_S, mean_hz * self._l_h_per_hz))
            self._open, from_s = 0.0, end_s
        if self._open is not None:
            self._open += hz * (to_s - from_s)
        return flows
