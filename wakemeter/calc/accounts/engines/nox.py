"""One engine's tailpipe NOx: as measured, and else its litres times the NOx of a litre."""

import numpy as np

from wakemeter.calc import eras
from wakemeter.calc.accounts.account import Account, Basis, Cause, Guess
from wakemeter.calc.accounts.engines.checks.frozen import unchanging
from wakemeter.calc.accounts.engines.fuel import Burnt, as_copy_where_twin
from wakemeter.calc.accounts.engines.heard import Heard
from wakemeter.calc.accounts.habit import Habit, Prediction, Term
from wakemeter.calc.accounts.runs import at, group_total, last, over, run_total
from wakemeter.calc.minutes.ceilings import at_ceiling
from wakemeter.calc.seconds import modelled_nox
from wakemeter.config.settings import Engine
from wakemeter.core.arrays import Flags, Floats, known, where_known
from wakemeter.core.fuels import DIESEL
from wakemeter.core.signals import engine_column
from wakemeter.core.times import HOUR_S, MINUTE_S

# Own choices.
_DEFAULT_SENSOR_ERROR = 0.08
_CLASS_ERROR = 0.4
_COLD_S, _COOLS_IN_S = 15 * MINUTE_S, HOUR_S  # of a catalyst
_COLD_CONVERSION = 0.15  # it lights off some time before the sensor is released
_STAGE_V_ENGINE_OUT_G_PER_L = 33.0  # 8 g/kWh
_FLOOR_PPM = 5.0  # behind a good catalyst a sensor may rest at its lowest reading
_CLIPPED = 1.25  # what a sensor at its ceiling is taken to miss, with a range from 1 to 1.8


def emitted(heard: Heard, burnt: Burnt) -> Account:
    """In kg."""
    cells, fuel = heard.cells, burnt.account
    clipped = at(
        at_ceiling(cells.minutes, engine_column(heard.name, "nox_tailpipe_ppm")), cells.row, False
    )
    ppm = where_known(heard.running_s > 0, heard.mean("nox_tailpipe_ppm"))
    stuck = unchanging(ppm, heard.seconds("nox_tailpipe_ppm")) & (ppm > _FLOOR_PPM) & ~clipped
    sensed = where_known(~stuck, heard.mean("nox_g_per_l"))
    read_s = heard.seconds("window_nox_g") * ~(heard.set_aside | clipped | stuck)
    read_g = heard.total("window_nox_g") * (read_s > 0)
    unread_l = np.maximum(fuel.amount - heard.fuel_l * np.nan_to_num(over(read_s, heard.fuel_s)), 0)
    gap_s = heard.fitted * (cells.duration_s - read_s - heard.stopped_s)

    cold = _cold(heard, burnt.running_s)
    usual = _usual_g_per_l(heard, burnt, over(read_g, read_s) * HOUR_S, read_s, cold)
    guess = _g_per_l(heard, burnt, Guess(gap_s > 0), sensed, usual, cold, clipped)
    unbounded = (guess.basis == Basis.UNKNOWN) & (
        (unread_l > 0) | (fuel.basis == Basis.UNKNOWN) & (fuel.above > 0)
    )
    account = Account.empty(len(cells))
    account.gap[:], account.gap_s[:] = guess.rate * unread_l / 1000, gap_s
    account.amount[:] = read_g / 1000 + account.gap
    account.measured[:] = read_g / 1000
    account.under_way[:] = account.amount * np.nan_to_num(over(fuel.under_way, fuel.amount))
    error_g = heard.total("nox_error_g") * (read_s > 0)
    error = error_g.sum() / read_g.sum() if read_g.any() else _DEFAULT_SENSOR_ERROR
    account.sensor_error[:] = error_g / 1000 + error * account.gap
    g_per_l = np.where(gap_s > 0, guess.rate, np.nan_to_num(over(read_g, heard.fuel_l)))
    above_l = np.where(g_per_l > 0, fuel.above, 0.0)
    account.below[:] = np.hypot(guess.below * unread_l, g_per_l * fuel.below) / 1000
    account.above[:] = np.hypot(guess.above * unread_l, g_per_l * above_l) / 1000
    account.above[unbounded] = np.inf
    account.slack[:] = g_per_l * fuel.slack / 1000
    by_fuel = np.isin(fuel.basis, (Basis.STOPPED, Basis.UNKNOWN)) & (unread_l == 0)
    account.basis[:] = np.where(by_fuel, fuel.basis, guess.basis) * (gap_s > 0)

    has_sensor = heard.seconds("heard_nox_tailpipe_ppm").any()
    cause = np.where(
        _warming(heard), Cause.SENSOR_COLD, Cause.SENSOR_SILENT if has_sensor else Cause.NO_SENSOR
    )
    cause = np.where((fuel.gap_s > gap_s / 2) & (fuel.cause != Cause.NO_SENSOR), fuel.cause, cause)
    cause = np.where(stuck, Cause.CONTRADICTED, cause)
    account.cause[:] = np.where(clipped, Cause.SENSOR_CEILING, cause) * (gap_s > 0)
    return as_copy_where_twin(heard, account)


def _g_per_l(
    heard: Heard,
    burnt: Burnt,
    guess: Guess,
    sensed: Floats,
    usual: Prediction,
    cold: Flags,
    clipped: Flags,
) -> Guess:
    """The gases alone give the `sensed` NOx of a litre, also while the litres are not known."""
    cells = heard.cells
    guess.offer(
        Basis.BEHAVIOUR, _CLIPPED * sensed, (_CLIPPED - 1) * sensed, clipped, above=0.55 * sensed
    )
    scr = cells.engine_setting(heard.name, _has_scr) == 1
    by_class = cells.engine_setting(heard.name, _engine_out_g_per_l)
    by_sensor = _engine_out_by_sensor(heard, sensed)
    engine_out = by_class if np.isnan(by_sensor) else np.full(len(cells), by_sensor)
    unconverted = engine_out * (1 - _COLD_CONVERSION)
    guess.offer(
        Basis.MODEL,
        unconverted,
        0.7 * unconverted,
        cold & scr & ~known(sensed),
        above=0.5 * unconverted,
    )
    bridged = cells.bridged(sensed)
    guess.offer(Basis.BEHAVIOUR, bridged, np.where(known(sensed), 0.02, 0.15) * bridged)
    # A catalyst can fail while nobody looks.
    guess.offer(Basis.BEHAVIOUR, *usual, above=usual.error * np.where(scr, 2, 1))
    working = HOUR_S * over(burnt.account.amount, burnt.running_s) > 0.15 * np.nan_to_num(
        heard.full_l_h
    )
    converted = by_class * np.where(scr & working, 1 - modelled_nox.SCR_FULL_CONVERSION, 1.0)
    if heard.main:  # the default class would pass for knowledge
        converted = where_known(
            cells.engine_setting(heard.name, lambda e: bool(modelled_nox.emission_class(e))) == 1,
            converted,
        )
    error = np.where(scr, 0.7, _CLASS_ERROR) * converted
    guess.offer(Basis.MODEL, converted, error, above=np.maximum(error, (by_class - converted) / 2))
    return guess


def _usual_g_per_l(
    heard: Heard, burnt: Burnt, read_g_h: Floats, read_s: Floats, cold: Flags
) -> Prediction:
    cells = heard.cells
    scr = cells.engine_setting(heard.name, _has_scr) == 1
    read_s = read_s * ~(cold & scr)
    l_h = HOUR_S * over(burnt.account.amount, burnt.running_s)
    mean_l_h = HOUR_S * burnt.account.amount.sum() / max(burnt.running_s.sum(), 1) or 1.0
    l_h = np.where(l_h > 0, np.maximum(l_h, 0.02 * mean_l_h), mean_l_h)
    log_l_h = np.log(l_h / abs(mean_l_h))
    # Another engine under the same name starts afresh.
    kind, builds = np.zeros(len(cells), np.int64), eras.of_engine(cells.history, heard.name)
    for number, era in enumerate(builds):
        kind[np.isin(cells.settings, era.places)] = number
    terms = [
        Term(log_l_h, 1.0, 0.15),
        Term(np.maximum(-1 - log_l_h, 0), 0.6 * scr.any(), 0.5),  # a catalyst cools at low load
        *(Term(kind == each, 0.0, 1.0) for each in range(1, len(builds))),
    ]
    habit = Habit(cells, read_g_h, read_s, terms, scatter=0.3 if scr.any() else 0.1)
    g_h, error_g_h = habit.predict(terms, kind, run_total(read_s == 0, burnt.running_s))
    measured_once = group_total(kind, read_s) > 0
    return Prediction(where_known(measured_once, g_h / l_h), error_g_h / l_h)


def _engine_out_by_sensor(heard: Heard, tailpipe_g_per_l: Floats) -> float:
    before, after = heard.mean("nox_engine_out_ppm"), heard.mean("nox_tailpipe_ppm")
    g_per_l = (tailpipe_g_per_l * over(before, after))[(after > 20) & (heard.working > 0.5)]
    return float(np.nanmedian(g_per_l)) if known(g_per_l).any() else np.nan


def _cold(heard: Heard, running_s: Floats) -> Flags:
    """The first minutes after a long stop, and twice as many while the sensor is still heating."""
    resting = running_s == 0
    cooled = run_total(resting, heard.cells.duration_s) >= _COOLS_IN_S
    ran_s = np.cumsum(running_s) - running_s / 2
    since_s = ran_s - at(ran_s, last(cooled), 0.0)
    # A record may open on an engine that has long been running.
    started = (last(cooled) >= 0) | _warming(heard)
    return started & (since_s < _COLD_S * (1 + _warming(heard)))


def _warming(heard: Heard) -> Flags:
    return heard.mean("heard_nox_tailpipe_ppm") < 1


def _has_scr(engine: Engine) -> bool:
    return engine.aftertreatment == "scr" or modelled_nox.class_includes_scr(engine)


def _engine_out_g_per_l(engine: Engine) -> float:
    if modelled_nox.class_includes_scr(engine):
        return _STAGE_V_ENGINE_OUT_G_PER_L
    return modelled_nox.nox_per_diesel(engine) * DIESEL.density_g_l
