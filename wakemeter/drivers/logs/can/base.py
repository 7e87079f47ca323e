"""What CAN log formats share: once parsed, frames go through the same decoder as live ones."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from wakemeter.calc.sampling.readings import Readings
from wakemeter.core.arrays import Ints
from wakemeter.drivers.can_decoder import CanDecoder
from wakemeter.drivers.frames import Frames
from wakemeter.drivers.logs.base import CLOCK_STEP, DAMAGED, Log

MAX_BUSES = 32
CERTAIN = 2**20  # the evidence of a binary signature: more than any count of lines
_YEAR_2000_S = 946_684_800  # an earlier time is an uptime, or a clock that was never set
_JITTER_S = 1


class CanLog(Log):
    @abstractmethod
    def frames(self) -> Iterator[list[tuple[Frames, Ints]]]:
        """For each portion of the file, each bus's frames and their line numbers."""

    def _read(self) -> Iterator[list[Readings]]:
        decoders: dict[str, CanDecoder] = {}
        last_s: dict[str, float] = {}
        self.time_base = "relative"
        for buses in self.frames():
            readings = []
            for frames, lines in buses:
                if frames.bus not in decoders:
                    if len(decoders) == MAX_BUSES:
                        cause = f"more than {MAX_BUSES} interfaces"
                        self._note(DAMAGED, int(lines[0]), cause, len(lines))
                        continue
                    decoders[frames.bus] = CanDecoder(frames.bus, self.options.dbc)
                self._check_clock(frames, lines, last_s.get(frames.bus, frames.time_s[0]))
                last_s[frames.bus] = frames.time_s[-1]
                readings += decoders[frames.bus].decode(frames)
            yield readings
        if not decoders:
            self._remarks.append("The log holds no classic CAN data frame.")

    def _check_clock(self, frames: Frames, lines: Ints, before_s: float) -> None:
        if frames.time_s.max() >= _YEAR_2000_S:
            self.time_base = "utc"
        step_s = np.diff(frames.time_s, prepend=before_s)
        # Any other step forwards looks just like a bus that was switched off.
        steps = np.flatnonzero((step_s < -_JITTER_S) | (step_s > _YEAR_2000_S / 2))
        if len(steps):
            first_s = step_s[steps[0]]
            cause = f"{abs(first_s):.0f} s {'back' if first_s < 0 else 'forwards'}"
            self._note(CLOCK_STEP, int(lines[steps[0]]), cause, len(steps))
