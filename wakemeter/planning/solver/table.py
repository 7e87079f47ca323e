"""The speeds that each leg allows, closely sampled, with the edges found exactly."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wakemeter.core.errors import InputError
from wakemeter.model.basics import GRAVITY_M_S2, Floats
from wakemeter.model.squat import MIN_KEEL_CLEARANCE_M
from wakemeter.planning.solver.terms import CAPPED
from wakemeter.planning.solver.voyage import CAP_BOUNDS, MIN_HEADWAY_KMH, Flags, Points, Voyage

SAMPLES = 1024
_COARSE_SAMPLES = 64
_HALVINGS = 32
_LOAD_TABLE_STEP = 0.05
_CEILINGS = ("keel_clearance", "speed_limit", "power", "critical_speed")

# No inland vessel is faster. Over very deep water, the critical speed is no useful limit.
_TOP_WATER_SPEED_KMH = 100.0


@dataclass(frozen=True)
class Table:
    """One row a leg, with rising speeds. A leg's cap can forbid any part of its row."""

    voyage: Voyage
    speed_kmh: Floats
    points: Points
    allowed: Flags

    @property
    def slowest_kmh(self) -> Floats:
        return np.asarray(np.where(self.allowed, self.speed_kmh, np.inf).min(axis=1))

    @property
    def fastest_kmh(self) -> Floats:
        return np.asarray(np.where(self.allowed, self.speed_kmh, 0).max(axis=1))


def tabulate(voyage: Voyage) -> Table:
    """Raises InputError, naming the leg, if one allows no speed at all."""
    lowest = np.maximum(voyage.steerage_kmh, MIN_HEADWAY_KMH)
    _require_passable(voyage, lowest)
    speed = _spread(lowest, _highest_kmh(voyage, lowest), SAMPLES)
    _move_onto_corners(speed, voyage.at(speed).power_kw / voyage.ship.installed_power_kw)
    points = voyage.at(speed)
    allowed = points.allowed
    for row in np.flatnonzero(~allowed.any(axis=1)):
        raise _leg_cap_refusal(voyage, points, int(row))

    rows, before = np.nonzero(allowed[:, 1:] != allowed[:, :-1])
    if rows.size:
        inside = before + allowed[rows, before + 1]
        outside = before + allowed[rows, before]
        speed[rows, inside] = _edge(
            speed[rows, inside], speed[rows, outside], lambda kmh: voyage.at(kmh, rows).allowed
        )
        points = voyage.at(speed)
    return Table(voyage, speed, points, points.allowed)


def rounded_up(value: float) -> str:
    """Four digits, and never less than the value: a user who types them back is not refused."""
    if value <= 0:
        return "0"
    decimals = max(3 - math.floor(math.log10(value)), 0)
    return f"{math.ceil(value * 10**decimals) / 10**decimals:.{decimals}f}"


def _spread(low: Floats, high: Floats, count: int) -> Floats:
    return np.clip(np.geomspace(low, high, count, axis=1), low[:, None], high[:, None], order="C")


def _move_onto_corners(speed_kmh: Floats, load: Floats) -> None:
    """Put a sample on each row of the load tables: the best speed is often exactly there."""
    step = np.floor(load / _LOAD_TABLE_STEP)
    rows, before = np.nonzero(step[:, 1:-1] > step[:, :-2])
    after = before + 1
    over = load[rows, after] - step[rows, after] * _LOAD_TABLE_STEP
    share = over / (load[rows, after] - load[rows, before])
    speed_kmh[rows, after] -= share * (speed_kmh[rows, after] - speed_kmh[rows, before])


def _edge(inside: Floats, outside: Floats, allows: Callable[[Floats], Flags]) -> Floats:
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        allowed = allows(middle)
        inside, outside = np.where(allowed, middle, inside), np.where(allowed, outside, middle)
    return inside


def _highest_kmh(voyage: Voyage, lowest: Floats) -> Floats:
    """The first ceiling on the way up. The model may allow speeds beyond it; no ship gets there."""

    def allows(speed_kmh: Floats) -> Flags:
        breaks = voyage.at(speed_kmh).breaks
        return np.asarray(~np.any([breaks[bound] for bound in _CEILINGS], axis=0))

    water_kmh = np.minimum(3.6 * np.sqrt(GRAVITY_M_S2 * voyage.depth_m), _TOP_WATER_SPEED_KMH)
    top = np.clip(water_kmh + voyage.current_kmh, lowest, voyage.limit_kmh)
    speed = _spread(lowest, top, _COARSE_SAMPLES)
    last = np.logical_and.accumulate(allows(speed), axis=1).sum(axis=1) - 1
    beyond = np.minimum(last + 1, _COARSE_SAMPLES - 1)
    return _edge(speed[voyage.rows, last], speed[voyage.rows, beyond], allows)


def _require_passable(voyage: Voyage, lowest: Floats) -> None:
    points, ship = voyage.at(lowest), voyage.ship
    for row, leg in enumerate(voyage.legs):
        name = voyage.name(row)
        slowest = f"{lowest[row] - voyage.current_kmh[row]:.3g} km/h through the water"
        if points.breaks["keel_clearance"][row]:
            squat_m = leg.depth_m - ship.hull.draught_m - points.keel_clearance_m[row]
            raise InputError(
                f"{name} is too shallow: it is {leg.depth_m:g} m deep, and the ship needs its "
                f"draught of {ship.hull.draught_m:g} m, {MIN_KEEL_CLEARANCE_M} m under the keel "
                f"and {squat_m:.2f} m for squat at its slowest, {slowest}."
            )
        if points.breaks["speed_limit"][row]:
            raise InputError(
                f"{name} has a speed limit of {leg.speed_limit_kmh:g} km/h, but at its slowest, "
                f"{slowest}, the ship makes {rounded_up(lowest[row])} km/h over ground."
            )
        if points.breaks["power"][row] or points.breaks["critical_speed"][row]:
            raise InputError(
                f"{name} cannot be sailed: steering and making headway in a current of "
                f"{leg.current_m_s:g} m/s takes {slowest}, which is out of reach with "
                f"{ship.installed_power_kw:g} kW at a depth of {leg.depth_m:g} m."
            )


def _leg_cap_refusal(voyage: Voyage, points: Points, row: int) -> InputError:
    """Blames the first cap that leaves no speed, given the caps before it."""
    left = np.ones(SAMPLES, dtype=np.bool_)
    for figure in voyage.legs[row].caps:
        least = float(points.amounts[figure][row, left].min())
        others = "" if left.all() else " within its other caps"
        left &= ~points.breaks[CAP_BOUNDS[figure]][row]
        if not left.any():
            break
    label, unit = CAPPED[figure]
    return InputError(
        f"{voyage.name(row)} cannot keep its {label} cap of {voyage.caps[figure][row]:g} {unit}: "
        f"the least reachable{others} is {rounded_up(least)} {unit}."
    )
