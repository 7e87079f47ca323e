"""Which minutes count as working, after appendix 4 of Regulation (EU) 2017/655."""

import numpy as np

from wakemeter.calc.arrays import Flags, Floats, Ints
from wakemeter.calc.engine import WORKING_LOAD

_SHORT_MIN = 2
_LONG_MIN = 10
_WARM_UP_MIN = 4
_COLD_START_MIN = 20
_HOT_EXHAUST_C = 249.85  # 523 K


def working_minutes(minute: Ints, load: Floats, cold: Flags, exhaust_c: Floats) -> Flags:
    """For the minutes in which the engine ran, in rising order. The others are non-working."""
    # A stop has the same effect however far it exceeds a long one, so years of it cost nothing.
    place = np.cumsum(np.minimum(np.diff(minute, prepend=minute[0] - _LONG_MIN - 2), _LONG_MIN + 2))

    def spread(flags: Flags) -> Flags:
        line = np.zeros(place[-1] + _LONG_MIN, bool)
        line[place] = flags
        return line

    running = spread(np.ones(len(place), bool))
    cold_start = _opening(running, spread(cold), _COLD_START_MIN)
    working = spread(load >= WORKING_LOAD) & ~cold_start

    _, length, _ = _spells(working)
    working |= length < _SHORT_MIN

    before, length, after = _spells(working)
    working &= ~((length < _SHORT_MIN) & (before > _SHORT_MIN) & (after > _SHORT_MIN))

    before, _, _ = _spells(working)
    cool = ~spread(exhaust_c >= _HOT_EXHAUST_C)
    working &= ~_opening(working & (before > _LONG_MIN), cool, _WARM_UP_MIN)

    before, _, _ = _spells(working)
    resting = ~working & (before > 0)
    working |= _opening(resting, resting, _SHORT_MIN)
    return working[place]


def _spells(flags: Flags) -> tuple[Ints, Ints, Ints]:
    """For each minute, the length of the spell before its own, of its own, and of the next."""
    lengths = np.diff(np.flatnonzero(flags[1:] != flags[:-1]), prepend=-1, append=len(flags) - 1)
    padded = np.pad(lengths, 1)
    return padded[:-2].repeat(lengths), lengths.repeat(lengths), padded[2:].repeat(lengths)


def _opening(spells: Flags, lasting: Flags, at_most: int) -> Flags:
    """The start of each spell, for as long as `lasting` holds without a break."""
    opening = np.zeros(len(spells), bool)
    holds = np.append(spells & lasting, False)
    at = np.flatnonzero(spells[1:] & ~spells[:-1]) + 1
    for _ in range(at_most):
        at = at[holds[at]]
        opening[at] = True
        at += 1
    return opening
