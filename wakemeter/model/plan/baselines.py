"""How a skipper would sail without a plan: one setting, left only where a leg's limits force it."""

from collections.abc import Sequence

import numpy as np

from wakemeter.model.basics import Floats
from wakemeter.model.plan.table import SAMPLES, Table, tabulate
from wakemeter.model.plan.terms import Goal, Leg, Plan
from wakemeter.model.plan.voyage import Voyage, total
from wakemeter.model.predict import Ship

_HALVINGS = 50
_SAME_TIME = 1e-9


def steady_speed(ship: Ship, legs: Sequence[Leg], goal: Goal, hours: float | None = None) -> Plan:
    """The one speed over ground that arrives after `hours`, by default at the deadline."""
    table = tabulate(Voyage(ship, legs, goal))
    return _steady(table, table.speed_kmh, hours or goal.max_hours)


def steady_power(ship: Ship, legs: Sequence[Leg], goal: Goal, hours: float | None = None) -> Plan:
    """The one power that arrives after `hours`, by default at the deadline."""
    table = tabulate(Voyage(ship, legs, goal))
    power_kw = np.maximum.accumulate(table.points.power_kw, axis=1)
    return _steady(table, power_kw, hours or goal.max_hours)


def _steady(table: Table, settings: Floats, hours: float) -> Plan:
    voyage = table.voyage

    def trip_h(speed_kmh: Floats) -> float:
        return total(voyage.length_km / speed_kmh + voyage.wait_h)

    # At the deadline itself, rounding must not make the baseline late.
    target_h = hours * (1 - 1e-13)
    floor_kmh = np.zeros(len(voyage.rows))
    for _ in range(len(voyage.rows) + 1):
        low, high = float(settings.min()), float(settings.max())
        late_kmh = np.maximum(_speeds_kmh(table, settings, low), floor_kmh)
        if trip_h(late_kmh) <= target_h:
            return voyage.sailed(late_kmh)
        speed_kmh = table.fastest_kmh
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            tried_kmh = np.maximum(_speeds_kmh(table, settings, middle), floor_kmh)
            if trip_h(tried_kmh) > target_h:
                low, late_kmh = middle, tried_kmh
            else:
                high, speed_kmh = middle, tried_kmh
        # A leg that leapt over speeds which its cap forbids stays there, and the others ease off.
        leapt = speed_kmh > late_kmh * (1 + _SAME_TIME)
        if not leapt.any():
            break
        floor_kmh = np.where(leapt, speed_kmh, floor_kmh)
    return voyage.sailed(speed_kmh)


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
