"""The whole model: from speed through the water and depth to power, fuel and emissions.

The chain, the 5 % hotel load and the CO2 factor follow Segers (2021). The default propulsive
efficiency is our own choice, and published ones span a factor of 1.5: until it is fitted to a
vessel, the model is only a plausibility check.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wakemeter.core.errors import InputError
from wakemeter.model.basics import (
    FRESH_WATER,
    GRAVITY_M_S2,
    Floats,
    Water,
    require_between,
    require_positive,
)
from wakemeter.model.emissions import EngineFactors
from wakemeter.model.hull import MAX_LENGTH_OVER_DRAUGHT, Hull
from wakemeter.model.karpov import LOWEST_DEPTH_OVER_DRAUGHT
from wakemeter.model.propulsion import brake_power_kw
from wakemeter.model.resistance import MIN_SPEED_M_S, resistance
from wakemeter.model.squat import MIN_KEEL_CLEARANCE_M, keel_clearance_m, squat_m

DEFAULT_HOTEL_SHARE = 0.05

# Segers (2021): a ship lying still with its engine on uses this share of what it does cruising.
STATIONARY_SHARE = 0.15
_CRUISING_DEPTH_M = 10.0

# Long inputs are cut into pieces that stay in the processor's cache.
_CHUNK_POINTS = 4096


@dataclass(frozen=True)
class Ship:
    """A hull with its engines and the water it sails in. Raises InputError for a wrong value."""

    hull: Hull
    installed_power_kw: float
    factors: EngineFactors
    hotel_power_kw: float | None = None  # None: 5 % of the installed power
    propulsive_efficiency: float = 0.40
    shallow_water_factor: float = 1.0  # Slagter's β
    fuel_density_g_l: float = 835.0
    co2_per_fuel: float = 3.173
    waterway_width_m: float = 150.0
    squat_in_depth: bool = False
    water: Water = FRESH_WATER
    cruising_speed_m_s: float = 3.5  # used by the stationary rule alone

    def __post_init__(self) -> None:
        require_positive("installed_power_kw", self.installed_power_kw)
        if self.hotel_power_kw is not None:
            require_between("hotel_power_kw", self.hotel_power_kw, 0)
        require_positive("propulsive_efficiency", self.propulsive_efficiency, 1)
        require_positive("shallow_water_factor", self.shallow_water_factor, 2)
        require_positive("fuel_density_g_l", self.fuel_density_g_l)
        require_between("co2_per_fuel", self.co2_per_fuel, 0)
        require_between("waterway_width_m", self.waterway_width_m, self.hull.beam_m)
        require_between("cruising_speed_m_s", self.cruising_speed_m_s, MIN_SPEED_M_S, 9)

    @cached_property
    def _stationary(self) -> Floats:
        """One column of a prediction, for the ship lying still."""
        depth_m = max(_CRUISING_DEPTH_M, 2 * self.hull.draught_m)
        cruising = _sailing(self, np.array([self.cruising_speed_m_s]), np.array([depth_m]))
        column = STATIONARY_SHARE * np.array(cruising)
        column[0] = 0.0  # no speed, no resistance
        return column


@dataclass(frozen=True)
class Prediction:
    """Arrays in the shape of the inputs. Everything from total power on includes the hotel load."""

    resistance_kn: Floats
    brake_power_kw: Floats
    total_power_kw: Floats
    load: Floats  # share of the installed power; above 1 the speed is out of reach
    fuel_l_h: Floats
    co2_kg_h: Floats
    nox_g_h: Floats
    pm10_g_h: Floats


_FIGURE_COUNT = len(Prediction.__dataclass_fields__)


def predict(ship: Ship, speed_m_s: ArrayLike, depth_m: ArrayLike) -> Prediction:
    """Predict steady sailing at speeds through the water and undisturbed depths, which broadcast.

    Within 0.2 m/s of standstill the stationary rule applies. The result is NaN where an input is
    missing, and wherever `check_point` would raise: aground, astern, or at the critical speed.
    """
    speed, depth = np.broadcast_arrays(
        np.asarray(speed_m_s, dtype=np.float64), np.asarray(depth_m, dtype=np.float64)
    )
    shape = speed.shape
    speed, depth = speed.ravel(), depth.ravel()
    figures = np.empty((_FIGURE_COUNT, speed.size))
    with np.errstate(all="ignore"):  # absurd inputs overflow on their way to NaN
        for start in range(0, speed.size, _CHUNK_POINTS):
            chunk = slice(start, start + _CHUNK_POINTS)
            figures[:, chunk] = _sailing(ship, speed[chunk], depth[chunk])
        still = np.abs(speed) < MIN_SPEED_M_S
        if still.any():
            afloat = _effective_depth_m(ship, speed, depth) > ship.hull.draught_m
            figures[:, still & afloat] = ship._stationary
    return Prediction(*[row.reshape(shape) for row in figures])


def _effective_depth_m(ship: Ship, speed_m_s: Floats, depth_m: Floats) -> Floats:
    depth_m = np.where(np.isfinite(depth_m), depth_m, np.nan)
    if not ship.squat_in_depth:
        return depth_m
    return depth_m - squat_m(ship.hull, speed_m_s, depth_m, ship.waterway_width_m)


def _sailing(ship: Ship, speed_m_s: Floats, depth_m: Floats) -> tuple[Floats, ...]:
    """The figures of a Prediction, in its order, for a ship under way."""
    resistance_kn = resistance(
        ship.hull,
        speed_m_s,
        _effective_depth_m(ship, speed_m_s, depth_m),
        water=ship.water,
        shallow_water_factor=ship.shallow_water_factor,
    ).total_kn
    brake_kw = brake_power_kw(resistance_kn, speed_m_s, ship.propulsive_efficiency)
    hotel_kw = ship.hotel_power_kw
    if hotel_kw is None:
        hotel_kw = DEFAULT_HOTEL_SHARE * ship.installed_power_kw
    total_kw = brake_kw + hotel_kw
    load = total_kw / ship.installed_power_kw
    fuel_g_h = ship.factors.fuel_g_h(total_kw, load)
    return (
        resistance_kn,
        brake_kw,
        total_kw,
        load,
        fuel_g_h / ship.fuel_density_g_l,
        fuel_g_h * (ship.co2_per_fuel / 1000),
        ship.factors.nox_g_h(total_kw, load),
        ship.factors.pm10_g_h(total_kw, load),
    )


def check_point(ship: Ship, speed_m_s: float, depth_m: float) -> list[str]:
    """Reasons to doubt the prediction at one point. Raises InputError where there is none."""
    effective_depth_m = _require_predictable(ship, speed_m_s, depth_m)
    if speed_m_s < MIN_SPEED_M_S:
        warnings = [
            f"Below {MIN_SPEED_M_S} m/s the ship counts as lying still with its engine on: the "
            f"figures are a rough {STATIONARY_SHARE * 100:.0f} % of those at cruising speed."
        ]
    else:
        warnings = _hull_warnings(ship.hull) + _depth_warnings(
            ship.hull, speed_m_s, effective_depth_m
        )

    prediction = predict(ship, speed_m_s, depth_m)
    if prediction.load > 1:
        warnings.append(
            f"This speed is unreachable: it needs {float(prediction.total_power_kw):.0f} kW "
            f"and {ship.installed_power_kw:g} kW is installed."
        )
    clearance_m = float(keel_clearance_m(ship.hull, speed_m_s, depth_m, ship.waterway_width_m))
    if clearance_m <= 0:
        warnings.append("No keel clearance is left after squat: the ship would touch the bottom.")
    elif clearance_m < MIN_KEEL_CLEARANCE_M:
        warnings.append(
            f"The keel clearance after squat is {clearance_m:.2f} m, "
            f"less than the {MIN_KEEL_CLEARANCE_M} m needed."
        )
    return warnings


def _require_predictable(ship: Ship, speed_m_s: float, depth_m: float) -> float:
    """Raise InputError for a point outside the model; else give the depth the model works with."""
    draught_m = ship.hull.draught_m
    if not math.isfinite(speed_m_s):
        raise InputError(f"The speed must be a finite number, not {speed_m_s}.")
    if not math.isfinite(depth_m):
        raise InputError(f"The depth must be a finite number, not {depth_m}.")
    if speed_m_s <= -MIN_SPEED_M_S:
        raise InputError(
            f"The speed through the water is negative ({speed_m_s * 3.6:.4g} km/h): "
            "going astern is not modelled."
        )
    if depth_m <= draught_m:
        raise InputError(
            f"The depth ({depth_m:g} m) must be greater than the draught ({draught_m:g} m)."
        )
    with np.errstate(over="ignore"):
        effective_m = float(_effective_depth_m(ship, np.array(speed_m_s), np.array(depth_m)))
    if effective_m <= draught_m:
        raise InputError(
            f"The depth ({depth_m:g} m) must be greater than the draught ({draught_m:g} m) "
            f"plus the squat at this speed ({depth_m - effective_m:.3g} m)."
        )
    critical_m_s = math.sqrt(GRAVITY_M_S2 * effective_m)
    if speed_m_s >= critical_m_s:
        raise InputError(
            f"The speed ({speed_m_s * 3.6:.4g} km/h) must be below the critical speed, "
            f"which is {critical_m_s * 3.6:.4g} km/h at a depth of {effective_m:.3g} m."
        )
    return effective_m


def _hull_warnings(hull: Hull) -> list[str]:
    warnings = []
    if hull.block_coefficient > 0.85:
        warnings.append(
            f"The block coefficient ({hull.block_coefficient:g}) is above 0.85, "
            "where Holtrop's formulas rise steeply and may overstate the resistance."
        )
    if hull.length_m / hull.draught_m > MAX_LENGTH_OVER_DRAUGHT:
        warnings.append(
            f"The ship is {hull.length_m / hull.draught_m:.1f} draughts long. The wave formula "
            f"counts {MAX_LENGTH_OVER_DRAUGHT:g} at most, a guard not tested against measurements."
        )
    return warnings


def _depth_warnings(hull: Hull, speed_m_s: float, depth_m: float) -> list[str]:
    ratio = depth_m / hull.draught_m
    froude = speed_m_s / math.sqrt(GRAVITY_M_S2 * depth_m)
    warnings = []
    if ratio < LOWEST_DEPTH_OVER_DRAUGHT:
        warnings.append(
            f"The depth is {ratio:.2f} times the draught, below Karpov's lowest curve "
            f"({LOWEST_DEPTH_OVER_DRAUGHT:g}): the resistance may be understated."
        )
    if froude > 0.7 or (froude > 0.5 and ratio < 2):
        warnings.append(
            f"The speed is {froude * 100:.0f} % of the critical speed at this depth: "
            "resistance rises very steeply here, and a small error in depth changes it a lot."
        )
    return warnings
