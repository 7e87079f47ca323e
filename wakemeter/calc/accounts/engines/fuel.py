"""One engine's litres: as measured, as expected in each gap, and then as its counters say."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wakemeter.calc.accounts.account import LINK, Account, Basis, Cause
from wakemeter.calc.accounts.distance.track import Track
from wakemeter.calc.accounts.engines.counted import apply_hours, apply_litres
from wakemeter.calc.accounts.engines.heard import Heard
from wakemeter.calc.accounts.engines.rates import Rates
from wakemeter.calc.accounts.runs import over
from wakemeter.calc.seconds.fuel import FuelSource
from wakemeter.core.arrays import Floats, where_known
from wakemeter.core.times import HOUR_S

# Own choices.
_DEFAULT_SENSOR_ERROR = 0.04
_COPY_ERROR = 0.1  # of an unmeasured twin
_LEFT_IDLING = 0.4  # of the hours run; with fuel for less sailing than that, it did not sail


class Burnt(NamedTuple):
    account: Account
    running_s: Floats  # heard or thought
    counted_s: Floats | None  # for `track`, if a counter spans time in which nothing was heard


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
    by_hours = apply_hours(heard, rates, track, account, gap_running_s, track_is_final)
    by_litres = apply_litres(heard, rates, track, account)
    counted_s = None
    if (
        heard.main
        and not track_is_final
        and (unseen := (by_hours | by_litres) & track.unseen).any()
    ):
        by_fuel_s = HOUR_S * over(account.gap, rates.usual_by_way_l_h() + rates.overhead_l_h)
        left_idling = by_fuel_s.max(axis=0) < _LEFT_IDLING * gap_running_s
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


def _share_under_way(heard: Heard, rates: Rates, track: Track) -> Floats:
    """Of each cell's litres."""
    share = np.where(track.blind, rates.moving, track.speed_kmh > 0)
    if heard.main and (spread := track.unseen & (share > 0) & (share < 1)).any():
        usual_l_h = rates.sailing.rate
        share[spread] = np.nan_to_num(usual_l_h / (usual_l_h + rates.overhead_l_h), nan=1.0)[spread]
    return share
