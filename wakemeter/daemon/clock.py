"""Samples are counted on the monotonic clock, and dated by GPS.

    tick = monotonic time + phase_s      never jumps, so no second is doubled or dropped
    UTC  = tick + shift_s                whole seconds, so samples can be dated again afterwards

Drift moves the phase, which makes a second a little longer or shorter. Only a new date moves the
shift. After the start the system clock counts only while it is synchronised and no fix has come.
"""

import logging
import math
from collections.abc import Callable

from wakemeter.link.bodies import TimeSource

log = logging.getLogger(__name__)

# The least delayed fix is put this far into its second, so that jitter cannot push it out.
FIX_LATENCY_S = 0.1
# How long samples wait for a first fix. With a synchronised system clock: when all ports are
# silent, and when one is talking. Without: as long as memory comfortably holds them.
SILENT_WAIT_S = 60
SEARCH_WAIT_S = 900
LONGEST_WAIT_S = 7200

_UNSET_BEFORE_S = 1_735_689_600  # 2025; a system clock that is earlier has never been set
_AGREEMENT_S = 1.0  # a fix further than this from the clock is an outlier
_CONFIRMATION_S = 10  # outliers that agree with each other for this long move the clock
_DRIFT_WINDOW_S = 60
_SLEW = 0.05  # seconds per second, when the clock must fall back
_LONGEST_SLEW_S = 60
_SLOW_SLEW = 0.001  # when far ahead: it lasts days, so it must not show in the totals


class Clock:
    def __init__(
        self,
        now_s: float,
        system_s: float,
        expects_gps: bool,
        synchronised_offset_s: Callable[[], float | None] = lambda: None,
    ) -> None:
        # While this is set nothing is sealed, so that dates can still change.
        self.waiting = expects_gps or system_s < _UNSET_BEFORE_S
        self._synchronised_offset_s = synchronised_offset_s
        self._synchronised = self._fixed = False
        self._offset_s = system_s - now_s  # the best estimate of UTC less monotonic time
        self.shift_s = math.floor(self._offset_s)
        self.phase_s = self._offset_s - self.shift_s
        self._started_s = self._advanced_s = self._stepped_s = now_s
        self._first_tick = math.floor(now_s + self.phase_s)
        self._lowest_shift_s = -self._first_tick  # below it, seconds would overlap earlier ones
        self._fix_wait_s = SILENT_WAIT_S if expects_gps else 0
        self._window = (now_s, -math.inf)  # its start, and the promptest fix's offset in it
        self._outlier: tuple[float, float] | None = None  # since when, and which offset

    @property
    def dating(self) -> TimeSource:
        return "gps" if self._fixed and self._ahead_s <= _LONGEST_SLEW_S else "system"

    @property
    def _ahead_s(self) -> float:
        return self.shift_s + self.phase_s - self._offset_s

    def start_after(self, recorded_until_s: int) -> None:
        """Time has not run backwards since the last run, whatever the system clock says."""
        self._lowest_shift_s = recorded_until_s - self._first_tick
        behind_s = self._lowest_shift_s - self.shift_s
        if behind_s > 0:
            self.shift_s += behind_s
        if behind_s > _LONGEST_SLEW_S:
            log.warning("The system clock is %d s behind the last recorded second", behind_s)
            self._offset_s += behind_s
            self.waiting = True

    def await_fix(self) -> None:
        """For a receiver that was not expected. Only before any second has been given out."""
        self.waiting = not self._fixed

    def receiver_heard(self) -> None:
        self._fix_wait_s = SEARCH_WAIT_S

    def fix(self, arrival_s: float, utc_s: float) -> None:
        offset_s = utc_s + FIX_LATENCY_S - arrival_s
        if not self._fixed:
            log.info("First GPS fix; the clock was off by %.0f s", self._offset_s - offset_s)
            self._set(arrival_s, offset_s)
            self._fixed, self.waiting = True, False
        elif abs(offset_s - self._offset_s) <= _AGREEMENT_S:
            self._follow(arrival_s, offset_s)
        elif self._outlier is None or abs(offset_s - self._outlier[1]) > _AGREEMENT_S:
            self._outlier = (arrival_s, offset_s)
        elif arrival_s - self._outlier[0] >= _CONFIRMATION_S:
            log.warning("GPS time has moved by %+.0f s", offset_s - self._offset_s)
            self._accept(arrival_s, offset_s)
            if offset_s - self.phase_s > self._lowest_shift_s - _LONGEST_SLEW_S:
                self._step_back_if_free(arrival_s)

    def advance(self, now_s: float) -> None:
        elapsed_s, self._advanced_s = now_s - self._advanced_s, now_s
        if not self._fixed:
            self._use_system_clock(now_s)
        if self._ahead_s < -_AGREEMENT_S:
            self._lowest_shift_s = max(self._lowest_shift_s, self.shift_s)
            self._step(now_s)
        else:
            rate = _SLEW if self._ahead_s <= _LONGEST_SLEW_S else _SLOW_SLEW
            self.phase_s -= min(self._ahead_s, rate * elapsed_s)

    def _use_system_clock(self, now_s: float) -> None:
        if (offset_s := self._synchronised_offset_s()) is not None:
            if not self._synchronised or abs(offset_s - self._offset_s) > _AGREEMENT_S:
                self._set(now_s, offset_s)
            self._synchronised, self._offset_s = True, offset_s
        wait_s = self._fix_wait_s if self._synchronised else LONGEST_WAIT_S
        if self.waiting and now_s - self._started_s >= wait_s:
            log.warning("No GPS fix: samples are dated by the system clock until one comes")
            self.waiting = False

    def _set(self, now_s: float, offset_s: float) -> None:
        """Takes the time from a better source than any before, even against the last run's."""
        self._accept(now_s, offset_s)
        if self.waiting:
            self._step(self._started_s)
        else:
            self._step_back_if_free(now_s)

    def _follow(self, arrival_s: float, offset_s: float) -> None:
        """A fix can arrive late but never early, so the promptest one is nearest the truth."""
        self._outlier = None
        start_s, best_s = self._window[0], max(self._window[1], offset_s)
        self._window = (start_s, best_s)
        self._offset_s = max(self._offset_s, offset_s)
        if arrival_s - start_s >= _DRIFT_WINDOW_S:
            self._accept(arrival_s, best_s)

    def _accept(self, arrival_s: float, offset_s: float) -> None:
        self._offset_s, self._outlier, self._window = offset_s, None, (arrival_s, -math.inf)

    def _step_back_if_free(self, now_s: float) -> None:
        """Only if that reuses no second dated since the last step, or in the minute before it."""
        if self._ahead_s > now_s - self._stepped_s + _LONGEST_SLEW_S:
            self._step(now_s)

    def _step(self, since_s: float) -> None:
        self._stepped_s = since_s
        self.shift_s = round(self._offset_s - self.phase_s)
        if 0 < self._lowest_shift_s - self.shift_s <= _LONGEST_SLEW_S:
            self.shift_s = self._lowest_shift_s  # the rest is slewed
        else:
            self.phase_s = self._offset_s - self.shift_s
            if self.shift_s < self._lowest_shift_s:  # the last run's dates were wrong
                self._lowest_shift_s = -self._first_tick
