"""Which minutes count as working, after appendix 4 of Regulation (EU) 2017/655.

The regulation marks seconds. Applying its four steps to minutes is our own approximation. Its
exclusions for instrument checks and ambient conditions are not applied.
"""

import numpy as np

from wakemeter.core.arrays import Flags, Floats, Ints

_SHORT_MIN = 2
_LONG_MIN = 10
_WARM_UP_MIN = 4
_COLD_START_MIN = 20
_HOT_EXHAUST_C = 249.85  # 523 K


def working_minutes(minute: Ints, worked: Floats, cold: Flags, exhaust_c: Floats) -> Flags:
    """For the minutes in which the engine ran, in rising order. The others are non-working.

    `worked` is the share of each minute that was spent at 10 % of rated power or more.
    """
    # A stop has the same effect however far it exceeds a long one, so years of it cost nothing.
    place = np.cumsum(np.minimum(np.diff(minute, prepend=minute[0] - _LONG_MIN - 2), _LONG_MIN + 2))

    def spread(values: Floats | Flags) -> Floats:
        line = np.zeros(place[-1] + _LONG_MIN)
        line[place] = values
        return line

    running = spread(np.ones(len(place))) > 0
    share = spread(worked) * ~_opening(running, spread(cold) > 0, _COLD_START_MIN)
    working = share > 0  # a pause long enough to matter holds a whole minute without work
    # The shares tell where within its minute a spell ends, which the rules are sensitive to.
    both = share[:-1] + share[1:]
    shift = np.where(working[:-1], both - 1, 1 - both) * (working[:-1] != working[1:])
    edges = np.arange(1, len(share)) + shift

    _, length, _ = _spells(working, edges)
    working |= length < _SHORT_MIN

    before, length, after = _spells(working, edges)
    working &= ~((length < _SHORT_MIN) & (before > _SHORT_MIN) & (after > _SHORT_MIN))

    before, _, _ = _spells(working, edges)
    cool = spread(exhaust_c >= _HOT_EXHAUST_C) == 0
    working &= ~_opening(working & (before > _LONG_MIN), cool, _WARM_UP_MIN)

    # Where work ended early in its minute, the rest of that minute is the first of the two.
    resting = ~working
    working |= _opening(resting, resting & ~np.roll(working & (share < 0.5), 2), _SHORT_MIN)
    result: Flags = working[place]
    return result


def _spells(flags: Flags, edges: Floats) -> tuple[Floats, Floats, Floats]:
    """For each minute, the length of the spell before its own, of its own, and of the next."""
    changes = np.flatnonzero(flags[1:] != flags[:-1])
    minutes = np.diff(changes, prepend=-1, append=len(flags) - 1)
    lengths = np.pad(np.diff(edges[changes], prepend=0, append=len(flags)), 1)
    return lengths[:-2].repeat(minutes), lengths[1:-1].repeat(minutes), lengths[2:].repeat(minutes)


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
