"""Chooses the reference period, fits the model on it, and tries it on trips left out."""

from dataclasses import replace

import numpy as np

from wakemeter.calc import eras
from wakemeter.calc.fit import covariance, currents
from wakemeter.calc.fit.changes import with_misfit
from wakemeter.calc.fit.comparison import compare_rows
from wakemeter.calc.fit.physics import Physics
from wakemeter.calc.fit.result import Fit, LeftOut
from wakemeter.calc.fit.shape import TERMS, Point
from wakemeter.calc.fit.solve import PRIOR_SD, Solution, solve
from wakemeter.calc.fit.steady import Steady, steady_minutes
from wakemeter.calc.seconds.model_check import lacks_settings
from wakemeter.calc.sums import Sums
from wakemeter.config.settings import Settings
from wakemeter.core.errors import InputError
from wakemeter.core.times import DAY_S, HOUR_S, WEEK_S

REFERENCE_DAYS, LONGEST_DAYS = 14, 62
FEWEST_HOURS, FEWEST_HOURS_EACH_WAY, FEWEST_TRIPS = 20, 5, 3

_CONSTRAINED = 0.7  # the data must narrow a parameter to this share of its prior spread
_ONE_DRAUGHT_SCATTER, _ANY_CARGO_SCATTER = 2.0, 12.0
_NAMES = ("propulsive efficiency", "shallow-water factor")


def fit(
    minutes: Sums,
    settings: Settings,
    start_s: int | None = None,
    end_s: int | None = None,
    now_s: int | None = None,
) -> Fit:
    """Without `end_s`, on the first two weeks of steady sailing, or as many more as it takes.

    It is dated `now_s`, or else by the end of the data. Raises InputError for too long a period.
    """
    last_s = int(minutes.end_s.max(initial=0))
    rows = steady_minutes(minutes, settings)
    rows = rows[(rows.time_s >= (start_s or 0)) & (rows.time_s < (end_s or np.inf))]
    if start_s is None:
        start_s = int(rows.time_s[0]) // 60 * 60 if len(rows) else min(last_s, end_s or last_s)
    if end_s is None:
        start_s, end_s = _reference_period(rows, settings, start_s, last_s)
    elif end_s - start_s > LONGEST_DAYS * DAY_S:
        raise InputError(f"a reference period may last {LONGEST_DAYS} days at most")
    rows = _between(rows, start_s, end_s)
    kept = Fit(
        fitted_s=last_s if now_s is None else now_s,
        start_s=start_s,
        end_s=max(start_s, min(end_s, last_s)),
        steady_hours=rows.seconds.sum() / HOUR_S,
        propulsive_efficiency=settings.model.propulsive_efficiency,
        shallow_water_factor=settings.model.shallow_water_factor,
        propulsion=eras.propulsion(settings),
    )
    reason = lacks_settings(settings) or _why_insufficient(rows, settings)
    if reason or not (fitted := _fitted(kept, rows, settings)):
        reason = reason or "the fuel burnt fits no speed; check the rated power and the fuel signal"
        return kept.model_copy(update={"reason": reason})
    return fitted.model_copy(update={"complete": end_s <= last_s})


def _between(rows: Steady, start_s: int, end_s: int) -> Steady:
    return rows[slice(*np.searchsorted(rows.time_s, [start_s, end_s]))]


def _reference_period(
    rows: Steady, settings: Settings, first_s: int, last_s: int
) -> tuple[int, int]:
    start_s, end_s = first_s, first_s + REFERENCE_DAYS * DAY_S
    while end_s < last_s and _why_insufficient(_between(rows, start_s, end_s), settings):
        end_s += WEEK_S
        start_s = max(first_s, end_s - LONGEST_DAYS * DAY_S)
    return start_s, end_s


def _why_insufficient(rows: Steady, settings: Settings) -> str | None:
    if not len(rows):
        return (
            "no steady sailing with a known fuel rate and depth, "
            "and with a speed log or on a configured waterway"
        )
    hours, trips = rows.seconds / HOUR_S, len(np.unique(rows.trip))
    if hours.sum() < FEWEST_HOURS or trips < FEWEST_TRIPS:
        return (
            f"too little steady sailing: {hours.sum():.1f} h in {trips} trip{'s' * (trips != 1)}, "
            f"and a fit needs {FEWEST_HOURS} h in {FEWEST_TRIPS} trips"
        )
    configured = covariance.usual_currents(rows, settings)[1] == covariance.CONFIGURED_SD_KMH
    anchored_h = hours[(rows.drift == 0) | configured].sum() / 2
    for way in np.unique(rows.waterway[~configured]):
        here = rows.waterway == way
        anchored_h += min(hours[here & (rows.drift == sign)].sum() for sign in (-1, 1))
    if anchored_h < FEWEST_HOURS_EACH_WAY:
        return (
            "the current cannot be told from the resistance: without a speed log, "
            f"a fit needs {FEWEST_HOURS_EACH_WAY} h of steady sailing in each direction"
        )
    return None


def _fitted(kept: Fit, minutes: Steady, settings: Settings) -> Fit | None:
    draught_m, depth_m = float(np.median(minutes.draught_m)), float(np.median(minutes.depth_m))
    # By time most sailing is upstream, so the directions are averaged for the speed in the water.
    ways = np.unique(minutes.drift)
    speed_kmh = float(np.mean([minutes.speed_kmh[minutes.drift == way].mean() for way in ways]))
    defaults = replace(Physics.of(settings), usual=Point(draught_m, speed_kmh, depth_m))
    rows = minutes.pooled(minutes.short_runs())
    if not (solution := solve(defaults, rows, np.ones(len(PRIOR_SD), bool))):
        return None
    sd = np.sqrt(solution.covariance.diagonal())
    free = sd < _CONSTRAINED * PRIOR_SD
    free[len(_NAMES) :] = True  # what the data leaves open of the shape stays near zero
    if not free.all() and not (solution := solve(defaults, rows, free)):
        return None
    ln_efficiency, factor, *slopes = solution.physics.parameters.tolist()
    notes, scatter = _notes(free.tolist(), solution.at_bound.tolist()), solution.scatter
    cargo_unknown = np.ptp(minutes.draught_m) == 0 and scatter[2] > _ONE_DRAUGHT_SCATTER
    if cargo_unknown:
        # A few trips do not show the whole range from empty to laden.
        scatter = (scatter[0], scatter[1], _ANY_CARGO_SCATTER)
        notes.append(
            "Fuel differs widely between trips while the draught stays as configured. Enter each "
            "trip's draught: until then, the resistance is not judged."
        )
    left_out = _left_out(solution)
    errors = [abs(trip.predicted_l / trip.measured_l - 1) for trip in left_out]
    fitted = Fit.model_validate(
        vars(kept)
        | {
            "propulsive_efficiency": np.exp(ln_efficiency),
            "propulsive_efficiency_sd": np.exp(ln_efficiency) * sd[0] if free[0] else None,
            "shallow_water_factor": factor,
            "shallow_water_factor_sd": sd[1] if free[1] else None,
            "draught_m": draught_m,
            "speed_kmh": speed_kmh,
            "depth_m": depth_m,
            "size_m": minutes.usual_size_m,
            "shape": dict(zip(TERMS, slopes, strict=True)),
            "notes": notes,
            "cargo_unknown": bool(cargo_unknown),
            "currents": currents.learn(solution),
            "left_out": left_out,
            "left_out_error_pct": 100 * np.mean(errors) if errors else None,
            "covariance": solution.covariance.tolist(),
            "scatter": scatter,
        }
    )
    if solution.at_bound[0] or not free[0]:
        fitted = with_misfit(fitted, minutes, settings)
    compared = compare_rows(minutes, settings, fitted, own_trip=True)
    off = np.abs(np.log(compared.measured_l_h / compared.predicted_l_h))
    # 1.4826 turns a median absolute deviation into the standard deviation of a normal distribution.
    return fitted.model_copy(update={"minute_scatter": 1.4826 * float(np.median(off))})


def _notes(free: list[bool], at_bound: list[bool]) -> list[str]:
    notes = []
    for name, is_free, is_at_bound in zip(_NAMES, free, at_bound, strict=False):
        if not is_free:
            notes.append(f"The data does not determine the {name}, which keeps its default.")
        elif is_at_bound:
            notes.append(
                f"The {name} is at its physical bound: check dimensions, draught and fuel signal."
            )
    return notes


def _left_out(solution: Solution) -> list[LeftOut]:
    """Leave-one-trip-out cross-validation of the linearised model, from a single inverse.

    With precision matrix P and residual r, a trip's prediction error is P[trip, trip]⁻¹ (P
    r)[trip].
    """
    rows, implied = solution.passages, solution.implied
    # A parameter at its bound may go no further for a trip left out either.
    held = solution.at_bound
    slopes = implied.slopes_kmh
    moved = solution.physics.parameters - Physics.of(solution.physics.settings).parameters
    inverse = np.linalg.inv(solution.total(rows.drift) + (slopes * PRIOR_SD**2 * ~held) @ slopes.T)
    pull = inverse @ (solution.excess_kmh - slopes @ (moved * held))
    litres, trips = rows.fuel_l_h * rows.seconds / HOUR_S, []
    for trip in np.unique(rows.trip):
        own = rows.trip == trip
        if rows.seconds[own].sum() >= HOUR_S:
            miss_kmh = np.linalg.solve(inverse[np.ix_(own, own)], pull[own])
            ratio = np.maximum(1 + miss_kmh / implied.speed_kmh[own], 0) ** implied.steepness[own]
            trips.append(
                LeftOut(
                    start_s=int((rows.time_s - rows.seconds / 2)[own].min()),
                    end_s=int((rows.time_s + rows.seconds / 2)[own].max()),
                    measured_l=litres[own].sum(),
                    predicted_l=litres[own] @ ratio,
                )
            )
    return trips
