"""Two figures that should agree, judged by a tolerance and by how they first agreed at like load.

The reference is learnt once and never moves, so a slow fault cannot take it along. Each row is
judged by earlier rows only.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from wakemeter.calc.diagnosis.episodes import Spell, spells
from wakemeter.calc.sums import Sums
from wakemeter.core.arrays import Floats, known, missing, where_known
from wakemeter.core.times import MINUTE_S

# Own choices.
PERIOD_S = 10 * MINUTE_S  # evens out delays between signals, and a totaliser's steps
LASTING_S = 120 * MINUTE_S
RECOVERED_S = 180 * MINUTE_S
LEAST_LOAD = 0.15  # below this, offsets outweigh the flows
_LEARNING_ROWS = 9
_BAND_FACTOR = 1.25  # in fuel rate, which needs no rating
_SLACK_PER_BAND = 0.015  # where another band's reference has to stand in
_RECOVERED_SHARE = 0.6  # of a tolerance


def periods(minutes: Sums, names: Iterable[str]) -> Sums:
    """These entries by the period. Several times quicker than `Sums.every`, but of no condition."""
    first = np.flatnonzero(np.diff(minutes.first_s // PERIOD_S, prepend=-1))
    pairs = {n: np.add.reduceat(p, first, axis=1) for n, p in minutes.only(names).pairs.items()}
    first_s = np.minimum.reduceat(minutes.first_s, first)
    end_s = np.maximum.reduceat(minutes.end_s, first)
    return Sums(first_s, end_s, np.zeros(len(first), np.uint8), pairs)


def log_ratio(one: Floats, other: Floats) -> Floats:
    """Stays finite where one side is zero, as that is the plainest disagreement of all."""
    ratio: Floats = np.log(np.maximum(one, 1e-3) / np.maximum(other, 1e-3))
    return ratio


@dataclass(frozen=True)
class Agreement:
    """Ratios are natural logarithms, and NaN in rows that are not judged."""

    ratio: Floats
    usual: Floats  # NaN until it is learnt
    excess: Floats  # the disagreement over what is allowed

    @property
    def change(self) -> Floats:
        return self.ratio - np.nan_to_num(self.usual)

    def spells(self, seconds: Floats) -> list[Spell]:
        abnormal, normal = self.excess > 1, self.excess < _RECOVERED_SHARE
        return spells(abnormal, normal, seconds, lasting_s=LASTING_S, recovered_s=RECOVERED_S)


def agreement(ratio: Floats, fuel_l_h: Floats, tolerance: float, shift: float) -> Agreement:
    """`tolerance` is how far sound instruments may differ, and `shift` how far that may change."""
    rows = np.flatnonzero(known(ratio) & (fuel_l_h > 0))
    usual, allowed = missing(len(ratio)), np.full(len(ratio), tolerance)
    if len(rows):
        usual[rows], allowed[rows] = _learn(ratio[rows], fuel_l_h[rows], tolerance, shift)
    excess = np.abs(ratio - np.nan_to_num(usual)) / allowed
    return Agreement(ratio, where_known(known(ratio), usual), excess)


def _learn(
    ratio: Floats, fuel_l_h: Floats, tolerance: float, shift: float
) -> tuple[Floats, Floats]:
    """Each row's reference and allowance. Only rows that pass may teach a band its reference."""
    band = np.floor(np.log(fuel_l_h) / np.log(_BAND_FACTOR)).astype(np.int64)
    band -= band.min()
    bands = np.arange(band.max() + 1)
    reference = missing(len(bands))
    usual, allowed = missing(len(ratio)), np.full(len(ratio), tolerance)
    waiting = np.arange(len(ratio))
    while True:
        waiting = waiting[~known(reference)[band[waiting]]]
        # Once there is a reference, a fault must not pass for the habit of a new load.
        limit = np.where(known(usual[waiting]), allowed[waiting] - shift / 3, tolerance)
        passed = waiting[np.abs(ratio[waiting] - np.nan_to_num(usual[waiting])) < limit]
        ready = np.flatnonzero(np.bincount(band[passed]) >= _LEARNING_ROWS)
        if not len(ready):
            return usual, allowed
        lessons = (passed[band[passed] == each][:_LEARNING_ROWS] for each in ready)
        lesson = min(lessons, key=lambda rows: int(rows[-1]))
        reference[band[lesson[0]]] = np.median(ratio[lesson])
        learnt = np.flatnonzero(known(reference))
        distance = np.abs(bands[:, None] - learnt).min(axis=1)
        later = slice(lesson[-1] + 1, None)
        usual[later] = np.interp(bands, learnt, reference[learnt])[band[later]]
        allowed[later] = (shift + _SLACK_PER_BAND * distance)[band[later]]
