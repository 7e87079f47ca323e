"""What was stated of one week, beside the truth."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from benchmarks.accounts.month import WEEKS


class Stated(NamedTuple):
    """A figure, with NaN for what is not stated."""

    value: float
    low: float
    high: float
    plain: float  # the sum of the measured seconds


Figures = dict[str, Stated]


@dataclass(frozen=True)
class Outcome:
    seed: int
    counter: bool
    hidden: float
    truth: dict[str, float]
    stated: Figures
    clean: Figures  # the same week without its mishaps
    by_kind: dict[str, Figures]  # with only the mishaps of one kind

    @property
    def vessel(self) -> int:
        return self.seed // WEEKS

    def error_pct(self, figure: str, value: float) -> float:
        return 100 * (value / self.truth[figure] - 1)

    def miss_pct(self, figure: str, plain: bool = False) -> float:
        """The size of the error. To state nothing is to miss without bound."""
        stated = self.stated[figure]
        error_pct = self.error_pct(figure, stated.plain if plain else stated.value)
        return math.inf if math.isnan(error_pct) else abs(error_pct)
