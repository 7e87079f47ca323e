"""How fast the vessel sails each way, at the power and with the cargo of the moment."""

from functools import cached_property

import numpy as np

from wakemeter.calc.accounts.account import Z_95
from wakemeter.calc.accounts.distance.fixes import Fixes, Way
from wakemeter.calc.accounts.habit import Habit, Prediction, Term, centred
from wakemeter.calc.accounts.propulsion import Propulsion
from wakemeter.calc.accounts.runs import run_total
from wakemeter.core.arrays import Floats, Ints, known, where_known

# Own choices, which hold until the vessel shows its own.
SPEED_BY_FUEL = 0.35  # the exponent
_USUAL_KMH = 12.0
_BY_WAY = (-0.23, 0.23, 0.0, 0.0)  # logarithms: a current of 3 km/h at 13 km/h


class Pace:
    def __init__(self, fixes: Fixes, propulsion: Propulsion) -> None:
        self._fixes, self._propulsion = fixes, propulsion
        self._seen_s = fixes.located_s * fixes.sailing
        self._by_way: dict[Way, Prediction] = {}

    @cached_property
    def usual_kmh(self) -> float:
        sailing = self._fixes.sailing
        return float(self._fixes.speed_kmh[sailing].mean()) if sailing.any() else _USUAL_KMH

    def kmh(self, way: Way) -> Prediction:
        """In every cell, had it sailed this way."""
        if way not in self._by_way:
            self._by_way[way] = self._predicted(way)
        return self._by_way[way]

    def _predicted(self, way: Way) -> Prediction:
        fixes = self._fixes
        ways, blind = np.full(len(fixes.cells), way.value), ~known(fixes.speed_kmh)
        if not self._habit.learnt:
            usual_kmh = np.full(len(ways), _USUAL_KMH * np.exp(_BY_WAY[way]))
            return Prediction(usual_kmh, Z_95 * 0.25 * usual_kmh)
        kind = self._propulsion.kind(np.where(blind, ways, fixes.way))
        return self._habit.predict(
            self._terms(ways), kind, run_total(blind, fixes.cells.duration_s)
        )

    def _terms(self, way: Ints) -> list[Term]:
        by_fuel = Term(self._log_fuel, SPEED_BY_FUEL, 0.1)
        return [*self._propulsion.terms(way, _BY_WAY, by_load=-0.2), by_fuel]

    @cached_property
    def _habit(self) -> Habit:
        fixes = self._fixes
        return Habit(fixes.cells, fixes.speed_kmh, self._seen_s, self._terms(fixes.way), 0.12)

    @cached_property
    def _log_fuel(self) -> Floats:
        """Beside its mean under way; zero where it is unknown."""
        l_h = self._propulsion.l_h
        log_l_h = centred(np.log(where_known(l_h > 0, l_h)), self._seen_s, self._fixes.way)
        return np.maximum(np.nan_to_num(log_l_h), -2)
