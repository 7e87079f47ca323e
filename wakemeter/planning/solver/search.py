"""From the best mix of speeds to one speed a leg, by branch and bound.

Where a leg's figures are convex in its sailing time, one speed in between is as good as the mix.
Where they are not, the leg's range of speeds is split and both halves are searched.
"""

import heapq
import itertools
import math
from dataclasses import dataclass

import numpy as np

from wakemeter.model.basics import Floats
from wakemeter.planning.solver.relaxation import Mix, relax
from wakemeter.planning.solver.table import SAMPLES, Table
from wakemeter.planning.solver.voyage import Indices, total

GAP = 1e-4  # the search ends once no plan can be better by this share

# Legs times ranges searched. Many legs need few ranges: one leg's bump matters less among them.
_EFFORT = 2000
_MIN_RANGES = 8

_MARGIN = 1e-9  # keeps rounding from breaking a limit
_REACHES = (24, 4, 1, 1, 4)  # samples either side, in each round of polishing


@dataclass(frozen=True)
class Found:
    speed_kmh: Floats
    gap: float | None


def search(table: Table, objective: str, limits: dict[str, float]) -> Found | None:
    """The speeds with the least of one figure, within limits on the sums of others."""
    binding = {}
    for figure, limit in limits.items():
        amount = table.points.amounts[figure]
        if amount.min(axis=1, where=table.allowed, initial=np.inf).sum() > limit:
            return None
        if figure == "hours" or amount.max(axis=1).sum() > limit:
            binding[figure] = limit
    return _Search(table, objective, binding).run()


class _Search:
    def __init__(self, table: Table, objective: str, limits: dict[str, float]) -> None:
        self.table, self.rows = table, table.voyage.rows
        amounts = table.points.amounts
        self.figures = [objective, *limits]
        self.scales = np.array([amounts[objective].min(axis=1).sum(), *limits.values()])
        self.values = np.array([amounts[figure] for figure in self.figures])
        self.values /= self.scales[:, None, None]
        self.limits = np.full(len(limits), 1 - _MARGIN)
        self.best = math.inf
        self.best_kmh: Floats | None = None

    def run(self) -> Found | None:
        order = itertools.count()
        whole = np.tile([0, SAMPLES - 1], (len(self.rows), 1))
        waiting: list[tuple[float, int, Indices]] = [(0.0, next(order), whole)]
        floor = math.inf  # the lowest bound of the ranges that are done with
        samples = np.arange(SAMPLES)
        for _ in range(max(_EFFORT // len(self.rows), _MIN_RANGES)):
            if not waiting or self._settles(waiting[0][0]):
                break
            ranges = heapq.heappop(waiting)[2]
            allowed = self.table.allowed & (samples >= ranges[:, :1]) & (samples <= ranges[:, 1:])
            mix = relax(self.values, allowed, self.limits, self.best)
            if mix is None:
                continue
            speed_kmh = _mean_kmh(self.table.speed_kmh, mix)
            self._offer(speed_kmh)
            for start in (self._nearest(speed_kmh), self._rounded(mix)):
                if not self._settles(mix.bound):
                    self._polish(start)
            halves = [] if self._settles(mix.bound) else self._split(ranges, mix, speed_kmh)
            for half in halves:
                heapq.heappush(waiting, (mix.bound, next(order), half))
            if not halves:
                floor = min(floor, mix.bound)
        if self.best_kmh is None:
            return None
        floor = min(floor, waiting[0][0]) if waiting else floor
        return Found(self.best_kmh, max(1 - float(floor) / self.best, 0.0))

    def _settles(self, bound: float) -> bool:
        return bound >= self.best * (1 - GAP)

    def _offer(self, speed_kmh: Floats) -> Floats:
        """Try speeds on the model itself and keep the best. Gives their excess over each limit."""
        points = self.table.voyage.at(speed_kmh)
        sums = np.array([total(points.amounts[figure]) for figure in self.figures])
        objective = float(sums[0] / self.scales[0])
        if points.allowed.all() and (sums <= self.scales)[1:].all() and objective < self.best:
            self.best, self.best_kmh = objective, speed_kmh
        return np.asarray(np.maximum(sums[1:] / self.scales[1:] - 1, 0))

    def _nearest(self, speed_kmh: Floats) -> Indices:
        return np.asarray(np.abs(self.table.speed_kmh - speed_kmh[:, None]).argmin(axis=1))

    def _rounded(self, mix: Mix) -> Indices:
        """One of the mixed samples for each leg, so that the legs' errors cancel.

        Among legs that are alike, this sends some fast and the rest slow, and none onto a bump.
        """
        options = self.values[1:, self.rows, mix.picks].transpose(2, 1, 0)  # legs, plans, limits
        error = np.zeros(len(self.limits))
        chosen = []
        for option in options:
            errors = error + option - mix.shares @ option
            chosen.append(int((errors**2).sum(axis=1).argmin()))
            error = errors[chosen[-1]]
        return np.asarray(mix.picks[chosen, self.rows])

    def _polish(self, centre: Indices) -> None:
        """Solve again in narrow windows, where mixing hides little, allowing for what it hid."""
        limits = self.limits
        for reach in _REACHES:
            columns = np.clip(centre[:, None] + np.arange(-reach, reach + 1), 0, SAMPLES - 1)
            window = self.rows[:, None], columns
            mix = relax(self.values[:, *window], self.table.allowed[window], limits, self.best)
            if mix is None:
                return
            speed_kmh = _mean_kmh(self.table.speed_kmh[window], mix)
            excess = self._offer(speed_kmh)
            if self._settles(mix.bound):
                return
            centre = self._nearest(speed_kmh)
            if reach == 1:  # a wider window would overstate what is hidden
                limits = limits - 2 * excess

    def _split(self, ranges: Indices, mix: Mix, speed_kmh: Floats) -> list[Indices]:
        """Halve the range of the leg whose one speed falls furthest short of its mix."""
        slowest, fastest = mix.picks.min(axis=0), mix.picks.max(axis=0)
        rows = np.flatnonzero(fastest - slowest > 1)
        if not rows.size:
            return []
        cuts = np.clip(self._nearest(speed_kmh)[rows], slowest[rows] + 1, fastest[rows] - 1)
        mixed = np.einsum(
            "f,fpl,p->l", mix.prices, self.values[:, rows, mix.picks[:, rows]], mix.shares
        )
        single = np.where(
            self.table.allowed[rows, cuts], mix.prices @ self.values[:, rows, cuts], np.inf
        )
        worst = (single - mixed).argmax()
        slower, faster = ranges.copy(), ranges.copy()
        slower[rows[worst], 1] = faster[rows[worst], 0] = cuts[worst]
        return [slower, faster]


def _mean_kmh(samples_kmh: Floats, mix: Mix) -> Floats:
    """The one speed that takes as long as each leg's mix."""
    picked = samples_kmh[np.arange(len(samples_kmh)), mix.picks]
    return np.asarray(
        np.clip(1 / (mix.shares @ (1 / picked)), picked.min(axis=0), picked.max(axis=0))
    )
