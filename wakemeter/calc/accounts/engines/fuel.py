"""One engine's litres: as measured, as expected in each gap, and then as its counters say."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wakemeter.calc.accounts.account import LINK, Account, Basis, Cause
from wakemeter.calc.accounts.distance.track import Track
from wakemeter.calc.accounts.engines import counters
from wakemeter.calc.accounts.engines.counters import HOUR_STEP_S, MOST_H_PER_S
from wakemeter.calc.accounts.engines.heard import COUNTER_STEP_L, Heard
from wakemeter.calc.accounts.engines.rates import Rates
from wakemeter.calc.accounts.runs import over
from wakemeter.calc.seconds.fuel import FuelSource
from wakemeter.core.arrays import Flags, Floats, first_known, known, where_known
from wakemeter.core.times import HOUR_S

# Own choices.
_DEFAULT_SENSOR_ERROR = 0.04
_COPY_ERROR = 0.1  # of an unmeasured twin
_STALLED = 0.3  # a counter that gains less of the least expected has stuck
_STRETCH = 1.3  # beyond it, or twice it under way, a counter's litres were burnt at other times


class Burnt(NamedTuple):
    account: Account
    running_s: Floats  # heard or thought
    counted_s: (
        Floats | None
    )  # what `track` takes, if a counter spans time in which nothing was heard


def burnt(heard: Heard, rates: Rates, track: Track, track_is_final: bool) -> Burnt:
    """Until the track is final, an engine's unexplained hours may have been spent sailing."""
    cells, guess = heard.cells, rates.guess()
    gap_h, account = rates.gap_s / HOUR_S, Account.empty(len(cells))
    account.gap[:], account.gap_s[:], account.basis[:] = (
        guess.rate * gap_h,
        rates.gap_s,
        guess.basis,
    )
    account.below[:], account.above[:] = guess.below * gap_h, guess.above * gap_h
    account.cause[:] = _causes(heard, rates.gap_s)

    gap_running_s = _running_s(heard, rates, account)
    by_hours = _apply_hours(heard, rates, track, account, gap_running_s, track_is_final)
    by_litres = _apply_litres(heard, track, account, _least_l(heard, rates, track, account))
    counted_s = None
    if (
        heard.main
        and not track_is_final
        and (unseen := (by_hours | by_litres) & track.unseen).any()
    ):
        by_fuel_s = HOUR_S * over(account.gap, rates.usual_by_way_l_h() + rates.overhead_l_h)
        left_idling = by_fuel_s.max(axis=0) < 0.4 * gap_running_s
        by_time_s = gap_running_s * rates.moving_while_running * ~left_idling
        counted_s = where_known(unseen, np.where(by_litres, by_fuel_s, by_time_s))

    account.amount[:] = heard.fuel_l + account.gap
    from_manifold = heard.mean("fuel_source") > FuelSource.MANIFOLD - 0.5
    counted = np.isin(account.basis, (Basis.COUNTER, Basis.OTHER_SOURCE))
    account.measured[:] = heard.fuel_l * ~from_manifold + account.gap * counted
    error_l = heard.total("fuel_error_l") * ~heard.set_aside
    error = error_l.sum() / heard.fuel_l.sum() if heard.fuel_l.sum() > 1 else _DEFAULT_SENSOR_ERROR
    account.sensor_error[:] = error_l + error * account.gap
    disputed_l = heard.disputed_l_h * heard.fuel_s / HOUR_S
    account.below[:] += np.maximum(-disputed_l, 0)
    account.above[:] += np.maximum(disputed_l, 0)
    account.slack[:] = account.gap * track.loose + LINK * (track.account.slack > 0) * (
        account.gap_s > 0
    )
    account.under_way[:] = account.amount * _share_under_way(heard, rates, track)
    running_s = heard.fuel_s + np.where(counted, _running_s(heard, rates, account), gap_running_s)
    return Burnt(as_copy_where_twin(heard, account), running_s, counted_s)


def as_copy_where_twin(heard: Heard, account: Account) -> Account:
    """An unmeasured twin has its sibling's figures, none of which are measurements of its own."""
    copy = heard.cells.engine_setting(heard.name, lambda engine: bool(engine.twin_of)) == 1
    copy &= (account.amount != 0) & (account.basis != Basis.UNKNOWN)
    error = _COPY_ERROR * np.abs(account.amount) * copy
    return replace(
        account,
        measured=account.measured * ~copy,
        gap=np.where(copy, account.amount, account.gap),
        gap_s=np.where(copy, heard.cells.duration_s, account.gap_s),
        below=account.below + error,
        above=account.above + error,
        basis=np.where(copy, np.uint8(Basis.TWIN), account.basis),
        cause=np.where(copy, np.uint8(Cause.NO_SENSOR), account.cause),
    )


def _causes(heard: Heard, gap_s: Floats) -> Floats:
    """The cause of most of each cell's gap."""
    cells = heard.cells
    recorded_s = cells.total("seconds")
    rejected = heard.set_aside | (heard.seconds("fuel_set_aside") > 0)
    seconds = {
        Cause.NOT_RECORDED: cells.duration_s - recorded_s,
        Cause.ENGINE_SILENT: recorded_s - heard.running_s - heard.stopped_s,
        Cause.NO_FUEL_RATE: heard.running_s - heard.fuel_s,
    }
    cause = np.array(list(seconds))[np.argmax(list(seconds.values()), axis=0)]
    return np.where(rejected, Cause.CONTRADICTED, cause) * (gap_s > 0)


def _running_s(heard: Heard, rates: Rates, account: Account) -> Floats:
    """Of each cell's gap."""
    if not account.gap.any():
        return np.zeros(len(account.gap))
    if heard.main:
        moving_s = rates.moving * account.gap_s
        rest_l = np.maximum(account.gap - np.nan_to_num(rates.sailing.rate) * moving_s / HOUR_S, 0)
        running_s = moving_s + HOUR_S * np.nan_to_num(over(rest_l, rates.waiting_l_h))
    else:
        running_s = HOUR_S * np.nan_to_num(over(account.gap, rates.running.rate))
    running_s = np.where(heard.running_s > 0, account.gap_s, np.minimum(running_s, account.gap_s))
    return running_s * (account.gap > 0)


def _least_l(heard: Heard, rates: Rates, track: Track, account: Account) -> Floats:
    """What the engine must have burnt, as it was heard to run or had to drive the vessel."""
    proven = np.nan_to_num(over(track.least_s, track.moving_s)) * rates.sole_main
    proven = np.where(heard.running_s > 0, 1.0, proven)
    return account.gap * proven * np.where(track.unseen, 0.6, 1.0)


def _apply_hours(
    heard: Heard, rates: Rates, track: Track, account: Account, running_s: Floats, final: bool
) -> Flags:
    """Brings the running time in each silence into line with the hour counter."""
    cells, silent = heard.cells, heard.silent & (account.gap_s > 0)
    if not silent.any() or not known(reading_h := counters.of_hours(heard)).any():
        return silent & False
    all_s = np.where(silent, running_s, np.maximum(heard.running_s, heard.fuel_s + running_s))
    spans = counters.spans(
        cells, reading_h, all_s / HOUR_S, silent, MOST_H_PER_S, 2 * HOUR_STEP_S / HOUR_S
    )
    expected_s = spans.total(running_s * silent)
    more_s = HOUR_S * spans.gained - spans.total(all_s)
    more_s = np.where(np.abs(more_s) <= 1.5 * HOUR_STEP_S, 0.0, np.maximum(more_s, -expected_s))
    surely_s = spans.total(
        running_s
        * np.nan_to_num(over(_least_l(heard, rates, track, account), account.gap))
        * silent
    )
    used = silent & (expected_s + more_s >= _STALLED * surely_s - HOUR_STEP_S)

    spare_s = (account.gap_s - running_s) * silent
    added_s = spare_s * np.clip(np.nan_to_num(over(more_s, spans.total(spare_s))), 0, 1) * used
    kept = np.where(used, np.nan_to_num(1 + np.minimum(over(more_s, expected_s), 0), nan=1.0), 1.0)
    added_l_h = rates.running.rate
    if heard.main:
        throughout = more_s > 0.9 * spans.total(spare_s)  # left idling
        may_sail = track.unseen & ~throughout & (not final)
        added_l_h = np.where(rates.moving == 1, rates.sailing.rate, rates.waiting_l_h)
        added_l_h = np.where(
            may_sail, first_known(rates.mean_running_l_h + 0 * kept, rates.sailing.rate), added_l_h
        )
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


def _apply_litres(heard: Heard, track: Track, account: Account, least_l: Floats) -> Flags:
    """Brings each gap into line with the fuel counter, keeping the shape that was expected."""
    cells = heard.cells
    gap = (account.gap_s > 0) & (account.basis != Basis.OTHER_SOURCE)
    if not gap.any() or not known(reading_l := counters.of_litres(heard)).any():
        return gap & False
    whole = heard.fuel_s == cells.duration_s
    scale = counters.scale(
        *counters.by_cell(cells, reading_l, heard.fuel_l, whole), 20 * COUNTER_STEP_L
    )
    if not 0.7 < scale < 1.4:  # one of the two is wrong, and nothing says that it is the rate
        return gap & False
    all_l = heard.fuel_l + account.gap
    spans = counters.spans(
        cells, reading_l, all_l / scale, gap, heard.most_l_per_s, 2 * COUNTER_STEP_L
    )
    expected_l, known_l = spans.total(account.gap * gap), spans.total(all_l - account.gap * gap)
    counted_l = np.maximum(scale * spans.gained - known_l, 0)
    tolerance_l = COUNTER_STEP_L + 0.01 * known_l
    used = gap & (counted_l + tolerance_l >= _STALLED * spans.total(least_l * gap))
    used &= spans.total(heard.counter_barred) == 0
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
    account.gap[used] = litres[used]
    account.below[used] = account.above[used] = error_l[used]
    account.basis[used] = np.where(litres > 0, Basis.COUNTER, Basis.STOPPED)[used]
    return used


def _share_under_way(heard: Heard, rates: Rates, track: Track) -> Floats:
    """Of each cell's litres."""
    share = np.where(track.blind, rates.moving, track.speed_kmh > 0)
    if heard.main and (spread := track.unseen & (share > 0) & (share < 1)).any():
        usual_l_h = rates.sailing.rate
        share[spread] = np.nan_to_num(usual_l_h / (usual_l_h + rates.overhead_l_h), nan=1.0)[spread]
    return share
