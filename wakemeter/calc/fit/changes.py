"""Change-point detection: periods that need more power for the speed than the fit, or less.

Our own method. A change is taken to be a step in resistance, linearised about the frozen fit.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wakemeter.calc.fit.legs import Legs, legs_of
from wakemeter.calc.fit.result import Fit
from wakemeter.calc.fit.steady import Steady
from wakemeter.config.settings import Settings
from wakemeter.core.arrays import Flags, Floats
from wakemeter.core.times import DAY_S, HOUR_S, WEEK_S

# Own choices. A rise is the natural logarithm of the power needed over that of the fit.
SMALLEST_RISE, CERTAIN_SD = 0.09, 3.0
FALL_CERTAIN_SD = 4.0  # less fuel is the rarer event, and does no harm to the vessel
FEWEST_S, FEWEST_TRIPS = 8 * HOUR_S, 2
_WINDOW_S, _RECOVERY_S = 21 * DAY_S, WEEK_S
_MISFIT_ROUNDS = 3  # each is linearised


class Change(NamedTuple):
    legs: Legs
    rises: Floats  # of each leg, so that a slow fault's early weeks do not cost as its last
    rise: float  # the latest estimate
    sd: float
    open: bool


def own_level(fit: Fit) -> Fit:
    """The fit with its misfit taken into the efficiency, even past a bound. For changes only."""
    efficiency = fit.propulsive_efficiency * float(np.exp(-fit.misfit))
    return fit.model_copy(update={"propulsive_efficiency": efficiency})


def with_misfit(fit: Fit, reference: Steady, settings: Settings) -> Fit:
    """Notes the reference period's own offset, so that a bound does not later pass for a fault."""
    for _ in range(_MISFIT_ROUNDS):
        legs = legs_of(reference, settings, own_level(fit))
        if len(legs.rows):
            fit = fit.model_copy(update={"misfit": fit.misfit + float(_steps(legs)[0][0])})
    return fit


def changes(legs: Legs) -> Iterator[Change]:
    """Judged after each trip from what was known then, so later data cannot undo a change."""
    time_s, trip = legs.rows.time_s, legs.rows.trip
    unjudged = int(np.searchsorted(time_s, legs.fit.end_s))
    ends = np.flatnonzero(np.diff(trip + time_s // DAY_S, append=np.inf)) + 1
    onset, floor, rise, sd = None, 0, 0.0, 0.0
    by_leg = np.zeros(len(time_s))
    for end in ends[ends > unjudged].tolist():
        first = max(floor, int(np.searchsorted(time_s, time_s[end - 1] - _WINDOW_S)))
        if onset is None:
            rises, sds = _steps(legs[first:end])
            score = np.abs(rises) / sds / np.where(rises > 0, CERTAIN_SD, FALL_CERTAIN_SD)
            score *= np.arange(first, end) >= unjudged
            score *= _lasting(legs[first:end]) & (np.abs(rises) >= SMALLEST_RISE)
            if score[best := int(score.argmax())] >= 1:
                onset, rise, sd = first + best, rises[best], sds[best]
        elif _recovered(legs[onset:end], rise):
            recent = max(first, onset)
            rises, sds = _steps(legs[recent:end], level_free=True)
            floor = recent + 1 + int((-np.sign(rise) * rises / sds)[1:].argmax())
            yield Change(legs[onset:floor], by_leg[onset:floor].copy(), rise, sd, open=False)
            onset = None
        else:
            rises, sds = _steps(legs[first:end])
            since = max(onset - first, 0)
            if rises[since] * np.sign(rise) >= SMALLEST_RISE:
                rise, sd = rises[since], sds[since]
        if onset is not None:
            by_leg[max(onset, first) : end] = rise
    if onset is not None:
        yield Change(legs[onset:], by_leg[onset:], rise, sd, open=True)


def _lasting(legs: Legs) -> Flags:
    """For each leg, whether there is enough sailing from it on."""
    seconds, trip = legs.rows.seconds[::-1].cumsum()[::-1], legs.rows.trip
    days = (legs.rows.time_s[-1] - legs.rows.time_s) / DAY_S  # some vessels never rest
    lasting: Flags = (seconds >= FEWEST_S) & ((trip[-1] - trip >= FEWEST_TRIPS - 1) | (days >= 1))
    return lasting


def _recovered(legs: Legs, rise: float) -> bool:
    last_s = legs.rows.time_s[-1]
    recent = legs.between(last_s - _RECOVERY_S, np.inf)
    if len(recent.rows) == len(legs.rows) or not _lasting(recent)[0]:
        return False
    rises, sds = _steps(recent)
    left = rises[0] * np.sign(rise)
    return bool(left < SMALLEST_RISE / 2 and abs(rise) - left > 2 * sds[0])


def _steps(legs: Legs, level_free: bool = False) -> tuple[Floats, Floats]:
    """For each leg, the size of a step that began there, and its standard deviation.

    Generalised least squares, with the currents and the sailing noise as Gaussian errors.
    """
    drift, per_rise_kmh = legs.rows.drift, legs.per_rise_kmh
    total = legs.noise() + np.outer(drift, drift) * legs.currents()
    if level_free:
        total += np.outer(per_rise_kmh, per_rise_kmh)
    shapes = np.tri(len(drift)) * per_rise_kmh[:, None]
    weighted = np.linalg.solve(total, shapes)
    information = (weighted * shapes).sum(axis=0)
    return legs.excess_kmh @ weighted / information, information**-0.5
