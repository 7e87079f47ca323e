"""A vessel's own behaviour: how a rate follows the circumstances, learnt where it was measured.

Our own method. The logarithm of the rate is linear in the circumstances, fitted as a Poisson
regression so that predicted and measured sums agree. Each coefficient has a prior from physics,
which holds until the vessel shows otherwise. What the fit leaves unexplained, such as the water
level or the skipper's hurry, is taken to fade over hours (an Ornstein-Uhlenbeck process), so the
edges of a gap correct the prediction inside it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wakemeter.calc.accounts.account import Z_95
from wakemeter.calc.accounts.cells import Cells
from wakemeter.calc.accounts.runs import at, following, group_total, last, over
from wakemeter.core.arrays import Flags, Floats, Ints, known, missing, where_known
from wakemeter.core.times import HOUR_S, MINUTE_S

# Own choices.
LEAST_S = 2 * MINUTE_S  # to learn anything from
MEMORY_S = 3 * HOUR_S
_EDGE_S = 10 * MINUTE_S
_EDGE_CORRELATION = 0.85
_INFORMATION_PER_S = 1 / (20 * MINUTE_S) / 0.12**2  # a new observation every 20 min, good to 12 %
_SCATTER_WEIGHT_S = 4 * HOUR_S  # of the assumed scatter, beside the vessel's own
_ROUNDS = 5


class Term(NamedTuple):
    """A circumstance in each cell, and the prior of its coefficient."""

    values: Floats | Flags
    expected: float
    sd: float


class Prediction(NamedTuple):
    rate: Floats  # NaN where a circumstance is unknown, or nothing could be learnt
    error: Floats  # half the 95 % range, for the sum over a gap


class Habit:
    def __init__(
        self, cells: Cells, rate: Floats, seconds: Floats, terms: Sequence[Term], scatter: float
    ) -> None:
        """Learns from the cells with `seconds`. `scatter` is assumed, as a share of the rate."""
        self._cells, self._rate = cells, rate
        design = _design(terms, len(cells))
        self._seen = (seconds > 0) & known(rate) & known(design.sum(axis=0))
        self._weight_s = np.where(self._seen, seconds, 0.0)
        rate, design, weight_s = rate[self._seen], design[:, self._seen], seconds[self._seen]
        self.learnt = bool(weight_s.sum() >= LEAST_S and rate @ weight_s > 0)
        self.scatter = scatter
        if not self.learnt:
            return
        self._mean = float(np.average(rate, weights=weight_s))
        prior = np.array([0.0, *(term.expected for term in terms)])
        certainty = np.diag([1e-4, *(term.sd**-2 for term in terms)])
        share, weight = np.maximum(rate, 0) / self._mean, weight_s * _INFORMATION_PER_S
        slopes = prior.copy()
        slopes[0] = -np.log(np.average(np.exp(prior @ design), weights=weight))
        for _ in range(_ROUNDS):  # Newton's method
            fitted = np.exp(slopes @ design)
            information = (design * (weight * fitted)) @ design.T + certainty
            gradient = design @ (weight * (share - fitted)) + certainty @ (prior - slopes)
            slopes += np.clip(np.linalg.solve(information, gradient), -1, 1)
        self._slopes, self._covariance = slopes, np.linalg.inv(information)
        self._fitted = np.zeros(len(cells))
        self._fitted[self._seen] = fitted = self._mean * np.exp(slopes @ design)
        squares = weight_s @ ((rate - fitted) / self._mean) ** 2 + _SCATTER_WEIGHT_S * scatter**2
        self.scatter = float(np.sqrt(squares / (weight_s.sum() + _SCATTER_WEIGHT_S)))

    def predict(self, terms: Sequence[Term], kind: Ints, gap_s: Floats) -> Prediction:
        """The edge of a gap speaks only for cells of its own `kind`, such as its direction."""
        cells = self._cells
        if not self.learnt:
            return Prediction(missing(len(cells)), missing(len(cells)))
        design = _design(terms, len(cells))
        usual = self._mean * np.exp(self._slopes @ design)
        doubt = np.einsum("ic,ic->c", design, self._covariance @ design)
        shift, explained = self._from_edges(kind)
        averaging = MEMORY_S / (MEMORY_S + gap_s / 3)
        variance = (self.scatter**2 * averaging + doubt) * (1 - explained)
        rate = usual * np.exp(shift)
        return Prediction(rate, Z_95 * rate * np.sqrt(variance))

    def _from_edges(self, kind: Ints) -> tuple[Floats, Floats]:
        """The logarithm of the correction, and the share of the variance that it removes."""
        cells, seen = self._cells, self._seen
        recent = over(
            cells.around(np.where(seen, self._rate, 0.0) * self._weight_s, _EDGE_S),
            cells.around(self._fitted * self._weight_s, _EDGE_S),
        )
        residual = np.log(np.clip(np.nan_to_num(recent, nan=1.0), 0.3, 3))
        edges = last(seen), following(seen)
        # The first minutes out of a lock say little of the hours that follow.
        settled = np.minimum(cells.around(self._weight_s, _EDGE_S) / _EDGE_S, 1.0) ** 2
        correlation = _EDGE_CORRELATION * settled
        before, after = (
            at(correlation, edge, 0.0) * np.exp(-away_s / MEMORY_S) * (at(kind, edge, -1) == kind)
            for edge, away_s in zip(edges, cells.away_s(seen), strict=True)
        )
        of_before, of_after = bridge(before, after)
        shift = of_before * at(residual, edges[0], 0.0) + of_after * at(residual, edges[1], 0.0)
        return shift, of_before * before + of_after * after


def bridge(before: Floats, after: Floats) -> tuple[Floats, Floats]:
    """The weight of each edge of a gap, from its correlation with a cell inside."""
    shared = np.maximum(1 - (before * after) ** 2, 1e-9)
    return before * (1 - after**2) / shared, after * (1 - before**2) / shared


def centred(values: Floats, seconds: Floats, kind: Ints) -> Floats:
    """Less the mean for its kind. Zero for a kind never seen, whose usual value is not known."""
    weight_s = np.where(known(values), seconds, 0.0)
    mean = over(group_total(kind, np.nan_to_num(values) * weight_s), group_total(kind, weight_s))
    return np.where(known(mean), values - mean, where_known(known(values), np.zeros(len(values))))


def _design(terms: Sequence[Term], cells: int) -> Floats:
    return np.array([np.ones(cells), *(term.values for term in terms)], float)
