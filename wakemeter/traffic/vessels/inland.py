"""Inland vessels after Segers (2021): class, draught and engine age, and their hourly rates."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wakemeter.model.basics import Floats
from wakemeter.model.emissions import class_of_year, engine_factors
from wakemeter.model.hull import Hull
from wakemeter.model.predict import DEFAULT_HOTEL_SHARE, STATIONARY_SHARE, Ship
from wakemeter.model.resistance import MIN_SPEED_M_S
from wakemeter.traffic.vessels.inland_tables import (
    CLASS_LIMITS,
    CLASSES,
    ENGINE_AGE,
    MOTOR,
    RwsClass,
)
from wakemeter.traffic.vessels.power import Demand, Flags, Modes, brake_demand
from wakemeter.traffic.vessels.vessel import Mode, Vessel, YearShares

SULPHUR_PERCENT = 0.001  # the limit of EN 590
DENSITY_KG_L = Ship.fuel_density_g_l / 1000
CO2_PER_FUEL = Ship.co2_per_fuel

_UNLOADED_RATE = 0.25  # equation 5.2
_LONG_M, _LEAST_DRAUGHT_IF_LONG_M = 180, 3.0
_OLDEST_ENGINE_YEARS = 100
_CRUISING_DEPTH_M = 10.0
_LOADS = np.linspace(0.05, 1, 20)  # where the model's load curves have their points


def rws_class(group: str | None, length_m: float | None, beam_m: float | None) -> str:
    """With one dimension only, the class of the group that is nearest in it."""
    if length_m and beam_m:
        by_length = next(row for limit, row in CLASS_LIMITS[group].items() if beam_m <= limit)
        return next(name for limit, name in by_length.items() if length_m <= limit)

    def misfit_m(name: str) -> float:
        row = CLASSES[name]
        return abs(row.length_m - length_m if length_m else row.beam_m - (beam_m or 0))

    return min((name for name in CLASSES if CLASSES[name].group == (group or MOTOR)), key=misfit_m)


def draught_m(row: RwsClass, length_m: float, loaded_chance: float) -> float:
    """Equations 5.1 and 5.2, weighted by the chance that the vessel is loaded."""
    least_m = _LEAST_DRAUGHT_IF_LONG_M if length_m > _LONG_M else 0.0
    loaded_m, unloaded_m = (
        max(least_m, row.empty_draught_m + (row.full_draught_m - row.empty_draught_m) * rate)
        for rate in (row.loading_rate, _UNLOADED_RATE)
    )
    return loaded_chance * loaded_m + (1 - loaded_chance) * unloaded_m


@lru_cache(maxsize=64)
def engine_years(weight_class: str, year: int) -> YearShares:
    """The chance of each build year. Ages are rounded, which reproduces table D.1."""
    shape, scale = ENGINE_AGE[weight_class]
    older = np.exp(-(((np.arange(_OLDEST_ENGINE_YEARS) + 0.5) / scale) ** shape))
    chances = -np.diff([1, *older, 0])
    return tuple((year - age, float(chance)) for age, chance in enumerate(chances))


def auxiliary_kw(installed_power_kw: float) -> tuple[float, ...]:
    """The hotel load. Segers counts nothing between trips."""
    return tuple(
        0.0 if mode is Mode.BERTHING else DEFAULT_HOTEL_SHARE * installed_power_kw for mode in Mode
    )


def hull(vessel: Vessel) -> Hull:
    return Hull(vessel.length_m, vessel.beam_m, vessel.draught_m)


def modes(in_trip: Flags, sog_m_s: Floats, speed_m_s: Floats) -> Modes:
    """Lying still in a current is idling too, and so is drifting with it."""
    moving = (sog_m_s >= MIN_SPEED_M_S) & (np.abs(speed_m_s) >= MIN_SPEED_M_S)
    return np.where(in_trip, np.where(moving, Mode.SAILING, Mode.IDLING), Mode.BERTHING)


def rates(vessel: Vessel, mode: Modes, speed_m_s: Floats, depth_m: Floats) -> Demand:
    """kW, and g/h of fuel, NOx and PM10."""
    sailing = mode == Mode.SAILING
    cruising_m_s = CLASSES[vessel.rws_class or "M8"].mean_speed_m_s
    # One more point, at cruising speed, gives the stationary rule.
    demand = brake_demand(
        hull(vessel),
        np.append(speed_m_s[sailing], cruising_m_s),
        np.append(depth_m[sailing], _CRUISING_DEPTH_M),
        efficiency=Ship.propulsive_efficiency,
        available_kw=max(vessel.installed_power_kw - vessel.auxiliary_kw[Mode.SAILING], 0),
    )
    total_kw = demand.values + vessel.auxiliary_kw[Mode.SAILING]
    load = total_kw / vessel.installed_power_kw
    curves = _curves(vessel.engine_years, vessel.emission_class, vessel.installed_power_kw)
    under_way = np.array([total_kw, *(total_kw * np.interp(load, _LOADS, c) for c in curves.main)])
    if vessel.scrs:
        removed = vessel.nox_removed(np.append(load[:-1], STATIONARY_SHARE * load[-1]))
        under_way[2] -= removed * total_kw * np.interp(load, _LOADS, curves.untreated_nox)

    # A generator at berth is sized for its job, so it runs at the base factors.
    by_mode = np.zeros((4, len(Mode)))
    by_mode[:, Mode.BERTHING] = vessel.auxiliary_kw[Mode.BERTHING] * np.append(1, curves.base)
    by_mode[:, Mode.IDLING] = STATIONARY_SHARE * under_way[:, -1]
    values = by_mode.take(mode, axis=1)
    values[:, sailing] = under_way[:, :-1]
    flags = np.zeros((2, len(mode)), dtype=bool)
    flags[:, sailing] = demand.too_shallow[:-1], demand.over_power[:-1]
    return Demand(values, flags[0], flags[1])


class _Curves(NamedTuple):
    main: Floats  # g/kWh of fuel, NOx and PM10 at each of _LOADS
    base: Floats
    untreated_nox: Floats  # the part from engines that are built without an SCR


@lru_cache(maxsize=4096)
def _curves(years: YearShares, emission_class: str | None, power_kw: float) -> _Curves:
    main, base = np.zeros((3, len(_LOADS))), np.zeros(3)
    untreated_nox = np.zeros(len(_LOADS))
    for year, chance in years:
        factors = engine_factors(power_kw, emission_class, year)
        if (emission_class or class_of_year(year)) != "StageV":
            untreated_nox += factors.nox_g_h(chance, _LOADS)
        main[0] += factors.fuel_g_h(chance, _LOADS)
        main[1] += factors.nox_g_h(chance, _LOADS)
        main[2] += factors.pm10_g_h(chance, _LOADS)
        base += chance * np.array([factors.sfc_g_kwh, factors.nox_g_kwh, factors.pm10_g_kwh])
    return _Curves(main, base, untreated_nox)
