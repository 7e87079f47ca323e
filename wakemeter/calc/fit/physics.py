"""The model from speed to fuel and back, for rows that each have their own hull size and draught.

It inverts `wakemeter.model` numerically, and assumes that fuel rises with speed.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wakemeter.calc.fit import shape
from wakemeter.calc.fit.result import Fit
from wakemeter.calc.fit.shape import Point
from wakemeter.calc.fit.steady import Steady
from wakemeter.calc.seconds.model_check import propulsion_fuel_l_h, ship_of
from wakemeter.config.settings import Settings
from wakemeter.core.arrays import Floats, Ints, known, missing
from wakemeter.model.basics import GRAVITY_M_S2
from wakemeter.model.propulsion import brake_power_kw
from wakemeter.model.resistance import resistance

_LOADS = np.geomspace(0.002, 3, 120)
_LOWEST_LOAD = 0.05  # where the engine's own losses outweigh the propeller's demand
_STEP = 0.01
_ROUNDS = 3
_ANY_POINT = Point(2.0, 13.0, 6.0)


class Implied(NamedTuple):
    """What the fuel burnt says of the speed through the water. NaN where it says nothing."""

    speed_kmh: Floats
    steepness: Floats  # fuel goes with this power of the speed
    slopes_kmh: Floats  # (rows, parameters): the change in that speed with each

    def pooled(self, rows: Steady, run: Ints) -> "Implied":
        slopes = np.stack([rows.mean(run, column) for column in self.slopes_kmh.T], axis=1)
        return Implied(rows.mean(run, self.speed_kmh), rows.mean(run, self.steepness), slopes)


@dataclass(frozen=True)
class Physics:
    settings: Settings
    parameters: Floats  # ln efficiency, shallow-water factor, and one for each of shape.TERMS
    usual: Point  # where that efficiency holds

    @classmethod
    def of(cls, settings: Settings, fit: Fit | None = None) -> "Physics":
        """The fitted model, or else that of the settings."""
        fitted = fit if fit and fit.calibrated else None
        model = fitted or settings.model
        values = np.log(model.propulsive_efficiency), model.shallow_water_factor
        slopes = (fitted.shape.get(term, 0.0) if fitted else 0.0 for term in shape.TERMS)
        return cls(settings, np.array([*values, *slopes]), fitted.usual if fitted else _ANY_POINT)

    def fuel_l_h(self, rows: Steady, speed_kmh: Floats) -> Floats:
        load = self._loads(rows, speed_kmh[None], self.parameters[1])[0]
        return np.where(known(load), propulsion_fuel_l_h(self.settings, load), np.nan)

    def implied(self, rows: Steady) -> Implied:
        curve_l_h, factor = propulsion_fuel_l_h(self.settings, _LOADS), self.parameters[1]
        load = np.interp(rows.fuel_l_h, curve_l_h, _LOADS)
        fuel_per_power = np.interp(load, _LOADS, np.gradient(np.log(curve_l_h), np.log(_LOADS)))
        fastest_kmh = 0.85 * 3.6 * np.sqrt(GRAVITY_M_S2 * rows.depth_m)
        speed_kmh = np.minimum(13.0, 0.6 * fastest_kmh)
        for _ in range(_ROUNDS):  # Newton's method on logarithms, where the curve is nearly a line
            here, faster = self._loads(rows, np.outer([1, np.exp(_STEP)], speed_kmh), factor)
            power = np.clip(np.log(faster / here) / _STEP, 1.5, 12)
            change = np.log(load / here) / power
            last_kmh, speed_kmh = speed_kmh, np.clip(speed_kmh * np.exp(change), 1, fastest_kmh)
        shallower = self._loads(rows, last_kmh[None], factor + _STEP)[0]
        speed_kmh = np.where((np.abs(change) < 0.02) & (load >= _LOWEST_LOAD), speed_kmh, np.nan)
        by_factor = -np.log(shallower / here) / _STEP
        slopes = np.vstack([np.ones(len(rows)), by_factor, self._terms(rows, last_kmh).T])
        return Implied(speed_kmh, power * fuel_per_power, (slopes * speed_kmh / power).T)

    def _terms(self, rows: Steady, speed_kmh: Floats) -> Floats:
        point = Point(rows.draught_m, speed_kmh, rows.depth_m, rows.direction)
        return shape.terms(point, self.usual)

    def _loads(self, rows: Steady, speeds_kmh: Floats, factor: float) -> Floats:
        """For several speeds in each row: the shape is (speeds, rows)."""
        ship, (ln_efficiency, _, *slopes) = ship_of(self.settings), self.parameters
        efficiency = np.exp(ln_efficiency + self._terms(rows, speeds_kmh) @ slopes)
        loads = missing(speeds_kmh.size).reshape(speeds_kmh.shape)
        hulls = np.column_stack([rows.length_m, rows.beam_m, rows.draught_m])
        changes = (np.diff(hulls, axis=0, prepend=np.nan) != 0).any(axis=1)  # sorting all is slow
        for length_m, beam_m, draught_m in np.unique(hulls[changes], axis=0):
            own = np.flatnonzero((hulls == (length_m, beam_m, draught_m)).all(axis=1))
            hull = replace(ship.hull, length_m=length_m, beam_m=beam_m, draught_m=draught_m)
            speed_m_s = speeds_kmh[:, own] / 3.6
            force = resistance(hull, speed_m_s, rows.depth_m[own], shallow_water_factor=factor)
            loads[:, own] = brake_power_kw(force.total_kn, speed_m_s, efficiency[:, own])
        return loads / ship.installed_power_kw


def explained(physics: Physics, rows: Steady) -> tuple[Steady, Implied]:
    """The rows for which the model finds a speed, with that speed."""
    implied = physics.implied(rows)
    found = known(implied.speed_kmh)
    return rows[found], Implied(*(column[found] for column in implied))
