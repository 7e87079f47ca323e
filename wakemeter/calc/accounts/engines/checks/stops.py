"""A main engine that is reported as standing while it ran, as when zeros stand for no value."""

from collections.abc import Sequence

import numpy as np

from wakemeter.calc.accounts.engines.checks.frozen import UNPOWERED_KMH
from wakemeter.calc.accounts.engines.checks.sources import LASTING_S, step
from wakemeter.calc.accounts.engines.heard import COUNTER_STEP_L, Heard
from wakemeter.calc.accounts.runs import across, run_total, runs
from wakemeter.core.arrays import Flags, Floats, known

_UNCHANGED = 0.1  # of speed and fuel; losing one screw of two changes either by twice as much


def without_false_stops(engines: Sequence[Heard], speed_kmh: Floats) -> list[Heard]:
    mains = [heard for heard in engines if heard.main]
    return [
        heard.without_anything(_false_stops(heard, mains, speed_kmh) | _zeroed_counters(heard))
        for heard in engines
    ]


def _zeroed_counters(heard: Heard) -> Flags:
    """No counter falls to zero and comes back."""
    zeroed = np.zeros(len(heard.cells), bool)
    for reading in (heard.counter_l, heard.counter_h):
        zeroed |= (reading == 0) & (np.nanmax(np.append(reading, 0)) > 100)
    return zeroed & (heard.running_s == 0) & ~heard.silent


def _false_stops(heard: Heard, mains: Sequence[Heard], speed_kmh: Floats) -> Flags:
    false = np.zeros(len(speed_kmh), bool)
    if not heard.main:
        return false
    standing = across(heard.running_s == 0, ~heard.silent & heard.fitted)
    fast_s = heard.stopped_s * (speed_kmh > UNPOWERED_KMH)
    others = [each for each in mains if each is not heard]
    others_l_h = sum((np.where(each.fitted, each.l_h, 0.0) for each in others), 0 * fast_s)
    for run in runs(run_total(standing, fast_s) >= LASTING_S):
        counted_l = heard.counter_l[run.start : run.stop + 3]
        if known(counted_l[:-3]).any():  # it is under tow, unless the counter then catches up
            most_l = heard.most_l_per_s * 5 * 60 + COUNTER_STEP_L
            false[run] = np.nanmax(counted_l) - np.nanmin(counted_l) > most_l
        elif fast_s[run] @ (others_l_h[run] == 0) >= LASTING_S:
            false[run] = True
        else:
            false[run] = any(
                heard.working[outside] > 0.5
                and abs(step(heard.cells, speed_kmh, edge)) < _UNCHANGED / 2
                and abs(step(heard.cells, others_l_h, edge)) < _UNCHANGED
                for edge, outside in ((run.start, run.start - 2), (run.stop, run.stop + 1))
                if 0 <= outside < len(false)
            )
    return false & ~heard.silent
