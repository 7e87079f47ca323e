"""The planning problem with each leg allowed to mix its speeds: a linear programme.

Given a price on time and on each cap, every leg picks its best sample alone. A master programme
of at most five rows mixes the plans picked so far and sets new prices (Dantzig and Wolfe).
"""

import math
from dataclasses import dataclass

import numpy as np

from wakemeter.model.basics import Floats
from wakemeter.planning.solver.voyage import Flags, Indices

# The master may exceed a limit at this price, so that it has a solution from the first round.
_EXCESS_PRICE = 1e6
_TOLERANCE = 1e-9
_MAX_ROUNDS = 400
_MAX_PIVOTS = 50


@dataclass(frozen=True)
class Mix:
    bound: float  # no choice of samples within the limits has a lower objective
    picks: Indices  # plans by legs: the sample that each takes
    shares: Floats  # of each plan
    prices: Floats  # of the objective, which is 1, and of each limit


def relax(values: Floats, allowed: Flags, limits: Floats, cutoff: float = math.inf) -> Mix | None:
    """The best mix, or None if none keeps the limits or gets below the cutoff.

    `values` is figures by legs by samples: first the objective, then what each limit applies to,
    all scaled so that a route's sum is of the order of 1.
    """
    if not allowed.any(axis=1).all():
        return None
    rows = np.arange(len(allowed))
    objective = np.where(allowed, values[0], np.inf)
    prices = np.zeros(len(limits))
    master = _Master(len(limits))
    picks: list[Indices] = []
    bound = -math.inf
    for _ in range(_MAX_ROUNDS):
        priced = np.einsum("f,fls->ls", prices, values[1:])
        priced += objective
        picks.append(priced.argmin(axis=1))
        sums = values[:, rows, picks[-1]].sum(axis=1)
        bound = max(bound, sums[0] + prices @ (sums[1:] - limits))
        if bound >= cutoff:
            return None
        reached, prices = master.add(sums[0], sums[1:] - limits)
        if reached - bound <= _TOLERANCE * max(1, abs(reached)):
            break
    shares, excess = master.solution()
    if excess > _TOLERANCE / 10:
        return None
    used = shares > 0
    return Mix(bound, np.array(picks)[used], shares[used] / shares[used].sum(), np.r_[1, prices])


class _Master:
    """A simplex that resumes from its last basis. Its columns are slacks, excesses, then plans."""

    def __init__(self, limit_count: int) -> None:
        self._count = limit_count
        slacks = np.eye(limit_count + 1)[:, :-1]
        self._columns = np.c_[slacks, -slacks]
        self._costs = np.repeat([0.0, _EXCESS_PRICE], limit_count)
        self._basis: list[int] = []
        self._levels = np.zeros(limit_count + 1)

    def add(self, cost: float, excess: Floats) -> tuple[float, Floats]:
        """Take in one plan. Gives the best mix's objective and the price of each limit."""
        count = self._count
        self._columns = np.c_[self._columns, np.r_[excess, 1]]
        self._costs = np.r_[self._costs, cost]
        if not self._basis:
            self._basis = [row + count * int(excess[row] > 0) for row in range(count)] + [2 * count]
        for pivot in range(_MAX_PIVOTS + 1):
            inverse = np.linalg.inv(self._columns[:, self._basis])
            self._levels = np.maximum(inverse[:, -1], 0)
            duals = self._costs[self._basis] @ inverse
            reduced = self._costs - duals @ self._columns
            reduced[self._basis] = 0
            entering = int(reduced.argmin())
            if reduced[entering] > -1e-12 * max(1, np.abs(duals).max()) or pivot == _MAX_PIVOTS:
                break
            direction = inverse @ self._columns[:, entering]
            falling = np.flatnonzero(direction > 1e-10 * np.abs(direction).max())
            self._basis[falling[(self._levels[falling] / direction[falling]).argmin()]] = entering
        return float(self._costs[self._basis] @ self._levels), np.maximum(-duals[:-1], 0)

    def solution(self) -> tuple[Floats, float]:
        """Each plan's share, and by how much the mix exceeds the limits."""
        levels = np.zeros(len(self._costs))
        levels[self._basis] = self._levels
        return levels[2 * self._count :], float(levels[self._count : 2 * self._count].sum())
