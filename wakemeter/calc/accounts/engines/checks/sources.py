"""A fuel rate that another source contradicts, or the engine's own speed."""

from dataclasses import replace

import numpy as np

from wakemeter.calc.accounts.cells import Cells
from wakemeter.calc.accounts.engines import counters
from wakemeter.calc.accounts.engines.heard import Heard
from wakemeter.calc.accounts.runs import across, over, run_total, runs
from wakemeter.calc.minutes.trips import MOVING_KMH
from wakemeter.calc.seconds.fuel import FuelSource
from wakemeter.core.arrays import Flags, Floats, known, missing, where_known
from wakemeter.core.times import HOUR_S, MINUTE_S

_HALF_WINDOW_S = 7 * MINUTE_S
LASTING_S = 10 * MINUTE_S
_LEAST_DIFFERENCE_L_H = 5.0
COUNTER = "counter"
# How far the logarithms of two rates may lie apart.
_TOLERANCES = {"meter": 0.17, "engine": 0.17, COUNTER: 0.17, "air_flow": 0.28}
_FAR_TOO_LOW = 0.55  # of the usual rate at that speed; a light pusher's propeller takes 0.65
_PROPELLER_EXPONENT = 2.6  # of fuel against engine speed: the cube, flattened by friction
_LEAST_DROP = 0.15
_UNUSUAL = 5  # standard deviations
_STEP_S = 8 * MINUTE_S  # in which a vessel settles at a new speed


def cross_checked(heard: Heard, speed_kmh: Floats) -> Heard:
    """Of two sources that differ, the one nearer the usual rate at that engine speed wins."""
    cells, rate_l_h = heard.cells, heard.running_l_h
    others_l_h = other_rates_l_h(heard)
    differing, (confirmed, by_another_rate) = {}, np.zeros((2, len(cells)), bool)
    for name, other_l_h in others_l_h.items():
        both = known(rate_l_h + other_l_h)
        ours, theirs, seconds = (
            cells.around(np.where(both, values, 0.0) * heard.fuel_s, _HALF_WINDOW_S)
            for values in (rate_l_h, other_l_h, 1.0)
        )
        apart = both & (_distance(ours, theirs) > _TOLERANCES[name])
        apart &= np.abs(ours - theirs) > _LEAST_DIFFERENCE_L_H * seconds
        differing[name] = run_total(apart, heard.fuel_s) >= LASTING_S
        confirmed |= both & ~apart
        by_another_rate |= both & ~apart & (name != COUNTER)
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
                if name != COUNTER:  # which is better used across the whole gap
                    taken_l_h[run] = others_l_h[name][run]
            elif np.isnan(usual) and not margin and name != "air_flow":
                open_l_h[run] = theirs - ours
    if heard.main:
        sure, doubtful = _too_low(heard, usual_l_h, speed_kmh)
        alone = ~by_another_rate & ~disputed
        wrong |= sure & alone
        open_l_h = np.where(doubtful & alone, usual_l_h - rate_l_h, open_l_h)
    # A controller's counter adds up its own rate, right or wrong.
    counted_apart = run_total(wrong, differing.get(COUNTER, wrong)) > 0
    return replace(
        heard.without_fuel(wrong),
        other_l_h=taken_l_h,
        disputed_l_h=np.nan_to_num(open_l_h) * ~wrong,
        counter_barred=heard.counter_barred | (wrong & ~counted_apart),
    )


def other_rates_l_h(heard: Heard) -> dict[str, Floats]:
    """By each source but the one in use, best first."""
    in_use, rates_l_h = heard.mean("fuel_source"), {}
    for source in FuelSource:
        if source.key in _TOLERANCES and heard.seconds(f"fuel_by_{source.key}_l_h").any():
            rate_l_h = heard.mean(f"fuel_by_{source.key}_l_h")
            rates_l_h[source.key] = where_known(np.abs(in_use - source.value) >= 1, rate_l_h)
    if known(reading_l := counters.of_litres(heard)).any():
        whole = heard.fuel_s == heard.cells.duration_s
        gained_l, burnt_l = counters.by_cell(heard.cells, reading_l, heard.fuel_l, whole)
        _, seconds = counters.by_cell(heard.cells, reading_l, heard.fuel_s, whole)
        rates_l_h[COUNTER] = heard.running_l_h + HOUR_S * over(gained_l - burnt_l, seconds)
    return {name: rate_l_h for name, rate_l_h in rates_l_h.items() if known(rate_l_h).any()}


def _usual_l_h(heard: Heard, trusted: Flags) -> Floats:
    """At each cell's engine speed. A little above the median, as most faults read low."""
    seen = trusted & (heard.rpm > 0) & (heard.running_l_h > 0) & (heard.working > 0.5)
    if heard.fuel_s @ seen < LASTING_S:
        return missing(len(seen))
    log_rpm = np.log(where_known(heard.rpm > 0, heard.rpm))
    exponent = _PROPELLER_EXPONENT if heard.main else 0.0
    factors, band = np.log(heard.running_l_h[seen]) - exponent * log_rpm[seen], log_rpm[seen] // 0.1
    bands = np.unique(band)
    usual = [np.percentile(factors[band == each], 65) for each in bands]
    return np.exp(np.interp(log_rpm, (bands + 0.5) * 0.1, usual) + exponent * log_rpm)


def _too_low(heard: Heard, usual_l_h: Floats, speed_kmh: Floats) -> tuple[Flags, Flags]:
    """Far less fuel than a fixed propeller takes at that engine speed: surely so, and perhaps.

    A lighter vessel takes less too, but gets lighter while it lies still. A propeller set to less
    pitch slows the vessel down.
    """
    cells, (sure, doubtful) = heard.cells, np.zeros((2, len(speed_kmh)), bool)
    share = heard.running_l_h / usual_l_h
    judged = (speed_kmh > MOVING_KMH) & (heard.running_s > 0) & (share > 0)
    judged &= heard.rpm > 0.6 * np.nanmax(np.append(heard.rpm, 0))
    if not judged.any() or (spread := np.std(np.log(heard.rpm[judged]))) < 0.005:
        return sure, doubtful
    scatter = np.diff(np.log(np.percentile(share[judged], [65, 90])))[0]
    drop = np.clip(_UNUSUAL * scatter, _LEAST_DROP, -np.log(_FAR_TOO_LOW))
    low = across(share < np.exp(-drop), judged)
    for run in runs(run_total(low, heard.fuel_s * judged) >= LASTING_S):
        size = -np.log(np.median(share[run][judged[run]]))
        abrupt = any(
            abs(step(cells, share, edge)) > 0.6 * size
            and abs(step(cells, over(speed_kmh, heard.rpm), edge)) < size / 4
            for edge in (run.start, run.stop)
        )
        certain = abrupt or (size > -np.log(_FAR_TOO_LOW) and spread > 0.03)
        (sure if certain else doubtful)[run] = heard.fuel_s[run] > 0
    return sure, doubtful


def step(cells: Cells, values: Floats, cell: int) -> float:
    """The logarithm of the values some minutes after a cell begins, over those before."""
    time_s, means = cells.edges_s[cell], []
    for first_s, last_s in ((-_STEP_S, -2 * MINUTE_S), (2 * MINUTE_S, _STEP_S)):
        near = values[slice(*np.searchsorted(cells.middle_s, [time_s + first_s, time_s + last_s]))]
        means.append(near.mean() if len(near) > 2 and (near > 0).all() else np.nan)
    return float(np.log(means[1] / means[0]))


def _distance(one: Floats, other: Floats) -> Floats:
    """Between their logarithms."""
    return np.abs(np.log(np.maximum(one, 1e-6) / np.maximum(other, 1e-6)))
