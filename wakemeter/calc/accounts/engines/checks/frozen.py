"""A live signal that stays the same to the last digit, while the engine or the vessel moves on."""

from dataclasses import replace

import numpy as np

from wakemeter.calc.accounts.engines.checks.sources import COUNTER, LASTING_S, other_rates_l_h
from wakemeter.calc.accounts.engines.heard import Heard
from wakemeter.calc.accounts.runs import across, at, last, run_total, runs
from wakemeter.core.arrays import Flags, Floats, first_known, known, missing, where_known
from wakemeter.core.times import HOUR_S

UNPOWERED_KMH = 6.0  # a current alone is slower
_SAME = 1e-6


def unchanging(values: Floats, seconds: Floats) -> Flags:
    """The cells of each lasting run of one value."""
    read = known(values)
    change = np.abs(values - np.append(np.nan, at(values, last(read))[:-1]))
    if (change > _SAME) @ seconds < 2 * LASTING_S:
        return np.zeros(len(values), bool)  # a signal that never varies is made up or coarse
    return run_total(across(change <= _SAME, read), seconds) >= LASTING_S


def without_frozen(heard: Heard, speed_kmh: Floats) -> Heard:
    rate_l_h = heard.running_l_h
    read, same = known(rate_l_h), unchanging(rate_l_h, heard.fuel_s)
    rate_alone, everything = np.zeros((2, len(same)), bool)
    for run in runs(same):
        if _varies(heard.rpm[run], 0.05) or _of_another_speed(heard, run, same):
            rate_alone[run] = read[run]
        else:
            everything[run] = ~heard.silent[run] & _cannot_be_steady(heard, run, speed_kmh[run])
    if not (rate_alone | everything).any():
        return heard
    rates_l_h = other_rates_l_h(heard)
    counted_l_h = rates_l_h.pop(COUNTER, missing(len(same)))
    strayed_l_h = run_total(same, np.nan_to_num(np.abs(counted_l_h - rate_l_h)))
    follows = rate_alone & known(counted_l_h)
    follows &= strayed_l_h <= 0.03 * run_total(same, np.nan_to_num(rate_l_h))
    other_l_h = where_known(rate_alone, first_known(missing(len(same)), *rates_l_h.values()))
    thawed = heard.without_fuel(rate_alone).without_anything(everything)
    return replace(thawed, other_l_h=other_l_h, counter_barred=follows)


def _of_another_speed(heard: Heard, run: slice, same: Flags) -> bool:
    """Its speed is live, and wherever its rate was live too it burnt this much at another."""
    rpm = heard.rpm[run][heard.rpm[run] > 0]
    stuck_l_h = np.nanmedian(heard.running_l_h[run])
    alike = np.abs(heard.running_l_h - stuck_l_h) < 0.05 * stuck_l_h
    alike &= ~same & (heard.rpm > 0)
    if len(np.unique(rpm)) < len(rpm) / 4 + 3 or heard.fuel_s @ alike < LASTING_S:
        return False
    return bool((np.abs(heard.rpm[alike] / np.median(rpm) - 1) > 0.1).mean() > 0.9)


def _cannot_be_steady(heard: Heard, run: slice, speed_kmh: Floats) -> bool:
    """Its counter stands, or the vessel does what no engine at one setting makes it do."""
    counted_l = heard.counter_l[run][known(heard.counter_l[run])][:-2]  # it catches up at the end
    if len(counted_l) > 5 and np.ptp(counted_l) < 0.1 * heard.fuel_l[run].sum() - 1:
        return True
    if not heard.main:
        return False
    if np.nanmax(heard.working[run]) > 0.5:
        return _varies(speed_kmh, 0.3)
    return bool((speed_kmh > UNPOWERED_KMH) @ heard.fuel_s[run] >= HOUR_S / 2)


def _varies(values: Floats, share: float) -> bool:
    if len(values := values[known(values)]) < 10:
        return False
    lowest, highest = np.sort(values)[[3, -4]]
    return bool(lowest < (1 - share) * highest)
