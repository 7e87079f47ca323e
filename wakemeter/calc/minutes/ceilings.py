"""Finds a gas sensor at the top of its range (clipping, saturation), which reads too low there.

Our own test, as no sensor tells its range: the highest reading holds to the last digit, minute
after minute, while the engine's fuel rate or O2 moves on.
"""

import numpy as np

from wakemeter.calc.sums import Sums
from wakemeter.core.arrays import Flags, Floats, known
from wakemeter.core.signals import engine_column
from wakemeter.core.times import MINUTE_S

# Own choices.
_PLATEAU_S = 5 * MINUTE_S
_SAME_PPM = 0.01
_NEAR = 0.001  # a minute this close to a ceiling was there for most of its seconds
_LOWEST_PPM = 100.0  # no range ends below this
_USUAL_PPM = 1000.0  # most end above this
_FUEL_SPREAD, _O2_SPREAD = 0.02, 0.01


def at_ceiling(minutes: Sums, column: str) -> Flags:
    """For each row, whether this NOx sensor was at its ceiling, as in `main.nox_tailpipe_ppm`."""
    top_ppm = ceiling_ppm(minutes, column)
    if top_ppm is None:
        return np.zeros(len(minutes), bool)
    return minutes.ratios(column) >= top_ppm * (1 - _NEAR)


def ceiling_ppm(minutes: Sums, column: str) -> float | None:
    """The calibrated reading that the sensor does not get past; None if it shows no such limit."""
    ppm = minutes.ratios(column)
    if not (ppm >= _LOWEST_PPM).any():
        return None
    top_ppm = float(np.nanmax(ppm))
    plateau = ppm >= top_ppm - _SAME_PPM
    if plateau.sum() < 3 or minutes.pair(column)[1] @ plateau < _PLATEAU_S:
        return None
    engine, _, signal = column.rpartition(".")
    o2_signal = signal.replace("nox", "o2").replace("ppm", "pct")
    o2_moves = _moves(minutes.ratios(engine_column(engine, o2_signal))[plateau], _O2_SPREAD)
    fuel_moves = _moves(minutes.ratios(engine_column(engine, "fuel_l"))[plateau], _FUEL_SPREAD)
    if _moves(ppm[~plateau], 0):
        return top_ppm if o2_moves or fuel_moves else None
    # A reading that never moves is a made-up one, unless the same sensor's O2 is live.
    o2_live = _moves(minutes.ratios(engine_column(engine, o2_signal))[plateau], 0)
    return top_ppm if o2_live and (o2_moves or fuel_moves) and top_ppm >= _USUAL_PPM else None


def _moves(means: Floats, spread: float) -> bool:
    """Whether most minutes differ from the one before, and all lie over `spread` apart."""
    means = means[known(means)]
    if len(means) < 3:
        return False
    changed = np.abs(np.diff(means)) > 1e-9 * np.abs(means[1:])
    return bool(changed.mean() > 0.5 and np.ptp(means) > spread * means.max())
