"""Compares two signals that should agree: first by a tolerance, then by a learnt baseline.

Our own method. The baseline is the median log ratio in each band of fuel rate, and assumes that the
instruments were sound at first. It is learnt once, so a slow fault cannot drag it along. Each row
is judged by earlier rows only.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from wakemeter.calc.diagnosis.episodes import Episode, find_episodes
from wakemeter.calc.sums import Sums
from wakemeter.core.arrays import Floats, known, missing, where_known
from wakemeter.core.times import MINUTE_S

# Own choices.
PERIOD_S = 10 * MINUTE_S  # evens out delays between signals, and a totaliser's steps
LASTING_S = 120 * MINUTE_S
RECOVERED_S = 180 * MINUTE_S
LEAST_LOAD = 0.15  # below this, offsets outweigh the flows
_LEARNING_ROWS = 9
_BAND_FACTOR = 1.25  # the width of a band, in fuel rate, so that no rated power is needed
_SLACK_PER_BAND = 0.015  # more tolerance for each band between a row and the nearest baseline
_RECOVERED_SHARE = 0.6  # of a tolerance


def periods(minutes: Sums, names: Iterable[str]) -> Sums:
    """These entries in ten-minute periods, all conditions together. Quicker than `Sums.every`."""
    first = np.flatnonzero(np.diff(minutes.first_s // PERIOD_S, prepend=-1))
    pairs = {n: np.add.reduceat(p, first, axis=1) for n, p in minutes.only(names).pairs.items()}
    first_s = np.minimum.reduceat(minutes.first_s, first)
    end_s = np.maximum.reduceat(minutes.end_s, first)
    return Sums(first_s, end_s, np.zeros(len(first), np.uint8), pairs)


def log_ratio(one: Floats, other: Floats) -> Floats:
    """ln(one / other), kept finite where a side is zero, so that this counts as disagreement."""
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

    def episodes(self, seconds: Floats) -> list[Episode]:
        abnormal, normal = self.excess > 1, self.excess < _RECOVERED_SHARE
        return find_episodes(
            abnormal, normal, seconds, lasting_s=LASTING_S, recovered_s=RECOVERED_S
        )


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
    """Each row's baseline and allowance. A band learns only from rows that pass the check."""
    band = np.floor(np.log(fuel_l_h) / np.log(_BAND_FACTOR)).astype(np.int64)
    band -= band.min()
    bands = np.arange(band.max() + 1)
    reference = missing(len(bands))
    usual, allowed = missing(len(ratio)), np.full(len(ratio), tolerance)
    waiting = np.arange(len(ratio))
    while True:
        waiting = waiting[~known(reference)[band[waiting]]]
        # Stricter once a baseline exists, so that a fault is not learnt as normal at a new load.
        limit = np.where(known(usual[waiting]), allowed[waiting] - shift / 3, tolerance)
        passed = waiting[np.abs(ratio[waiting] - np.nan_to_num(usual[waiting])) < limit]
        ready = np.flatnonzero(np.bincount(band[passed]) >= _LEARNING_ROWS)
        if not len(ready):
            return usual, allowed
        candidates = (passed[band[passed] == each][:_LEARNING_ROWS] for each in ready)
        training = min(candidates, key=lambda rows: int(rows[-1]))
        reference[band[training[0]]] = np.median(ratio[training])
        learnt = np.flatnonzero(known(reference))
        distance = np.abs(bands[:, None] - learnt).min(axis=1)
        later = slice(training[-1] + 1, None)
        usual[later] = np.interp(bands, learnt, reference[learnt])[band[later]]
        allowed[later] = (shift + _SLACK_PER_BAND * distance)[band[later]]
