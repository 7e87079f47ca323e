"""Finds twin main engines that burn unequal fuel while both are at work.

Our own method. It assumes equal engines and propellers, and the propeller law.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from wakemeter.calc.diagnosis.agreement import LEAST_LOAD, agreement, log_ratio, periods
from wakemeter.calc.diagnosis.finding import Finding
from wakemeter.calc.diagnosis.fuel import period_of
from wakemeter.calc.sums import Sums
from wakemeter.config.settings import Engine, Settings
from wakemeter.core.arrays import Floats, known, where_known
from wakemeter.core.signals import engine_column
from wakemeter.core.times import HOUR_S

KIND = "twin_imbalance"

# Own choices, as natural logarithms of a ratio.
_TOLERANCE = 0.20
_SHIFT = 0.12  # throttles are set by hand, and 1 % in speed is 3 % in power
_PROPELLER_EXPONENT = 3  # power goes with the cube of shaft speed
_OF_MACHINERY = ("engine_combustion", "propeller_damage")


def check(minutes: Sums, settings: Settings, _fit: object = None) -> Iterator[Finding]:
    mains = [engine for engine in settings.measured_engines if engine.role == "main"]
    for one, other in combinations(mains, 2):
        if len(minutes) and one.rated_power_kw == other.rated_power_kw:
            yield from _imbalances(minutes, one, other)


def _imbalances(minutes: Sums, *twins: Engine) -> Iterator[Finding]:
    entries = ("fuel_l", "working", "load", "speed_rpm")
    rows = periods(minutes, (engine_column(e.name, entry) for e in twins for entry in entries))

    def means(entry: str) -> Floats:
        return np.array([rows.ratios(engine_column(engine.name, entry)) for engine in twins])

    seconds = np.array([rows.pair(engine_column(engine.name, "fuel_l"))[1] for engine in twins])
    together = (means("working") > 0.95).all(axis=0) & ~(means("load") < LEAST_LOAD).all(axis=0)
    together &= seconds.min(axis=0) >= 0.95 * seconds.max(axis=0)
    fuel_l_h = where_known(together, means("fuel_l") * HOUR_S)
    balance = agreement(log_ratio(*fuel_l_h), fuel_l_h.mean(axis=0), _TOLERANCE, _SHIFT)
    for episode in balance.episodes(seconds[0]):
        change = float(np.median(balance.change[episode.rows]))
        high, low = (0, 1) if change > 0 else (1, 0)
        hours = seconds[0, episode.rows] / HOUR_S
        high_l, low_l = (float(fuel_l_h[side, episode.rows] @ hours) for side in (high, low))
        cost_l = -high_l * float(np.expm1(-abs(change)))
        evidence: dict[str, float | str] = {
            "higher": twins[high].name,
            "lower": twins[low].name,
            "fuel_ratio": high_l / low_l,
            "hours": float(hours.sum()),
        }
        causes: tuple[str, ...] = (*_OF_MACHINERY, "fuel_signal", "uneven_throttles")
        speed = log_ratio(*means("speed_rpm")[[high, low]])
        if known(speed[episode.rows]).any():
            faster = float(np.nanmedian(speed[episode.rows]))
            evidence["speed_ratio"] = float(np.exp(faster))
            earlier = speed[: episode.rows[0]][balance.excess[: episode.rows[0]] < 1]
            if known(balance.usual[episode.rows[0]]) and known(earlier).any():
                faster -= float(np.nanmedian(earlier))
            by_speed = _PROPELLER_EXPONENT * faster > abs(change) / 2
            causes = ("uneven_throttles", *_OF_MACHINERY) if by_speed else causes[:-1]
        message = (
            f"Engine {twins[high].name!r} burnt {high_l / low_l:.2f} times the fuel of "
            f"{twins[low].name!r} over {hours.sum():.1f} hours with both at work: about "
            f"{cost_l:.0f} L more than in balance."
        )
        when = period_of(rows, episode)
        yield Finding(KIND, None, *when, message, evidence, causes, cost_fuel_l=cost_l)
