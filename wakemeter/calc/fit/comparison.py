"""Measured beside predicted fuel, minute by minute, with the band that a healthy vessel keeps."""

from dataclasses import dataclass

import numpy as np

from wakemeter.calc.fit import covariance, currents
from wakemeter.calc.fit.legs import Legs, legs_of
from wakemeter.calc.fit.physics import Physics
from wakemeter.calc.fit.result import Fit
from wakemeter.calc.fit.steady import Steady, steady_minutes
from wakemeter.calc.seconds.model_check import lacks_settings
from wakemeter.calc.sums import Sums
from wakemeter.config.settings import Settings
from wakemeter.core.arrays import Floats, Ints, known, missing, where_known
from wakemeter.core.times import DAY_S

UNCALIBRATED_FACTOR = 1.5  # the spread of published propulsive efficiencies
BAND_SD = 2.0

_NEIGHBOURS_S = 5 * DAY_S
_ANY_RISE_SD = 0.3  # room for a fault, so that the current need not explain it


@dataclass(frozen=True)
class Comparison:
    """The minutes of steady sailing that the model can predict, in time order."""

    time_s: Ints
    seconds: Floats
    measured_l_h: Floats  # the main engines
    predicted_l_h: Floats
    low_l_h: Floats
    high_l_h: Floats
    speed_kmh: Floats  # through the water: the log's, or else from the estimated current
    depth_m: Floats
    current_m_s: Floats  # estimated, positive downstream; NaN with a log and in still water
    current_sd_m_s: Floats

    def __len__(self) -> int:
        return len(self.time_s)


def compare(
    minutes: Sums, settings: Settings, fit: Fit | None, own_trip: bool = False
) -> Comparison:
    """The day's current comes from the other trips of the days around it.

    With `own_trip`, a trip's own fuel counts too. That gives the best estimate of the current,
    but the prediction then leans towards the measurement, and is no test of the model.
    """
    return compare_rows(steady_minutes(minutes, settings), settings, fit, own_trip)


def compare_rows(rows: Steady, settings: Settings, fit: Fit | None, own_trip: bool) -> Comparison:
    if not len(rows) or lacks_settings(settings):
        return Comparison(np.zeros(0, np.int64), *[missing(0)] * 9)
    if fit and fit.calibrated:
        legs = legs_of(rows, settings, fit)
        change_kmh, sd_kmh, spread = _at_minutes(rows, legs, _by_leg(legs, own_trip))
        current_kmh = currents.look_up(rows, settings, fit)[0] + change_kmh
        factor = np.exp(BAND_SD * np.hypot(spread, fit.minute_scatter))
    else:
        current_kmh, sd_kmh = covariance.usual_currents(rows, settings)
        current_kmh = where_known(sd_kmh == covariance.CONFIGURED_SD_KMH, current_kmh)
        factor = np.full(len(rows), UNCALIBRATED_FACTOR)
    drifting = rows.drift != 0
    speed_kmh = rows.speed_kmh - np.where(drifting, rows.drift * current_kmh, 0)
    fuel_l_h = Physics.of(settings, fit).fuel_l_h(rows, speed_kmh)
    columns = (
        *(rows.seconds, rows.fuel_l_h, fuel_l_h, fuel_l_h / factor, fuel_l_h * factor),
        *(speed_kmh, rows.depth_m),
        *(where_known(drifting, kmh / 3.6) for kmh in (current_kmh, sd_kmh)),
    )
    kept = known(fuel_l_h * factor)
    return Comparison(rows.time_s[kept].astype(np.int64), *(column[kept] for column in columns))


def _by_leg(legs: Legs, own_trip: bool) -> Floats:
    """The current's change since the reference period, its SD, and the SD of ln fuel.

    Each is conditioned on the neighbouring legs, as in Gaussian process regression (kriging).
    """
    results, rows = np.zeros((3, len(legs.rows))), legs.rows
    for trip in np.unique(rows.trip):
        times_s = rows.time_s[rows.trip == trip]
        near = legs.between(times_s[0] - _NEIGHBOURS_S, times_s[-1] + _NEIGHBOURS_S)
        own, drift = near.rows.trip == trip, near.rows.drift
        flow, noise, rise_kmh = near.currents(), near.noise(), _ANY_RISE_SD * near.per_rise_kmh
        total = noise + np.outer(drift, drift) * flow + np.outer(rise_kmh, rise_kmh)
        used = ~own | own_trip
        shared = (flow[own] * drift)[:, used]
        weights = np.linalg.solve(total[np.ix_(used, used)], shared.T).T
        variance = flow.diagonal()[own] - (weights * shared).sum(axis=1)
        speed_sd_kmh = np.sqrt(noise.diagonal()[own] + variance * drift[own] ** 2)
        spread = speed_sd_kmh * (near.implied.steepness / near.implied.speed_kmh)[own]
        results[:, rows.trip == trip] = weights @ near.excess_kmh[used], np.sqrt(variance), spread
    return results


def _at_minutes(minutes: Steady, legs: Legs, by_leg: Floats) -> Floats:
    """Each minute takes the nearest leg of its own trip, direction and waterway."""
    rows, results = legs.rows, np.full((len(by_leg), len(minutes)), np.nan)
    if not len(rows):
        return results
    after = np.searchsorted(rows.time_s, minutes.time_s).clip(max=len(rows) - 1)
    either = np.array([(after - 1).clip(min=0), after])
    same = (rows.trip[either] == minutes.trip) & (rows.waterway[either] == minutes.waterway)
    same &= rows.drift[either] == minutes.drift
    nearer = np.where(same, np.abs(rows.time_s[either] - minutes.time_s), np.inf).argmin(axis=0)
    return np.where(same.any(axis=0), by_leg[:, np.where(nearer, either[1], either[0])], results)
