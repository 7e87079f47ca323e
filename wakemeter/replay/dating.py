"""Moves logs in time: as the user says, and those with no date by what can be told of them."""

import re
from collections import defaultdict

from wakemeter.core.errors import InputError
from wakemeter.core.times import DAY_S, iso
from wakemeter.replay.duplicates import same_buses
from wakemeter.replay.offsets import Offset
from wakemeter.replay.recording import CONTINUES_WITHIN_S, Recording, names
from wakemeter.replay.scratch import Scratch

Run = list[Recording]  # logs that continue or repeat one another, and so move together

_APART_S = 600  # wider than any window of the calculation
_NEIGHBOURS = 4  # a logger's previous file is among this many before it, by name
_MOST_DAYS_TRIED = 8
_YEAR_2100_S = 4_102_444_800
_HOW_TO_DATE = "Give the date or start with --offset LOG=2026-05-12T06:30Z."


def apply_offsets(recordings: list[Recording], scratch: Scratch) -> list[str]:
    groups: dict[Offset, list[Recording]] = defaultdict(list)
    for recording in recordings:
        if recording.offset:
            groups[recording.offset].append(recording)
    warnings = []
    for offset, group in groups.items():
        shift_s = offset.seconds
        if offset.kind != "shift":
            warnings += _line_up(group, scratch)
            first = min(group, key=lambda recording: recording.first_s)
            if offset.kind == "date" and first.time_base == "relative":
                raise InputError(
                    f"--offset: {first.path} has no time of day, so a date is not enough. "
                    f"Give its start, such as {iso(offset.seconds)[:10]}T06:30Z"
                )
            shift_s -= first.first_s - (first.first_s % DAY_S if offset.kind == "date" else 0)
        _move(group, shift_s)
        for recording in group:
            if offset.kind != "shift":
                recording.time_base = "utc"
            earliest_s = 0 if recording.time_base == "utc" else -_YEAR_2100_S
            if recording.first_s < earliest_s or recording.last_s > _YEAR_2100_S:
                raise InputError(f"--offset moves {recording.path} outside 1970 to 2099")
    return warnings


def give_dates(recordings: list[Recording], scratch: Scratch) -> list[str]:
    warnings = _line_up(recordings, scratch)
    if all(recording.time_base != "utc" for recording in recordings):
        unknown = f"No date is given in {names(recordings)}, so start and end are unknown."
        warnings.insert(0, f"{unknown} {_HOW_TO_DATE}")
    return warnings


def _line_up(recordings: list[Recording], scratch: Scratch) -> list[str]:
    """Places the undated logs beside the dated ones, or else beside those like the first."""
    fixed = [each for each in recordings if each.time_base == "utc"]
    runs = _runs([each for each in recordings if each.time_base != "utc"], scratch)
    warnings = []
    if runs and not fixed:
        kind = runs[0][0].instruments
        alike = [run for run in runs if run[0].instruments & kind]
        runs = [run for run in runs if not run[0].instruments & kind]
        _put_after(alike[1:], _last_s(alike[0]))
        fixed = [each for run in alike for each in run]
        if len(alike) > 1:
            warnings.append(
                f"{names([run[0] for run in alike])} have no date and hold different data. They "
                f"are counted one after another, in the order of their names. {_HOW_TO_DATE}"
            )
    fitting = [(run, at) for run in runs if (at := _only_fit_s(run, fixed, scratch)) is not None]
    for run, shift_s in fitting:
        _move(run, shift_s)
    contested = _contested([run for run, _ in fitting])
    placed = {run[0] for run, _ in fitting} - contested
    for first in (run[0] for run in runs if run[0] in placed):
        when = f"start at {iso(first.first_s)}, where it meets"
        when = when if fixed[0].time_base == "utc" else "share its clock and day with"
        warnings.append(
            f"{first.path.name} has times but no date. It is taken to {when} the other logs. "
            "If that is wrong, use --offset."
        )
    if apart := [run for run in runs if run[0] not in placed]:
        _put_after(apart, _last_s(fixed + [e for run in runs if run[0] in placed for e in run]))
        warnings.append(
            f"No date is given in {names([run[0] for run in apart])}, which cannot be aligned with "
            f"the other logs and is counted after them: no figure combines them. {_HOW_TO_DATE}"
        )
    return warnings


def _runs(undated: list[Recording], scratch: Scratch) -> list[Run]:
    runs: list[Run] = []
    run_of: dict[Recording, Run] = {}
    opened: dict[bytes, Recording] = {}
    undated = sorted(undated, key=_by_name)
    for number, recording in enumerate(undated):
        twins = [opened.setdefault(each.digest, recording) for each in recording.openings.values()]
        for other in twins + undated[max(number - _NEIGHBOURS, 0) : number][::-1]:
            if other is recording or (shift_s := _joins_s(recording, other, scratch)) is None:
                continue
            recording.shift_s += shift_s
            run_of[recording] = run_of[other]
            break
        else:
            runs.append(run_of.setdefault(recording, []))
        run_of[recording].append(recording)
    return runs


def _joins_s(recording: Recording, other: Recording, scratch: Scratch) -> int | None:
    """The shift at which an undated log continues or repeats another."""
    if recording.time_base != other.time_base or not recording.instruments & other.instruments:
        return None
    shifts_s = [other.shift_s - recording.shift_s]
    if recording.time_base == "time_of_day":
        shifts_s = _days_s([recording], other)
    for shift_s in shifts_s:
        gaps_s = (
            recording.first_s + shift_s - other.last_s,
            other.first_s - recording.last_s - shift_s,
        )
        if 0 <= max(gaps_s) <= CONTINUES_WITHIN_S or same_buses(scratch, recording, other, shift_s):
            return shift_s
    return None


def _days_s(run: Run, other: Recording) -> list[int]:
    """The shifts of whole days at which they overlap or touch."""
    earliest = -((_last_s(run) + CONTINUES_WITHIN_S - other.first_s) // DAY_S)
    latest = (other.last_s + CONTINUES_WITHIN_S - _first_s(run)) // DAY_S
    return [day * DAY_S for day in range(earliest, latest + 1)]


def _only_fit_s(run: Run, fixed: list[Recording], scratch: Scratch) -> int | None:
    if run[0].time_base == "relative":
        # Two loggers' uptimes say nothing about each other, unless the user has shifted one.
        shifted = run[0].offset or fixed[0].offset
        return 0 if shifted and fixed[0].time_base == "relative" else None
    met: dict[int, list[Recording]] = defaultdict(list)
    for other in fixed:
        if other.time_base != "relative":
            for shift_s in _days_s(run, other):
                met[shift_s].append(other)
        if len(met) > _MOST_DAYS_TRIED:
            return None
    free = []
    for shift_s, others in met.items():
        rivals = [
            (each, other)
            for other in others
            for each in run
            if min(each.last_s + shift_s, other.last_s) > max(each.first_s + shift_s, other.first_s)
            and each.instruments & other.instruments
        ]
        if not rivals:
            free.append(shift_s)
        elif same_buses(scratch, *rivals[0], shift_s):
            return shift_s
    return free[0] if len(free) == 1 else None


def _contested(runs: list[Run]) -> set[Recording]:
    """The first logs of runs that claim the same time for the same instrument."""
    contested: set[Recording] = set()
    latest: dict[object, tuple[int, Recording]] = {}
    for run in sorted(runs, key=_first_s):
        first_s, last_s = _first_s(run), _last_s(run)
        for instrument in run[0].instruments:
            until_s, rival = latest.get(instrument, (first_s, run[0]))
            if until_s > first_s:
                contested |= {run[0], rival}
            if last_s >= until_s:
                latest[instrument] = last_s, run[0]
    return contested


def _put_after(runs: list[Run], latest_s: int) -> None:
    for run in runs:
        if run[0].time_base == "time_of_day":
            _move(run, ((latest_s - _first_s(run)) // DAY_S + 1) * DAY_S)
        else:
            _move(run, latest_s + _APART_S - _first_s(run))
        latest_s = _last_s(run)
        for recording in run:
            recording.put_after = True


def _move(run: Run, shift_s: int) -> None:
    for recording in run:
        recording.shift_s += shift_s


def _first_s(run: Run) -> int:
    return min(recording.first_s for recording in run)


def _last_s(run: Run) -> int:
    return max(recording.last_s for recording in run)


def _by_name(recording: Recording) -> str:
    """So that 9.log comes before 10.log."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(recording.path))
