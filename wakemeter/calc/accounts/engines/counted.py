"""Corrects the litres expected in an engine's gaps by what its counters gained.

All thresholds are our own.
"""

import numpy as np

from wakemeter.calc.accounts.account import Account, Basis
from wakemeter.calc.accounts.distance.track import Track
from wakemeter.calc.accounts.engines import counters, silences
from wakemeter.calc.accounts.engines.counters import HOUR_STEP_S, MOST_H_PER_S
from wakemeter.calc.accounts.engines.heard import COUNTER_STEP_L, Heard
from wakemeter.calc.accounts.engines.rates import Rates
from wakemeter.calc.accounts.runs import at, following, over
from wakemeter.core.arrays import Flags, Floats, known
from wakemeter.core.times import HOUR_S

_STALLED = 0.3  # a counter that gains less of the least expected has stuck
_STRETCH = 1.3  # beyond it, or twice it under way, a counter's litres were burnt at other times
_UNSEEN_LEAST = 0.6  # of the usual litres for a distance, where the speed is not known


def _proven(heard: Heard, rates: Rates, track: Track) -> Floats:
    """The share of a cell's litres for which the engine was heard to run, or had to drive."""
    proven = np.nan_to_num(over(track.least_s, track.moving_s)) * rates.sole_main
    return np.where(heard.running_s > 0, 1.0, proven)


def _least(proven: Floats, track: Track) -> Floats:
    return proven * np.where(track.unseen, _UNSEEN_LEAST, 1.0)


def apply_hours(
    heard: Heard, rates: Rates, track: Track, account: Account, running_s: Floats, final: bool
) -> Flags:
    """Brings the running time in each silence into line with the hour counter."""
    cells, silent = heard.cells, heard.silent & (account.gap_s > 0)
    if not silent.any() or not known(reading_h := counters.of_hours(heard)).any():
        return np.zeros(len(cells), bool)
    all_s = np.where(silent, running_s, np.maximum(heard.running_s, heard.fuel_s + running_s))
    spans = counters.spans(
        cells, reading_h, all_s / HOUR_S, silent, MOST_H_PER_S, 2 * HOUR_STEP_S / HOUR_S
    )
    expected_s = spans.total(running_s * silent)
    more_s = HOUR_S * spans.gained - spans.total(all_s)
    more_s = np.where(np.abs(more_s) <= 1.5 * HOUR_STEP_S, 0.0, np.maximum(more_s, -expected_s))
    surely_s = spans.total(running_s * _least(_proven(heard, rates, track), track) * silent)
    used = silent & (expected_s + more_s >= _STALLED * surely_s - HOUR_STEP_S)

    spare_s = (account.gap_s - running_s) * silent
    added_s = spare_s * np.clip(np.nan_to_num(over(more_s, spans.total(spare_s))), 0, 1) * used
    kept = np.where(used, np.nan_to_num(1 + np.minimum(over(more_s, expected_s), 0), nan=1.0), 1.0)
    added_l_h = rates.running.rate
    if heard.main:
        throughout = more_s > 0.9 * spans.total(spare_s)  # left idling
        may_sail = track.unseen & ~throughout & (not final)
        added_l_h = np.where(rates.moving == 1, rates.sailing.rate, rates.waiting_l_h)
        mean_l_h = rates.mean_running_l_h
        added_l_h[may_sail] = rates.sailing.rate[may_sail] if np.isnan(mean_l_h) else mean_l_h
    used &= known(added_l_h)
    added_l = np.nan_to_num(added_l_h) * added_s / HOUR_S
    account.gap[used] = (kept * account.gap + added_l)[used]
    running_s[used] = (kept * running_s + added_s)[used]
    # Only the rate is left in doubt.
    rate = rates.sailing if heard.main else rates.running
    error_l = (account.gap - added_l) * np.nan_to_num(
        over(rate.error, rate.rate), nan=0.5
    ) + 0.5 * added_l
    account.below[used], account.above[used] = np.minimum(error_l, account.gap)[used], error_l[used]
    account.basis[used] = np.where(account.gap > 0, Basis.HOUR_COUNTER, Basis.STOPPED)[used]
    return used


def apply_litres(heard: Heard, rates: Rates, track: Track, account: Account) -> Flags:
    """Brings each gap into line with the fuel counter, keeping the shape that was expected."""
    cells = heard.cells
    gap = (account.gap_s > 0) & (account.basis != Basis.OTHER_SOURCE)
    if not gap.any() or not known(reading_l := counters.of_litres(heard)).any():
        return np.zeros(len(cells), bool)
    whole = heard.fuel_s == cells.duration_s
    scale = counters.scale(
        *counters.by_cell(cells, reading_l, heard.fuel_l, whole), 20 * COUNTER_STEP_L
    )
    if not 0.7 < scale < 1.4:  # one of the two is wrong, and nothing says that it is the rate
        return np.zeros(len(cells), bool)
    all_l = heard.fuel_l + account.gap
    spans = counters.spans(
        cells, reading_l, all_l / scale, gap, heard.most_l_per_s, 2 * COUNTER_STEP_L
    )
    expected_l, known_l = spans.total(account.gap * gap), spans.total(all_l - account.gap * gap)
    counted_l = np.maximum(scale * spans.gained - known_l, 0)
    tolerance_l = COUNTER_STEP_L + 0.01 * known_l
    proven = _proven(heard, rates, track) * ~_towed(heard) * gap
    least_l = spans.total(account.gap * _least(proven, track))
    used = gap & (counted_l + tolerance_l >= _STALLED * least_l)
    used &= spans.total(heard.counter_barred) == 0
    # It may have stuck for part of the gap, or have been set to zero and passed its old reading.
    short_l = spans.total(account.gap * proven) - counted_l
    short = short_l > spans.total(account.below * proven) + tolerance_l
    used &= ~(short & (at(reading_l, following(known(reading_l))) < _STRETCH * expected_l))
    # Over a few seconds the rate at the edges is more exact than the counter's step.
    brief = spans.total(account.above * gap) < tolerance_l / 2
    agrees = np.abs(counted_l - expected_l) <= tolerance_l
    stood = used & (counted_l <= tolerance_l) & ((expected_l == 0) | ~agrees)
    counted_l = np.where(stood, 0.0, np.where(brief & agrees, expected_l, counted_l))

    at_full_power_l = heard.most_l_per_s * spans.total(track.moving_s * gap * (account.gap > 0))
    room_l = np.clip(at_full_power_l, _STRETCH * expected_l, 2 * _STRETCH * expected_l)
    shaped_l = np.minimum(counted_l, room_l)
    by_time = np.nan_to_num(over(account.gap_s, spans.total(account.gap_s * gap)))
    litres = (
        np.nan_to_num(shaped_l * over(account.gap, expected_l)) + (counted_l - shaped_l) * by_time
    )
    error_l = (
        np.nan_to_num(over(litres, counted_l)) * np.minimum(tolerance_l, counted_l) + 0.003 * litres
    )
    doubt_l = np.where(short, short_l * over(account.gap, expected_l) + account.above * proven, 0.0)
    _teach_the_model(account, litres, used, track.moving_s > 0)
    account.gap[used] = litres[used]
    account.below[used], account.above[used] = error_l[used], (error_l + doubt_l)[used]
    account.basis[used] = np.where(litres > 0, Basis.COUNTER, Basis.STOPPED)[used]
    return used


def _towed(heard: Heard) -> Flags:
    """With the logger on, its controller was off from a stop until it is heard standing again."""
    standing = at(heard.stopped_s > 0, following(~heard.silent), False)
    return silences.seen_to_stop(heard) & standing & heard.cells.recorded


def _teach_the_model(account: Account, litres: Floats, counted: Flags, moving: Flags) -> None:
    """An engine that has only a counter shows there how far off the model is for it."""
    modelled = (account.basis == Basis.MODEL) & moving
    if account.gap_s @ (shown := modelled & counted) >= HOUR_S and account.gap @ shown > 0:
        factor = litres[shown].sum() / account.gap[shown].sum()
        for column in (account.gap, account.below, account.above):
            column[modelled] *= factor
        account.basis[modelled] = Basis.BEHAVIOUR
