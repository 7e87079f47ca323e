"""How a skipper would sail without a plan: one setting, left only where a leg's limits force it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wakemeter.model.basics import Floats
from wakemeter.model.predict import Ship
from wakemeter.planning.solver.table import SAMPLES, Table, tabulate
from wakemeter.planning.solver.terms import Goal, Leg, Plan
from wakemeter.planning.solver.voyage import Voyage, total

_HALVINGS = 50
_SAME_SPEED = 1e-9


def steady_speed(ship: Ship, legs: Sequence[Leg], goal: Goal, hours: float | None = None) -> Plan:
    """The one speed over ground that arrives after `hours`, by default at the deadline."""
    return steady_speed_in(tabulate(Voyage(ship, legs, goal)), hours or goal.max_hours)


def steady_power(ship: Ship, legs: Sequence[Leg], goal: Goal, hours: float | None = None) -> Plan:
    """The one power that arrives after `hours`, by default at the deadline."""
    return steady_power_in(tabulate(Voyage(ship, legs, goal)), hours or goal.max_hours)


def steady_speed_in(table: Table, hours: float) -> Plan:
    return _steady(table, table.speed_kmh, hours)


def steady_power_in(table: Table, hours: float) -> Plan:
    return _steady(table, np.maximum.accumulate(table.points.power_kw, axis=1), hours)


def _steady(table: Table, settings: Floats, hours: float) -> Plan:
    target_h = hours * (1 - 1e-13)  # at the deadline itself, rounding must not make it late
    while True:
        late_kmh, speed_kmh = _bracket(table, settings, target_h)
        # A leg can leap over speeds that its cap forbids. It then keeps to one side of them,
        # and the other legs make up the difference.
        leapt = np.flatnonzero(speed_kmh > late_kmh * (1 + _SAME_SPEED))
        rows = leapt[: (len(leapt) + 1) // 2]
        beyond = table.speed_kmh[rows] > (late_kmh + speed_kmh)[rows, None] / 2
        for side in beyond, ~beyond:
            allowed = table.allowed.copy()
            allowed[rows] &= side
            kept = replace(table, allowed=allowed)
            if (
                allowed.any(axis=1).all()
                and (allowed != table.allowed).any()
                and _trip_h(kept, kept.fastest_kmh) <= hours
                and _trip_h(kept, kept.slowest_kmh) >= target_h
            ):
                table = kept
                break
        else:
            return table.voyage.sailed(speed_kmh)


def _bracket(table: Table, settings: Floats, target_h: float) -> tuple[Floats, Floats]:
    """The speeds at two settings a hair apart: the one just late, and the one just in time."""
    low, high = float(settings.min()), float(settings.max())
    late_kmh, speed_kmh = table.slowest_kmh, table.fastest_kmh
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        tried_kmh = _speeds_kmh(table, settings, middle)
        if _trip_h(table, tried_kmh) > target_h:
            low, late_kmh = middle, tried_kmh
        else:
            high, speed_kmh = middle, tried_kmh
    return late_kmh, speed_kmh


def _trip_h(table: Table, speed_kmh: Floats) -> float:
    return total(table.voyage.length_km / speed_kmh + table.voyage.wait_h)


def _speeds_kmh(table: Table, settings: Floats, setting: float) -> Floats:
    """Each leg's speed at this setting; if that is forbidden the next one up, else its fastest."""
    rows = table.voyage.rows
    reached = table.allowed & (settings >= setting)
    last = SAMPLES - 1 - table.allowed[:, ::-1].argmax(axis=1)
    above = np.where(reached.any(axis=1), reached.argmax(axis=1), last)
    below = np.maximum(above - 1, 0)
    below = np.where(table.allowed[rows, below], below, above)
    span = settings[rows, above] - settings[rows, below]
    share = np.divide(setting - settings[rows, below], span, out=np.ones(len(rows)), where=span > 0)
    slower, faster = table.speed_kmh[rows, below], table.speed_kmh[rows, above]
    return np.asarray(np.clip(slower + share * (faster - slower), slower, faster))
