"""What the physics model expects of the main engines, in the seconds where that is comparable."""

from dataclasses import dataclass

import numpy as np

from wakemeter.calc.seconds import modelled_nox
from wakemeter.calc.seconds.engine import EngineResults
from wakemeter.calc.seconds.motion import Motion
from wakemeter.config.settings import Engine, Settings
from wakemeter.core.arrays import (
    Flags,
    Floats,
    Running,
    first_known,
    known,
    missing,
    total,
    where_known,
    window_mean,
)
from wakemeter.core.errors import InputError
from wakemeter.model.hull import Hull
from wakemeter.model.predict import Ship, predict

# Own choices. A loaded vessel needs about two minutes to settle after a change of power.
SETTLING_S = 120
AHEAD_S = 30
SLOWEST_KMH = 5.0
SLOWEST_OVER_GROUND_KMH = 3.0
STEADY_SPEED_SHARE = 0.03
STEADY_FUEL_SHARE = 0.10


@dataclass(frozen=True)
class Expected:
    """NaN outside steady sailing."""

    power_kw: Floats
    fuel_l_h: Floats
    nox_g_h: Floats
    nox_engine_out_g_h: Floats
    steady: Floats  # 1 in steady sailing, also where an unknown current leaves the rest NaN


def ship_of(settings: Settings) -> Ship:
    """The vessel as the model sees it. Raises InputError, naming the settings that it lacks."""
    vessel, engines = settings.vessel, [e for e in settings.engine if e.role == "main"]
    needed = {f"vessel.{key}": getattr(vessel, key) for key in ("length_m", "beam_m", "draught_m")}
    needed["a main engine's rated_power_kw"] = engines and all(e.rated_power_kw for e in engines)
    if absent := [key for key, value in needed.items() if not value]:
        raise InputError(f"the model needs {', '.join(absent)}")
    assert vessel.length_m and vessel.beam_m and vessel.draught_m
    return Ship(
        hull=Hull(vessel.length_m, vessel.beam_m, vessel.draught_m, vessel.block_coefficient),
        installed_power_kw=sum(engine.rated_power_kw or 0 for engine in engines),
        factors=modelled_nox.factors_of(engines[0]),
        hotel_power_kw=settings.model.hotel_power_kw,
        propulsive_efficiency=settings.model.propulsive_efficiency,
        shallow_water_factor=settings.model.shallow_water_factor,
    )


def lacks_settings(settings: Settings) -> str | None:
    """Why the model cannot run, if it cannot."""
    try:
        ship_of(settings)
    except InputError as error:
        return str(error)
    return None


def expected(
    ship: Ship, settings: Settings, motion: Motion, engines: dict[str, EngineResults], part: slice
) -> Expected:
    """What `model.predict` gives at the measured speed and depth, for `part` of the seconds.

    The model holds for steady sailing only, and the test for that is our own. Assumes no hotel
    load, and main engines that share the power by their ratings.
    """
    mains = settings.main_engines
    stw_kmh = first_known(motion.stw_kmh, motion.stw_assumed_kmh)
    depth_m = first_known(motion.depth_m, motion.depth_assumed_m)
    burnt_l_h = total(engines[engine.name].fuel_l_h for engine in mains)
    # A current changes slowly, so speed over ground shows steadiness where the current is unknown.
    speed_kmh = first_known(stw_kmh, motion.sog_kmh)
    steady = _steady(speed_kmh, STEADY_SPEED_SHARE) & _steady(burnt_l_h, STEADY_FUEL_SHARE)
    steady &= (burnt_l_h > 0) & ~(motion.sog_kmh == 0)
    steady &= speed_kmh >= np.where(known(stw_kmh), SLOWEST_KMH, SLOWEST_OVER_GROUND_KMH)
    steady, stated_m = steady[part], depth_m[part]
    if not steady.any():
        return Expected(*[missing(len(steady))] * 5)
    # Resistance is convex, so noise in speed or depth would bias the prediction upwards.
    speed_m_s = where_known(steady, window_mean(stw_kmh, -5, 5)[part] / 3.6)
    depth_m = where_known(known(stated_m), window_mean(depth_m, -5, 5)[part])
    power_kw = predict(ship, speed_m_s, depth_m).brake_power_kw
    load = power_kw / ship.installed_power_kw

    nox_g_h, engine_out_g_h = np.zeros((2, len(load)))
    for engine in _described_mains(settings):
        factors, share_kw = modelled_nox.factors_of(engine), load * (engine.rated_power_kw or 0)
        class_g_h = factors.nox_g_h(share_kw, load)
        conversion = engines[engine.name].scr_conversion_modelled[part]
        nox_g_h += (
            class_g_h * (1 - conversion) if modelled_nox.has_retrofit_scr(engine) else class_g_h
        )
        engine_out_g_h += np.nan if modelled_nox.class_includes_scr(engine) else class_g_h
    fuel_l_h, flag = (
        propulsion_fuel_l_h(settings, load),
        where_known(steady & known(depth_m), steady),
    )
    return Expected(power_kw, fuel_l_h, nox_g_h, engine_out_g_h, flag)


def propulsion_fuel_l_h(settings: Settings, load: Floats) -> Floats:
    """With every main engine at this share of its rating.

    Assumes that another fuel is burnt with the efficiency of diesel (our own).
    """
    fuel, fuel_g_h = settings.fuel.properties, np.zeros(len(load))
    for engine in _described_mains(settings):
        share_kw = load * (engine.rated_power_kw or 0)
        fuel_g_h += (
            modelled_nox.factors_of(engine).fuel_g_h(share_kw, load) / fuel.diesel_equivalent
        )
    return fuel_g_h / fuel.density_g_l


def _described_mains(settings: Settings) -> list[Engine]:
    """An unmeasured twin is described by its sibling."""
    by_name = {engine.name: engine for engine in settings.engine}
    return [by_name[main.twin_of or main.name] for main in settings.main_engines]


def _steady(values: Floats, tolerance: float) -> Flags:
    """Where the means before and after agree within a share `tolerance` (our own test)."""
    running = Running(values, max(SETTLING_S, AHEAD_S))
    before, after = running.mean(-SETTLING_S, 0, at_least=10), running.mean(0, AHEAD_S, at_least=10)
    return np.abs(after - before) <= tolerance * before
