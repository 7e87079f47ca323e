"""Finds main engines left running while the vessel lies still. Generators are not judged."""

from collections.abc import Iterator

import numpy as np

from wakemeter.calc.diagnosis.finding import Finding
from wakemeter.calc.sums import Condition, Sums
from wakemeter.config.settings import Settings
from wakemeter.core.arrays import Floats, Ints
from wakemeter.core.signals import engine_column
from wakemeter.core.times import HOUR_S, MINUTE_S

KIND = "long_idling"

# Own choices.
LONG_S = 2 * HOUR_S  # a wait at a lock is taken to be shorter
_BREAK_S = 5 * MINUTE_S
_RECURRING_S = 36 * HOUR_S  # night after night is one finding


def check(minutes: Sums, settings: Settings, _fit: object = None) -> Iterator[Finding]:
    mains = [engine.name for engine in settings.main_engines]
    measured = [engine.name for engine in settings.measured_engines if engine.name in mains]
    idle = np.flatnonzero(minutes.condition == Condition.IDLE.value)
    running_s = np.zeros(len(idle))
    for name in measured:
        running_s = np.maximum(running_s, minutes.pair(engine_column(name, "running"))[0, idle])
    # Without GPS a dead fuel signal would pass for idling.
    burning = _amounts(minutes, measured, "fuel_l", idle) > 0
    seen = burning | (minutes.pair("distance_km")[1, idle] > 0)
    rows, running_s = idle[seen & (running_s > 0)], running_s[seen & (running_s > 0)]
    if not len(rows):
        return
    stretch = np.append(0, np.cumsum(_pauses_s(minutes, rows) > _BREAK_S))
    long = np.bincount(stretch, running_s)[stretch] >= LONG_S
    rows, running_s, stretch = rows[long], running_s[long], stretch[long]
    if not len(rows):
        return
    breaks = np.flatnonzero(_pauses_s(minutes, rows) > _RECURRING_S) + 1
    for own in np.split(np.arange(len(rows)), breaks):
        hours, times = float(running_s[own].sum()) / HOUR_S, len(np.unique(stretch[own]))
        yield _finding(minutes, mains, rows[own], hours, times)


def _pauses_s(minutes: Sums, rows: Ints) -> Ints:
    return minutes.first_s[rows[1:]] - minutes.end_s[rows[:-1]]


def _amounts(minutes: Sums, engines: list[str], entry: str, rows: Ints) -> Floats:
    each = [minutes.pair(engine_column(name, entry))[0, rows] for name in engines]
    return sum(each, np.zeros(len(rows)))


def _finding(minutes: Sums, mains: list[str], rows: Ints, hours: float, times: int) -> Finding:
    idled = [n for n in mains if minutes.pair(engine_column(n, "running"))[0, rows].any()]
    fuel_l = float(_amounts(minutes, idled, "fuel_l", rows).sum())
    nox_kg = float(_amounts(minutes, idled, "window_nox_g", rows).sum()) / 1000
    message = (
        f"{'Engine' if len(idled) == 1 else 'Engines'} {' and '.join(map(repr, idled))} idled for "
        f"{hours:.1f} hours{f' in {times} stops' if times > 1 else ''} while the vessel lay still"
        f"{f', and burnt {fuel_l:.0f} L' if fuel_l > 0 else ''}."
    )
    end_s = int(minutes.end_s[rows[-1]])
    return Finding(
        KIND,
        idled[0] if len(idled) == 1 else None,
        int(minutes.first_s[rows[0]]),
        end_s,
        bool(minutes.end_s[-1] - end_s <= _RECURRING_S),
        message,
        {"hours": hours, "stops": times},
        ("engine_left_running",),
        cost_nox_kg=nox_kg if nox_kg > 0 else None,
        cost_fuel_l=fuel_l if fuel_l > 0 else None,
    )
