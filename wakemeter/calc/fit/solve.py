"""Generalised least squares on passages, with the currents as random effects.

Our own formulation. The parameters have Gaussian priors, the errors those of `covariance`, and the
model is linearised anew in each round.
"""

import functools
import itertools
from dataclasses import dataclass, replace

import numpy as np

from wakemeter.calc.fit import covariance
from wakemeter.calc.fit.covariance import Scatter
from wakemeter.calc.fit.physics import Implied, Physics, explained
from wakemeter.calc.fit.result import EFFICIENCY_BOUNDS, SHALLOW_WATER_BOUNDS
from wakemeter.calc.fit.shape import TERMS
from wakemeter.calc.fit.steady import Steady
from wakemeter.core.arrays import Flags, Floats

# Of ln efficiency, the shallow-water factor and the terms of the shape.
PRIOR_SD = np.array([0.4, 0.15, *TERMS.values()])
_SHAPE_BOUNDS = [(-3 * sd, 3 * sd) for sd in TERMS.values()]
LOWEST, HIGHEST = np.array([np.log(EFFICIENCY_BOUNDS), SHALLOW_WATER_BOUNDS, *_SHAPE_BOUNDS]).T

_PASSAGE_S = 7200  # at most, as a waterway without markers is all one stretch
_SCATTERS = (0.5, 0.7, 1.0, 1.4, 2.0, 2.8, 4.0, 5.6, 8.0)
_SCATTER_SD = 0.7  # of its logarithm among vessels
_OUTLIER_SD = 2.5
_ROUNDS = 6
_SCATTER_ROUNDS = (1, 3)


@dataclass(frozen=True)
class Solution:
    physics: Physics
    passages: Steady
    implied: Implied
    excess_kmh: Floats  # over the implied speed and the usual current, as if at the defaults
    noise: Floats  # covariance of the passages, without currents and parameters
    currents: Floats  # covariance of the current at each passage
    scatter: Scatter
    covariance: Floats  # of the parameters, had all been free
    at_bound: Flags

    def total(self, drift: Floats) -> Floats:
        return self.noise + np.outer(drift, drift) * self.currents


def solve(defaults: Physics, rows: Steady, free: Flags) -> Solution | None:
    """Gauss-Newton from the defaults. None where the model finds no speed for the fuel burnt."""
    start = np.clip(defaults.parameters, LOWEST, HIGHEST)
    physics, scatter = replace(defaults, parameters=start), (1.0, 1.0, 1.0)
    for number in range(_ROUNDS):
        usable, implied = explained(physics, rows)
        if usable.seconds.sum() < rows.seconds.sum() / 2:
            return None
        run = usable.runs(usable.stretch, usable.time_s // _PASSAGE_S)
        passages, implied = usable.pooled(run), implied.pooled(usable, run)
        slopes, drift = implied.slopes_kmh, passages.drift
        usual_kmh = covariance.usual_currents(passages, defaults.settings)[0]
        excess_kmh = passages.speed_kmh - drift * usual_kmh - implied.speed_kmh
        excess_kmh += slopes @ (physics.parameters - start)

        currents = covariance.river(passages, defaults.settings) + covariance.flow(passages)
        drifting = np.outer(drift, drift) * currents
        unknown = drifting + (slopes * PRIOR_SD**2) @ slopes.T
        noise = covariance.sailing(passages, implied.speed_kmh, scatter)
        # With all parameters free, a few false echoes would bend the model to explain each other.
        level = np.outer(slopes[:, 0], slopes[:, 0]) * PRIOR_SD[0] ** 2
        left_kmh = excess_kmh - slopes @ (physics.parameters - start)
        outlying = _outlier_variance(drifting + level + noise, left_kmh)
        if number in _SCATTER_ROUNDS:
            scatter = _likeliest_scatter(scatter, unknown + outlying, passages, implied, excess_kmh)
        noise += outlying

        weighted = np.linalg.solve(noise + drifting, slopes).T
        information = weighted @ slopes + np.diag(PRIOR_SD**-2.0)
        parameters, at_bound = _bounded(information, weighted @ excess_kmh, start, free)
        physics = replace(physics, parameters=parameters)
    spread = np.linalg.inv(information)
    return Solution(
        physics, passages, implied, excess_kmh, noise, currents, scatter, spread, at_bound
    )


def _outlier_variance(total: Floats, excess_kmh: Floats) -> Floats:
    """Down-weights each passage with a large leave-one-out residual, by adding variance."""
    extra = np.zeros(len(total))
    for _ in range(3):
        inverse = np.linalg.inv(total + np.diag(extra))
        miss_kmh = inverse @ excess_kmh / inverse.diagonal()
        variance = 1 / inverse.diagonal() - extra
        beyond = miss_kmh**2 / (_OUTLIER_SD**2 * variance)
        # Steep, as an outlier that keeps some weight pulls the model towards it round by round.
        extra = variance * np.maximum(beyond**8 - 1, 0).clip(max=1e4)
    return np.diag(extra)


def _likeliest_scatter(
    best: Scatter, rest: Floats, rows: Steady, implied: Implied, excess_kmh: Floats
) -> Scatter:
    """Maximises the marginal likelihood times a log-normal prior, by coordinate search."""

    @functools.cache
    def deviance(scatter: Scatter) -> float:
        total = rest + covariance.sailing(rows, implied.speed_kmh, scatter)
        misfit = np.linalg.slogdet(total)[1] + excess_kmh @ np.linalg.solve(total, excess_kmh)
        return float(misfit + np.sum((np.log(scatter) / _SCATTER_SD) ** 2))

    for part, step in itertools.product((0, 2, 1), (1, -1)):
        while 0 <= (place := _SCATTERS.index(best[part]) + step) < len(_SCATTERS):
            one, two, three = (_SCATTERS[place] if n == part else best[n] for n in range(3))
            if deviance((one, two, three)) >= deviance(best):
                break
            best = (one, two, three)
    return best


def _bounded(information: Floats, pull: Floats, start: Floats, free: Flags) -> tuple[Floats, Flags]:
    """A parameter that leaves its range is held at the bound, and the others are solved again."""
    step, moving = np.zeros(len(start)), free.copy()
    while moving.any():
        rest = pull[moving] - information[np.ix_(moving, ~moving)] @ step[~moving]
        step[moving] = np.linalg.solve(information[np.ix_(moving, moving)], rest)
        allowed = np.clip(step, LOWEST - start, HIGHEST - start)
        beyond = np.abs(step - allowed) / PRIOR_SD
        if not beyond.any():
            break
        worst = beyond.argmax()
        step[worst], moving[worst] = allowed[worst], False
    return start + step, free & ~moving
