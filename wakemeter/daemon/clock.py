"""Samples are counted on the monotonic clock, and dated by GPS.

    tick = monotonic time + phase_s      never jumps, so no second is doubled or dropped
    UTC  = tick + shift_s                whole seconds, so samples can be dated again afterwards

Drift moves the phase, which makes a second a little longer or shorter. Only a new date moves the
shift. The system clock is read once, at the start: its later steps change nothing.
"""

import logging
import math

from wakemeter.link.bodies import Clock as Dating

log = logging.getLogger(__name__)

# The promptest fix is put this far into its own second, so that jitter cannot push it out.
FIX_LATENCY_S = 0.1
# How long samples wait for a first fix: when all ports are silent, and when one is talking.
SILENT_WAIT_S = 60
SEARCH_WAIT_S = 900

_AGREEMENT_S = 1.0  # a fix further than this from the clock is doubted
_CONFIRMATION_S = 10  # until its like have come for this long, and none has agreed
_DRIFT_WINDOW_S = 60
_SLEW = 0.05  # seconds per second, when the clock must fall back
_LONGEST_SLEW_S = 60


class Clock:
    def __init__(self, now_s: float, system_s: float, expects_gps: bool) -> None:
        self.dating: Dating = "system"
        self.waiting = expects_gps  # for a first fix: dates are provisional
        self._offset_s = system_s - now_s  # the best estimate of UTC less monotonic time
        self.shift_s = math.floor(self._offset_s)
        self.phase_s = self._offset_s - self.shift_s
        self._started_s = self._advanced_s = now_s
        self._wait_s = SILENT_WAIT_S
        self._window = (now_s, -math.inf)  # its start, and the promptest fix's offset in it
        self._doubted: tuple[float, float] | None = None  # since when, and which offset

    def receiver_heard(self) -> None:
        self._wait_s = SEARCH_WAIT_S

    def fix(self, arrival_s: float, utc_s: float) -> None:
        offset_s = utc_s + FIX_LATENCY_S - arrival_s
        if self.dating != "gps":
            log.info("First GPS fix; the system clock was off by %.0f s", self._offset_s - offset_s)
            self.dating, self.waiting = "gps", False
            self._believe(arrival_s, offset_s)
            self._step()
        elif abs(offset_s - self._offset_s) <= _AGREEMENT_S:
            self._follow(arrival_s, offset_s)
        elif self._doubted is None or abs(offset_s - self._doubted[1]) > _AGREEMENT_S:
            self._doubted = (arrival_s, offset_s)
        elif arrival_s - self._doubted[0] >= _CONFIRMATION_S:
            log.warning("GPS time has moved by %+.0f s", offset_s - self._offset_s)
            self._believe(arrival_s, offset_s)

    def advance(self, now_s: float) -> None:
        elapsed_s, self._advanced_s = now_s - self._advanced_s, now_s
        if self.waiting and now_s - self._started_s >= self._wait_s:
            log.warning("No GPS fix: samples are dated by the system clock until one comes")
            self.waiting = False
        behind_s = self._offset_s - self.shift_s - self.phase_s
        if -_LONGEST_SLEW_S <= behind_s <= _AGREEMENT_S:
            self.phase_s += max(behind_s, -_SLEW * elapsed_s)
        else:
            self._step()

    def _follow(self, arrival_s: float, offset_s: float) -> None:
        """A fix can arrive late but never early, so the promptest one is nearest the truth."""
        self._doubted = None
        start_s, best_s = self._window[0], max(self._window[1], offset_s)
        self._window = (start_s, best_s)
        self._offset_s = max(self._offset_s, offset_s)
        if arrival_s - start_s >= _DRIFT_WINDOW_S:
            self._believe(arrival_s, best_s)

    def _believe(self, arrival_s: float, offset_s: float) -> None:
        self._offset_s, self._doubted, self._window = offset_s, None, (arrival_s, -math.inf)

    def _step(self) -> None:
        self.shift_s = round(self._offset_s - self.phase_s)
        self.phase_s = self._offset_s - self.shift_s
