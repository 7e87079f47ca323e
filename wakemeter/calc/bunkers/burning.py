"""The litres that the accounts have burnt over time, which tell how long a delivery lasts."""

import math
from typing import NamedTuple

import numpy as np

from wakemeter.calc.accounts.books import FUEL, Books
from wakemeter.core.arrays import Floats
from wakemeter.core.times import HOUR_S, MINUTE_S

STEP_S = 10 * MINUTE_S
METER_ERROR = 1.05  # own choice: by this factor the accounts may be off either way
_FASTEST_L_H = 1000  # own choice: a large pusher at full power


class Burnt(NamedTuple):
    """Between two moments."""

    litres: float
    unknown_s: float  # the time of which the accounts say nothing

    @property
    def least_l(self) -> float:
        return self.litres / METER_ERROR

    @property
    def most_l(self) -> float:
        return self.litres * METER_ERROR + _FASTEST_L_H * self.unknown_s / HOUR_S


class Burning:
    """From the litres of each step since `start_s`. NaN is unknown, and so is all other time."""

    def __init__(self, start_s: int = 0, litres: Floats | None = None) -> None:
        steps_l = np.zeros(0) if litres is None else litres
        self._edges_s = start_s + STEP_S * np.arange(len(steps_l) + 1.0)
        self._sums_l = np.append(0, np.nancumsum(np.maximum(steps_l, 0)))
        self._known_s = np.append(0.0, STEP_S * np.cumsum(~np.isnan(steps_l)))

    def between(self, start_s: int, end_s: int) -> Burnt:
        litres, known_s = (
            float(np.ptp(np.interp([start_s, end_s], self._edges_s, sums)))
            for sums in (self._sums_l, self._known_s)
        )
        return Burnt(litres, round(abs(end_s - start_s) - known_s))

    def time_s(self, start_s: int, litres: float) -> float:
        """When more than these litres are burnt since `start_s`; infinity if they are not yet."""
        sum_l = litres + np.interp(start_s, self._edges_s, self._sums_l)
        step = int(np.searchsorted(self._sums_l, sum_l, side="right"))
        if step == len(self._sums_l):
            return math.inf
        around = slice(step - 1, step + 1)
        return float(np.interp(sum_l, self._sums_l[around], self._edges_s[around]))


def steps_l(books: Books, start_s: int, end_s: int) -> Floats:
    """What `Burning` takes, for a period of whole steps."""
    edges_s = np.arange(start_s, end_s + 1, STEP_S)
    recorded = (edges_s[1:] > books.span[0]) & (edges_s[:-1] < books.span[1])
    return np.where(recorded, books.rows(FUEL, edges_s)[0], np.nan)
