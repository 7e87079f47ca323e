"""Eras: the parts of a history in which the same engines were aboard.

An engine is the same while its particulars are. Each era is judged on its own, so that no limit,
baseline or fit of one engine is applied to another.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from wakemeter.calc.history import History
from wakemeter.calc.sums import Sums
from wakemeter.config.entries.correction import PARTICULARS
from wakemeter.config.settings import Engine, Settings
from wakemeter.core.arrays import Flags, Ints

# Each main engine's rating, build year and class. Aftertreatment hardly changes what a speed takes.
Propulsion = tuple[tuple[float, int, str], ...]


@dataclass(frozen=True)
class Era:
    """It may be interrupted by another, as when only a part of it was corrected."""

    history: History
    places: tuple[int, ...]  # in the history's settings
    is_current: bool

    @property
    def settings(self) -> Settings:
        """Its last."""
        return self.history.settings[self.places[-1]]

    @property
    def since_s(self) -> int:
        """Zero for one that the history begins with."""
        return (0, *self.history.changes_s)[self.places[0]]

    def engine(self, name: str) -> Engine:
        return next(engine for engine in self.settings.engine if engine.name == name)

    def holds(self, times_s: Ints) -> Flags:
        return np.isin(self.history.places(times_s), self.places)

    def cut(self, sums: Sums) -> Sums:
        """The rows that begin in it, uncopied if that is all of them."""
        own = self.holds(sums.first_s)
        return sums if own.all() else sums.where(own)


def of_engine(history: History, name: str) -> list[Era]:
    """Of the engines that have had this name, by their end."""
    return _eras(history, lambda s: tuple(_identity(e) for e in s.engine if e.name == name))


def of_mains(history: History) -> list[Era]:
    """Of the main engines together, each under its name."""
    return _eras(history, lambda s: (*(e.name for e in s.main_engines), *propulsion(s)))


def of_propulsion(history: History) -> list[Era]:
    """The same whatever they are called. A history without any engine is one era."""
    return _eras(history, propulsion) or [Era(history, tuple(range(len(history.settings))), True)]


def propulsion(settings: Settings) -> Propulsion:
    mains = settings.main_engines
    return tuple(
        sorted((e.rated_power_kw or 0, e.build_year or 0, e.emission_class or "") for e in mains)
    )


def identities(settings: Settings) -> Hashable:
    """Equal for settings between which no era ends."""
    return tuple(map(_identity, settings.engine))


def _identity(engine: Engine) -> Hashable:
    return engine.name, engine.role, engine.twin_of, *(getattr(engine, n) for n in PARTICULARS)


def _eras(history: History, key: Callable[[Settings], Hashable]) -> list[Era]:
    """Settings with an empty key are in none. Those without engines, of a GPS log, end none."""
    places, last = defaultdict(list), 0
    for place, settings in enumerate(history.settings):
        last = place if settings.engine else last
        if found := key(settings):
            places[found].append(place)
    by_end = sorted(places.values(), key=max)
    return [Era(history, tuple(own), last in own) for own in by_end]
