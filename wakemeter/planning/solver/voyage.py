"""A ship on a route: what given speeds take, and which limits they break."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wakemeter.core.errors import InputError
from wakemeter.model.basics import Floats
from wakemeter.model.predict import DEFAULT_HOTEL_SHARE, Ship, predict
from wakemeter.model.squat import MIN_KEEL_CLEARANCE_M, keel_clearance_m, squat_m
from wakemeter.planning.solver.powertrain import hourly
from wakemeter.planning.solver.terms import CAPPED, MAX_LEGS, FittedShip, Goal, Leg, LegPlan, Plan

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

# Against a current, steering is not enough: the ship must also get somewhere.
MIN_HEADWAY_KMH = 0.5

# The name of each cap as a bound, by the figure that it limits.
CAP_BOUNDS = {figure: f"{figure.split('_')[0]}_cap" for figure in CAPPED}

# A bound holds a leg if this share faster or slower would break it.
_NUDGE = 1e-5


@dataclass(frozen=True)
class Points:
    """Legs at speeds. Every array has the shape of the speeds."""

    power_kw: Floats
    keel_clearance_m: Floats
    amounts: dict[str, Floats]
    breaks: dict[str, Flags]  # by bound

    @property
    def allowed(self) -> Flags:
        return np.asarray(~np.logical_or.reduce(list(self.breaks.values())))


class Voyage:
    """The legs as columns, so that the model runs on all of them at once."""

    def __init__(self, ship: Ship, legs: Sequence[Leg], goal: Goal) -> None:
        if not 1 <= len(legs) <= MAX_LEGS:
            raise InputError(f"A route must have 1 to {MAX_LEGS} legs, not {len(legs)}.")
        self.ship, self.legs, self.goal = ship, legs, goal
        self.rows = np.arange(len(legs))
        self.length_km = self._column("length_km")
        self.depth_m = self._column("depth_m")
        self.current_kmh = 3.6 * self._column("current_m_s")
        self.width_m = self._column("width_m", ship.waterway_width_m)
        self.limit_kmh = self._column("speed_limit_kmh")
        self.wait_h = self._column("lock_wait_h")
        self.steerage_kmh = goal.min_speed_kmh + self.current_kmh
        self.caps = {figure: self._column(f"max_{figure}") for figure in CAPPED}
        for row in np.flatnonzero(self.width_m < ship.hull.beam_m):
            raise InputError(
                f"{self.name(row)} is too narrow: {self.width_m[row]:g} m, "
                f"for a beam of {ship.hull.beam_m:g} m."
            )

        hotel_kw = ship.hotel_power_kw
        if hotel_kw is None:
            hotel_kw = DEFAULT_HOTEL_SHARE * ship.installed_power_kw
        self._hotel_kw = hotel_kw
        self._waiting = hourly(ship, goal, np.array(hotel_kw, dtype=np.float64))

        self._efficiency = self._column("propulsive_efficiency", ship.propulsive_efficiency)
        factors, self._variant = np.unique(
            self._column("shallow_water_factor", ship.shallow_water_factor), return_inverse=True
        )
        # Squat and efficiency are applied here: a call of the model for each leg would be slow.
        self._variants = [
            replace(ship, shallow_water_factor=factor, squat_in_depth=False) for factor in factors
        ]

    def _column(self, name: str, default: float = math.inf) -> Floats:
        values = (getattr(leg, name) for leg in self.legs)
        return np.array([default if value is None else value for value in values], dtype=np.float64)

    def name(self, row: int | np.intp) -> str:
        name = self.legs[int(row)].name
        return f"Leg {row + 1} ({name})" if name else f"Leg {row + 1}"

    def at(self, speed_kmh: Floats, rows: Indices | None = None) -> Points:
        """The first axis of the speeds runs over `rows`: all the legs, unless given."""
        rows = (self.rows if rows is None else rows).reshape(-1, *[1] * (speed_kmh.ndim - 1))
        water_m_s = (speed_kmh - self.current_kmh[rows]) / 3.6
        power_kw = self._power_kw(water_m_s, rows)
        clearance_m = keel_clearance_m(
            self.ship.hull, water_m_s, self.depth_m[rows], self.width_m[rows]
        )
        sailing_h = self.length_km[rows] / speed_kmh
        amounts = {
            figure: rate * sailing_h + self._waiting[figure] * self.wait_h[rows]
            for figure, rate in hourly(self.ship, self.goal, power_kw).items()
        }
        breaks = {
            "keel_clearance": clearance_m < MIN_KEEL_CLEARANCE_M,
            "speed_limit": speed_kmh > self.limit_kmh[rows],
            "power": power_kw > self.ship.installed_power_kw,
            "critical_speed": np.isnan(power_kw),
            "steerage": speed_kmh < self.steerage_kmh[rows],
            "headway": speed_kmh < MIN_HEADWAY_KMH,
        }
        for figure, bound in CAP_BOUNDS.items():
            breaks[bound] = amounts[figure] > self.caps[figure][rows]
        return Points(power_kw, clearance_m, amounts, breaks)

    def _power_kw(self, water_m_s: Floats, rows: Indices) -> Floats:
        depth_m = self.depth_m[rows]
        if self.ship.squat_in_depth:
            depth_m = depth_m - squat_m(self.ship.hull, water_m_s, depth_m, self.width_m[rows])
        brake_kw = np.empty_like(water_m_s)
        variants = self._variant.ravel()[rows.ravel()]
        for variant in np.unique(variants):
            these = variants == variant
            prediction = predict(self._variants[variant], water_m_s[these], depth_m[these])
            brake_kw[these] = prediction.brake_power_kw
        efficiency = self._efficiency[rows]
        if isinstance(self.ship, FittedShip):
            with np.errstate(all="ignore"):  # aground or astern, the power is NaN already
                efficiency = self.ship.efficiency(3.6 * water_m_s, self.depth_m[rows])
        return brake_kw * (self.ship.propulsive_efficiency / efficiency) + self._hotel_kw

    def sailed(self, speed_kmh: Floats) -> Plan:
        """The plan of these speeds, one for each leg."""
        points = self.at(speed_kmh)
        for row in np.flatnonzero(np.isnan(points.power_kw)):
            raise InputError(
                f"{self.name(row)} is outside the model at {speed_kmh[row]:.4g} km/h and a depth "
                f"of {self.depth_m[row]:g} m: aground, astern or at the critical speed."
            )
        near = self.at(speed_kmh[:, None] * np.array([1 - _NUDGE, 1 + _NUDGE])).breaks
        held = {bound: flags[:, 0] | flags[:, 1] for bound, flags in near.items()}
        running = {figure: np.cumsum(amount) for figure, amount in points.amounts.items()}
        legs = tuple(
            LegPlan(
                **_amounts_of(points.amounts, row),
                speed_kmh=float(speed_kmh[row]),
                water_speed_kmh=float(speed_kmh[row] - self.current_kmh[row]),
                power_kw=float(points.power_kw[row]),
                load=float(points.power_kw[row] / self.ship.installed_power_kw),
                keel_clearance_m=float(points.keel_clearance_m[row]),
                arrival_h=float(running["hours"][row]),
                bound=next((bound for bound, flags in held.items() if flags[row]), None),
            )
            for row in range(len(self.legs))
        )
        broken = [bound for bound, flags in points.breaks.items() if flags.any()]
        if running["hours"][-1] > self.goal.max_hours:
            broken.append("deadline")
        for figure, cap in self.goal.caps.items():
            if running[figure][-1] > cap:
                broken.append(f"trip_{CAP_BOUNDS[figure]}")
        return Plan(**_amounts_of(running, -1), legs=legs, broken=tuple(broken))


def total(per_leg: Floats) -> float:
    """Added in the order of a Plan's totals, so that the two agree to the last bit."""
    return float(np.cumsum(per_leg)[-1])


def _amounts_of(columns: dict[str, Floats], row: int) -> dict[str, Any]:
    return {"cost_eur": None} | {figure: float(column[row]) for figure, column in columns.items()}


def evaluate(
    ship: Ship, legs: Sequence[Leg], speeds_kmh: ArrayLike, goal: Goal | None = None
) -> Plan:
    """What these speeds over ground take. Limits that they break are listed, not refused."""
    speeds = np.asarray(speeds_kmh, dtype=np.float64)
    if speeds.shape != (len(legs),) or not (np.isfinite(speeds) & (speeds > 0)).all():
        raise InputError(f"Give one speed above 0 for each of the {len(legs)} legs.")
    return Voyage(ship, legs, goal or Goal(sys.float_info.max)).sailed(speeds)
