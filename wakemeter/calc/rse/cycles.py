"""The steady test cycles of ISO 8178-4, and their weighted result from sailed load points.

The weights are those of the NOx Technical Code, 3.2, and Regulation (EU) 2016/1628, annex IV.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from wakemeter.config.settings import Engine

# Per cent of rated power, to weight in per cent. E2 and E3 differ only in engine speed.
_PROPULSION = {100: 20, 75: 50, 50: 15, 25: 15}
WEIGHTS_PCT = {"E2": _PROPULSION, "E3": _PROPULSION, "D2": {100: 5, 75: 25, 50: 30, 25: 30, 10: 10}}
SUBSET_WEIGHT_PCT = 50  # NOx Technical Code: on board, the points used must weigh more than this
# Own choices: how near the load has to be, and for how long, for a point to count as sailed.
TOLERANCE_PCT = 5
SAILED_S = 600


class Sailed(NamedTuple):
    """What was measured near one load point."""

    seconds: float
    nox_g_per_kwh: float | None


@dataclass(frozen=True)
class Point:
    load_pct: int
    weight: float  # as the cycle gives it, before any rescaling
    seconds: float
    nox_g_per_kwh: float | None  # None unless it was sailed for long enough


@dataclass(frozen=True)
class CycleValue:
    name: str
    points: tuple[Point, ...]
    weight_sailed: float  # below 1, the value is that of a subset
    nox_g_per_kwh: float | None
    reason: str | None  # why there is no value


def cycle_of(engine: Engine) -> str:
    return engine.test_cycle or ("E3" if engine.role == "main" else "D2")


def mean_load(cycle: str) -> float:
    """The cycle's weighted mean power, as a share of rated power."""
    return sum(load * weight for load, weight in WEIGHTS_PCT[cycle].items()) / 100**2


def weighted(cycle: str, sailed: Mapping[int, Sailed]) -> CycleValue:
    """Σ weight × g/h over Σ weight × kW, with each point at its nominal power.

    After the NOx Technical Code, which on board accepts a subset of the points. Our own: sailing
    near a load stands in for the steady point, whatever the engine speed, and NOx is not corrected
    for humidity. So this imitates a test, and is none.
    """
    points = []
    nox = work = 0.0
    sailed_pct = 0
    for load_pct, weight_pct in WEIGHTS_PCT[cycle].items():
        seconds, g_per_kwh = sailed.get(load_pct, Sailed(0.0, None))
        if seconds < SAILED_S:
            g_per_kwh = None
        points.append(Point(load_pct, weight_pct / 100, seconds, g_per_kwh))
        if g_per_kwh is not None:
            nox += weight_pct * load_pct * g_per_kwh
            work += weight_pct * load_pct
            sailed_pct += weight_pct
    if sailed_pct > SUBSET_WEIGHT_PCT:
        return CycleValue(cycle, tuple(points), sailed_pct / 100, nox / work, None)
    absent = ", ".join(str(point.load_pct) for point in points if point.nox_g_per_kwh is None)
    reason = (
        f"NOx was measured for less than {SAILED_S // 60} minutes at {absent} % load. The other "
        f"points carry {sailed_pct} % of the cycle's weight, and more than {SUBSET_WEIGHT_PCT} % "
        "is needed."
    )
    return CycleValue(cycle, tuple(points), sailed_pct / 100, None, reason)
