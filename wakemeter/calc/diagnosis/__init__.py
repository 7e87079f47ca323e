"""Fault diagnosis: minute sums to findings, the same in a replay and ashore.

Methods and thresholds are our own, and were tried on simulated vessels only.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from wakemeter.calc import eras
from wakemeter.calc.diagnosis import fuel, gases, idling, resistance, silent_sensors, twins
from wakemeter.calc.diagnosis.finding import CAUSES, Finding
from wakemeter.calc.diagnosis.merge import merged
from wakemeter.calc.fit import Fit
from wakemeter.calc.history import History
from wakemeter.calc.sums import Sums
from wakemeter.config.settings import Settings

__all__ = ["CAUSES", "Finding", "diagnose"]

Check = Callable[[Sums, Settings, Fit | None], Iterable[Finding]]
# Cuts the minutes into what a check judges on its own: rows, settings, and whether it lasts.
Scope = Callable[[Sums, History], Iterator[tuple[Sums, Settings, bool]]]


def _each_engine(minutes: Sums, history: History) -> Iterator[tuple[Sums, Settings, bool]]:
    for name in (engine.name for engine in history.engines):
        own = minutes.only(n for n in minutes.pairs if n.rpartition(".")[0] in ("", name))
        for era in eras.of_engine(history, name):
            alone = era.settings.model_copy(update={"engine": (era.engine(name),)})
            yield era.cut(own), alone, era.is_current


def _vessel(minutes: Sums, history: History) -> Iterator[tuple[Sums, Settings, bool]]:
    return ((era.cut(minutes), era.settings, era.is_current) for era in eras.of_mains(history))


# Each check gets the rows as they are stored: a minute has one for each sailing condition.
CHECKS: tuple[tuple[Check, Scope], ...] = (
    (fuel.check, _each_engine),
    (twins.check, _vessel),
    (idling.check, _vessel),
    (silent_sensors.of_engines, _each_engine),
    (silent_sensors.of_vessel, _vessel),
    (gases.check, _each_engine),
    (resistance.check, _vessel),
)


def diagnose(minutes: Sums, settings: Settings | History, *fits: Fit | None) -> list[Finding]:
    """One finding for each fault, the earliest first.

    Each era is judged on its own, with the first of the fits that was made for its engines.
    The findings of an engine that has gone are closed.
    """
    history = settings if isinstance(settings, History) else History((settings,))
    found: list[Finding] = []
    for check, scope in CHECKS:
        for rows, in_force, lasts in scope(minutes, history):
            fit = next((each for each in fits if each and each.holds_for(in_force)), None)
            found += (f if lasts else replace(f, open=False) for f in check(rows, in_force, fit))
    return merged(found)
