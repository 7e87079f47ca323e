"""Where a GPS receiver's fixes and its speed contradict each other.

Places are rows of x, y and z. All thresholds are our own.
"""

import numpy as np

from wakemeter.calc.accounts.cells import BRIEF_S, Cells
from wakemeter.calc.accounts.runs import across, over, run_total, runs
from wakemeter.calc.minutes.trips import MOVING_KMH, SHORTEST_KM
from wakemeter.core.arrays import Flags, Floats, known, missing, where_known
from wakemeter.core.times import HOUR_S, MINUTE_S

FASTEST_KMH = 40.0  # beyond it, one of two fixes is wrong
_SAME_KM = 1e-6
_HALF_CHORD_S = 2 * MINUTE_S  # long beside the scatter of a fix, and short beside a bend
_HALF_WINDOW_S, _LASTING_S = 7 * MINUTE_S, 20 * MINUTE_S
_APART, _LEAST_APART_KMH = 0.15, 1.5


def frozen(cells: Cells, place_km: Floats) -> Flags:
    """A receiver that repeats one fix, while its speed or its next fix shows movement."""
    [fixed] = known(place_km[0]).nonzero()
    step_km = np.linalg.norm(np.diff(place_km[:, fixed], prepend=np.nan), axis=0)
    repeated, sailed_km = np.zeros(len(cells), bool), cells.total("distance_km")[fixed]
    if not (step_km > _SAME_KM).any():  # made-up data may give a speed beside one position
        return repeated
    # Across an outage the vessel had time to sail there.
    unheard_s = np.diff(cells.middle_s[fixed], prepend=-np.inf)
    leap_km = step_km - np.where(unheard_s > BRIEF_S, FASTEST_KMH * unheard_s / HOUR_S, sailed_km)
    for run in runs(run_total(step_km <= _SAME_KM, cells.duration_s[fixed]) > BRIEF_S):
        after = slice(run.stop, run.stop + 2)
        if max(leap_km[after].clip(0).sum(), sailed_km[run].sum()) > SHORTEST_KM:
            # The cells at its edges hold some of it too.
            repeated[fixed[max(run.start - 2, 0) : run.stop + 1]] = True
    return repeated


def jumps(cells: Cells, place_km: Floats) -> Flags:
    """The fixes around a step that no vessel makes."""
    [fixed] = known(place_km[0]).nonzero()
    step_km = np.linalg.norm(np.diff(place_km[:, fixed]), axis=0)
    step_s = np.diff(cells.middle_s[fixed])
    jump = (step_s <= BRIEF_S) & (step_km > FASTEST_KMH * step_s / HOUR_S + 2 * SHORTEST_KM)
    flags = np.zeros(len(cells), bool)
    flags[fixed[1:][jump]] = True
    return np.minimum(*cells.away_s(flags)) <= BRIEF_S


def speed_by_fixes_kmh(cells: Cells, place_km: Floats) -> Floats:
    middle_s = cells.middle_s
    first = np.searchsorted(middle_s, middle_s - _HALF_CHORD_S)
    final = np.searchsorted(middle_s, middle_s + _HALF_CHORD_S, side="right") - 1
    chord_km = np.linalg.norm(place_km[:, final] - place_km[:, first], axis=0)
    if not (chord_km > _SAME_KM).any():
        return missing(len(cells))
    speed_kmh = HOUR_S * over(chord_km, middle_s[final] - middle_s[first])
    return where_known(speed_kmh < FASTEST_KMH, speed_kmh * (speed_kmh > MOVING_KMH))


def wrong_speed(cells: Cells, read_kmh: Floats, by_fixes_kmh: Floats) -> Flags:
    """A speed that sticks, is in another unit, or comes of fixes that scatter around a berth."""
    both = known(read_kmh + by_fixes_kmh)
    read, by_fixes, seconds = (
        cells.around(np.where(both, each, 0.0) * cells.duration_s, _HALF_WINDOW_S)
        for each in (read_kmh, by_fixes_kmh, 1.0)
    )
    tolerance = np.maximum(_APART * np.maximum(read, by_fixes), _LEAST_APART_KMH * seconds)
    apart = across(np.abs(read - by_fixes) > tolerance, both) & known(read_kmh)
    return run_total(apart, cells.duration_s) >= _LASTING_S
