"""Whether an engine that is not heard is off. Many controllers lose power with their engine.

All thresholds are our own.
"""

from collections.abc import Sequence

import numpy as np

from wakemeter.calc.accounts.distance.track import Track
from wakemeter.calc.accounts.engines.heard import Heard
from wakemeter.calc.accounts.runs import at, following, last, over, run_total, runs
from wakemeter.core.arrays import Flags, Floats
from wakemeter.core.times import HOUR_S, MINUTE_S

_LONGEST_WAIT_S = HOUR_S  # with the engine idling, as at a lock
_HABITUAL = 3  # silences, for an engine that is never seen to stop
_ALONE = 1.4  # times its usual part; midway, as a ratio, to doing the work of two
_SURELY_ALONE = 1.85
_TOGETHER_S = 10 * MINUTE_S


def seen_to_stop(heard: Heard) -> Flags:
    """For each silent cell, whether the engine stood when it was last heard."""
    before = last(~heard.silent)
    return (
        heard.silent & at(_ends_standing(heard), before, False) & (last(heard.set_aside) <= before)
    )


def may_have_stopped(heard: Heard) -> Flags:
    """The same, or it was idling, as before the ignition cuts a controller off."""
    return seen_to_stop(heard) | heard.silent & ~(at(heard.working, last(~heard.silent)) > 0.9)


def _ends_standing(heard: Heard) -> Flags:
    """A cell with running and standing holds a stop if the one before it ran, and else a start."""
    ran = heard.running_s > 0
    return (heard.stopped_s > 0) & (~ran | np.append(False, ran[:-1]))


def off_at_rest(heard: Heard, track: Track) -> Flags:
    """A main engine of a vessel that has not moved since the engine fell silent."""
    cells, silent, moving = heard.cells, heard.silent, track.moving_s > 0
    before = last(~silent)
    unmoved = silent & ~track.unknown & (last(moving) <= before)
    # Where the ignition cuts the controller first, a stop is never seen.
    at_work = at(heard.working, before) > 0.5
    long_rest = (run_total(silent, moving) == 0) & (
        run_total(silent, cells.duration_s) > _LONGEST_WAIT_S
    )
    pumping = at_work & at(track.moving_s == 0, before, False)
    return unmoved & (seen_to_stop(heard) | (long_rest & ~pumping))


def twins_effort(heard: Heard, twins_l_h: Floats, usual_twins_l_h: Floats) -> Floats:
    """What the other main engines burn in its silence, over their usual part at that speed."""
    both = heard.silent & (usual_twins_l_h > 0) & (twins_l_h > 0)
    rates_l_h = (np.where(both, l_h, 0.0) for l_h in (twins_l_h, usual_twins_l_h))
    burnt, usual = (heard.cells.around(l_h, 2 * HOUR_S) for l_h in rates_l_h)
    return over(burnt, usual * (usual > 1e-3))


def off_beside_twin(heard: Heard, twins_l_h: Floats, effort: Floats) -> Flags:
    """A main engine that was stopped while the others ran on, or whose work they do as well."""
    ran_on = (at(twins_l_h, last(~heard.silent)) > 0) & (
        last(twins_l_h == 0) <= last(heard.running_s > 0)
    )
    off = seen_to_stop(heard) & ran_on | may_have_stopped(heard) & (effort > _ALONE)
    return (off | heard.silent & (effort > _SURELY_ALONE)) & (twins_l_h > 0)


def auxiliary_running(
    heard: Heard, others: Sequence[Heard], track: Track, mains_on: Flags
) -> Floats:
    """The share of each silent cell in which an auxiliary engine is thought to run."""
    cells, silent = heard.cells, heard.silent
    off = seen_to_stop(heard) | _relieved(heard, others) | _not_yet_started(heard, track)
    long_silence = silent & (
        run_total(silent, cells.duration_s * cells.recorded) > _LONGEST_WAIT_S / 2
    )
    returns = long_silence[:-1] & ~silent[1:]
    if not heard.stopped_s.any() and returns.sum() >= _HABITUAL:
        off |= long_silence
    state = np.where(silent, ~off, heard.running_s > 0).astype(float)

    moving = track.moving_s / cells.duration_s
    sure_s = cells.duration_s * cells.recorded * (~silent | off) * heard.fitted
    sailing, still = (
        (state @ weight_s + state @ sure_s / max(sure_s.sum(), 1) * HOUR_S)
        / (weight_s.sum() + HOUR_S)
        for weight_s in (sure_s * moving, sure_s * (1 - moving))
    )
    # Unheard for hours, it is more likely to follow its routine than to run on.
    held = np.exp(-cells.away_s(~silent)[0] / (6 * HOUR_S))
    unheard = np.where(off, 0.0, held + (1 - held) * (moving * sailing + (1 - moving) * still))
    state = np.where(silent, unheard, state)
    return np.where(
        cells.recorded, state, _while_unrecorded(heard, state, sailing, moving, mains_on)
    )


def _while_unrecorded(
    heard: Heard, state: Floats, sailing: float, moving: Floats, mains_on: Flags
) -> Floats:
    """Lying still it is left as it was; under way for hours, it follows its routine."""
    cells = heard.cells
    first = last(cells.recorded)
    before = at(state * ~_ends_standing(heard), first, 0.0)
    after = at(state, following(cells.recorded), 0.0)
    gap_s = run_total(~cells.recorded, cells.duration_s)
    # A logger that again and again goes off with nothing else running has its power from it.
    last_aboard = (gap_s > _LONGEST_WAIT_S) & (before > 0) & ~at(mains_on, first, True)
    feeds_logger = len(runs(last_aboard & ~cells.beyond)) >= _HABITUAL
    still = before * (1 + after) / 2 * ~(last_aboard & feeds_logger)
    under_way = np.where((before == after) & (gap_s < 4 * HOUR_S), before, sailing)
    return moving * under_way + (1 - moving) * still


def _relieved(heard: Heard, others: Sequence[Heard]) -> Flags:
    """Another auxiliary engine started as this one fell silent."""
    relieved = np.zeros(len(heard.cells), bool)
    for other in others:
        starts = (np.diff(other.running_s > 0, prepend=True) & (other.running_s > 0)) & np.roll(
            heard.cells.recorded, 1
        )
        near = np.minimum(*heard.cells.away_s(starts)) <= _TOGETHER_S
        relieved |= at(near, last(~heard.silent), False)
    return heard.silent & relieved


def _not_yet_started(heard: Heard, track: Track) -> Flags:
    """Before it is first heard, unless it is then warm and had no occasion to start."""
    first = following(~heard.silent)
    moors_or_leaves = np.diff(track.moving_s > 0, prepend=track.moving_s[0] > 0)
    occasion = np.minimum(*heard.cells.away_s(moors_or_leaves)) <= 3 * _TOGETHER_S
    was_running = at((heard.mean("warm") > 0.9) & (heard.stopped_s == 0) & ~occasion, first, False)
    return heard.silent & (last(~heard.silent) < 0) & ~was_running
