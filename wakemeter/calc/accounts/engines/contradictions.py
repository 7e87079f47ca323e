"""Sets aside what an engine's instruments say where the other evidence does not allow it.

Seconds that contradict themselves, such as no fuel at speed, never reach the sums. What is left
for this module takes minutes to show. All thresholds are our own, and far beyond sensor error.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wakemeter.calc.accounts.engines import counters
from wakemeter.calc.accounts.engines.heard import Heard
from wakemeter.calc.accounts.runs import over, run_total, runs
from wakemeter.calc.minutes.trips import MOVING_KMH
from wakemeter.calc.seconds.fuel import FuelSource
from wakemeter.core.arrays import Flags, Floats, first_known, known, missing, where_known
from wakemeter.core.signals import engine_column
from wakemeter.core.times import HOUR_S, MINUTE_S

COUNTER_STEP_L = 1.0  # the coarsest that is common
_UNRATED_MOST_L_H = 1000.0
_HALF_WINDOW_S = 7 * MINUTE_S
_LASTING_S = 10 * MINUTE_S
_LEAST_DIFFERENCE_L_H = 5.0
_COUNTER = "counter"
# How far the logarithms of two rates may lie apart.
_TOLERANCES = {"meter": 0.17, "engine": 0.17, _COUNTER: 0.17, "air_flow": 0.28}
_FAR_TOO_LOW = 0.55  # of the usual rate at that speed; a light pusher's propeller takes 0.65
_PROPELLER_EXPONENT = 2.6  # of fuel against engine speed: the cube, flattened by friction
_UNPOWERED_KMH = 6.0  # a current alone is slower


def believed(engines: Sequence[Heard], speed_kmh: Floats) -> list[Heard]:
    engines = [_without_frozen(heard, speed_kmh) for heard in engines]
    return _without_false_stops([_cross_checked(heard, speed_kmh) for heard in engines], speed_kmh)


def most_l_per_s(heard: Heard) -> float:
    """Also by what it was seen to burn, as a rating may be mistyped."""
    rates_l_h = np.append(heard.full_l_h, heard.running_l_h)
    rated = known(heard.full_l_h).any()
    return float(1.2 * np.nanmax(rates_l_h) if rated else _UNRATED_MOST_L_H) / HOUR_S


def counter_l(heard: Heard) -> Floats:
    entry = engine_column(heard.name, "fuel_total_l")
    return counters.readings(heard.cells, entry, most_l_per_s(heard), COUNTER_STEP_L)


def _without_frozen(heard: Heard, speed_kmh: Floats) -> Heard:
    """A live rate that stays the same to the last digit, while the engine or vessel moves on."""
    duration_s, rate_l_h = heard.cells.duration_s, heard.running_l_h
    change_l_h = np.abs(np.diff(rate_l_h, prepend=np.nan))
    if (change_l_h > 1e-6) @ duration_s < 2 * _LASTING_S:
        return heard  # a signal that never varies is a made-up or a coarse one
    same = change_l_h <= 1e-6
    rate_alone, everything = np.zeros((2, len(same)), bool)
    for run in runs(run_total(same, duration_s) >= _LASTING_S):
        rpm, speed, seconds = heard.rpm[run], speed_kmh[run], duration_s[run]
        if known(rpm).any() and np.nanmax(rpm) > 1.05 * np.nanmin(rpm):
            rate_alone[run] = True
        elif heard.main and heard.working[run].min() > 0.5:
            everything[run] = (speed == 0) @ seconds >= _LASTING_S and (speed > MOVING_KMH).any()
    frozen = rate_alone | everything
    if not frozen.any():
        return heard
    rates_l_h = _other_rates_l_h(heard)
    counted_l_h = rates_l_h.pop(_COUNTER, missing(len(same)))
    strayed_l_h = run_total(frozen, np.nan_to_num(np.abs(counted_l_h - rate_l_h)))
    follows = frozen & (strayed_l_h <= 0.03 * run_total(frozen, rate_l_h))
    other_l_h = where_known(rate_alone, first_known(missing(len(same)), *rates_l_h.values()))
    thawed = heard.without_fuel(rate_alone).without_anything(everything)
    return replace(thawed, other_l_h=other_l_h, counter_barred=follows & known(counted_l_h))


def _cross_checked(heard: Heard, speed_kmh: Floats) -> Heard:
    """Of two sources that differ, the one nearer the usual rate at that engine speed wins."""
    cells, rate_l_h = heard.cells, heard.running_l_h
    others_l_h = _other_rates_l_h(heard)
    differing, confirmed = {}, np.zeros(len(cells), bool)
    for name, other_l_h in others_l_h.items():
        both = known(rate_l_h + other_l_h)
        ours, theirs, seconds = (
            cells.around(np.where(both, values, 0.0) * heard.fuel_s, _HALF_WINDOW_S)
            for values in (rate_l_h, other_l_h, 1.0)
        )
        apart = both & (_distance(ours, theirs) > _TOLERANCES[name])
        apart &= np.abs(ours - theirs) > _LEAST_DIFFERENCE_L_H * seconds
        differing[name] = run_total(apart, heard.fuel_s) >= _LASTING_S
        confirmed |= both & ~apart
    disputed = np.logical_or.reduce([np.zeros(len(cells), bool), *differing.values()])
    usual_l_h = _usual_l_h(heard, ~disputed)
    wrong, taken_l_h, open_l_h = np.zeros(len(cells), bool), heard.other_l_h.copy(), 0 * rate_l_h
    for name, apart in differing.items():
        for run in runs(apart & ~wrong):
            ours, theirs, usual = np.mean(
                [r[run] for r in (rate_l_h, others_l_h[name], usual_l_h)], axis=1
            )
            seconded = sum(each[run].mean() > 0.5 for each in differing.values()) > 1
            if theirs < 0.05 * ours:
                continue
            # Where a third source sides with ours, being somewhat nearer is not enough.
            margin = _TOLERANCES[name] if confirmed[run].mean() > 0.5 else 0.0
            nearer = _distance(theirs, usual) + margin < _distance(ours, usual)
            if nearer or (np.isnan(usual) and seconded):
                wrong[run] = True
                if name != _COUNTER:  # which is better used across the whole gap
                    taken_l_h[run] = others_l_h[name][run]
            elif np.isnan(usual) and not margin and name != "air_flow":
                open_l_h[run] = theirs - ours
    if heard.main:
        wrong |= ~confirmed & ~disputed & _far_too_low(heard, usual_l_h, speed_kmh)
    # A controller's counter adds up its own rate, right or wrong.
    counted_alike = ~differing.get(_COUNTER, wrong) & known(others_l_h.get(_COUNTER, 0 * rate_l_h))
    return replace(
        heard.without_fuel(wrong),
        other_l_h=taken_l_h,
        disputed_l_h=np.nan_to_num(open_l_h) * ~wrong,
        counter_barred=heard.counter_barred | (run_total(wrong, ~counted_alike) == 0) & wrong,
    )


def _other_rates_l_h(heard: Heard) -> dict[str, Floats]:
    """By each source but the one in use, best first."""
    in_use, rates_l_h = heard.mean("fuel_source"), {}
    for source in FuelSource:
        if source.key in _TOLERANCES and heard.seconds(f"fuel_by_{source.key}_l_h").any():
            rate_l_h = heard.mean(f"fuel_by_{source.key}_l_h")
            rates_l_h[source.key] = where_known(np.abs(in_use - source.value) >= 1, rate_l_h)
    if known(reading_l := counter_l(heard)).any():
        whole = heard.fuel_s == heard.cells.duration_s
        gained_l, burnt_l = counters.by_cell(heard.cells, reading_l, heard.fuel_l, whole)
        _, seconds = counters.by_cell(heard.cells, reading_l, heard.fuel_s, whole)
        rates_l_h[_COUNTER] = heard.running_l_h + HOUR_S * over(gained_l - burnt_l, seconds)
    return {name: rate_l_h for name, rate_l_h in rates_l_h.items() if known(rate_l_h).any()}


def _usual_l_h(heard: Heard, trusted: Flags) -> Floats:
    """The median rate at each cell's engine speed."""
    seen = trusted & (heard.rpm > 0) & (heard.running_l_h > 0) & (heard.working > 0.5)
    if heard.fuel_s @ seen < _LASTING_S:
        return missing(len(seen))
    log_rpm = np.log(where_known(heard.rpm > 0, heard.rpm))
    exponent = _PROPELLER_EXPONENT if heard.main else 0.0
    factors, band = np.log(heard.running_l_h[seen]) - exponent * log_rpm[seen], log_rpm[seen] // 0.1
    bands = np.unique(band)
    medians = [np.median(factors[band == each]) for each in bands]
    return np.exp(np.interp(log_rpm, (bands + 0.5) * 0.1, medians) + exponent * log_rpm)


def _far_too_low(heard: Heard, usual_l_h: Floats, speed_kmh: Floats) -> Flags:
    """Only behind a fixed propeller, which the spread of the engine's speeds gives away."""
    sailing = (speed_kmh > MOVING_KMH) & (heard.working > 0.5) & known(heard.rpm + usual_l_h)
    if not sailing.any() or np.std(heard.rpm[sailing]) < 0.03 * np.mean(heard.rpm[sailing]):
        return np.zeros(len(sailing), bool)
    low = sailing & (heard.running_l_h < _FAR_TOO_LOW * usual_l_h)
    return run_total(low, heard.fuel_s) >= 2 * _LASTING_S


def _without_false_stops(engines: list[Heard], speed_kmh: Floats) -> list[Heard]:
    """No vessel makes speed with every main engine off, unless a live counter bears that out."""
    mains = [heard for heard in engines if heard.main]
    if not mains:
        return engines
    off = speed_kmh > _UNPOWERED_KMH
    for heard in mains:
        off &= ~heard.fitted | ((heard.running_s == 0) & ~heard.silent)
        off &= ~(heard.mean("fuel_total_l") > 0)
    off = run_total(off, mains[0].cells.duration_s) >= _LASTING_S
    return [heard.without_anything(off) if heard.main else heard for heard in engines]


def _distance(one: Floats, other: Floats) -> Floats:
    """Between their logarithms."""
    return np.abs(np.log(np.maximum(one, 1e-6) / np.maximum(other, 1e-6)))
