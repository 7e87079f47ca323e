"""Where each log lies in time, and which logs continue or repeat one another."""

from dataclasses import dataclass, field
from pathlib import Path

from wakemeter.calc.readings import Channel
from wakemeter.config.times import iso
from wakemeter.replay.scratch import Piece

DAY_S = 86_400
CONTINUES_WITHIN_S = 5  # a logger needs a moment to open its next file
_APART_S = 600  # wider than any window of the calculation


@dataclass
class Recording:
    """A log that has been read."""

    path: Path
    time_base: str
    pieces: list[Piece] = field(default_factory=list)
    channels: set[Channel] = field(default_factory=set)
    shift_s: int = 0
    lane: int = 0  # logs that hold the same channel at the same time run in different lanes
    continued: bool = False

    @property
    def first_s(self) -> int:
        return min(piece.first_s for piece in self.pieces) + self.shift_s

    @property
    def last_s(self) -> int:
        return max(piece.last_s for piece in self.pieces) + self.shift_s

    def overlap_s(self, other: "Recording") -> int:
        return min(self.last_s, other.last_s) - max(self.first_s, other.first_s)


def place(recordings: list[Recording]) -> list[str]:
    """Sets each recording's shift, lane and continuation. Returns warnings."""
    warnings = _give_dates(recordings)
    recordings.sort(key=lambda recording: (recording.first_s, -recording.last_s, recording.path))
    return warnings + _assign_lanes(recordings) + _check_they_meet(recordings)


def _give_dates(recordings: list[Recording]) -> list[str]:
    dated = [recording for recording in recordings if recording.time_base == "utc"]
    undated = [recording for recording in recordings if recording.time_base != "utc"]
    if not dated:
        names = ", ".join(recording.path.name for recording in undated)
        return [f"No date is given in {names}, so start and end are unknown."]
    warnings = []
    for recording in undated:
        days = _days_of_overlap(recording, dated) if recording.time_base == "time_of_day" else []
        if len(days) == 1:
            recording.shift_s = days[0] * DAY_S
            warnings.append(
                f"{recording.path.name} has times but no date. It is taken to start at "
                f"{iso(recording.first_s)}, where it overlaps the other logs."
            )
        else:
            latest_s = max(other.last_s for other in recordings)
            recording.shift_s = latest_s + _APART_S - recording.first_s
            warnings.append(
                f"{recording.path.name} has no date and cannot be aligned with the other logs. "
                "It is counted after them, so no figure combines it with them."
            )
    return warnings


def _days_of_overlap(recording: Recording, dated: list[Recording]) -> list[int]:
    days: set[int] = set()
    for other in dated:
        earliest = -((recording.last_s - other.first_s) // DAY_S)
        days.update(range(earliest, (other.last_s - recording.first_s) // DAY_S + 1))
    return sorted(days)


def _assign_lanes(recordings: list[Recording]) -> list[str]:
    warnings = []
    recent: list[Recording] = []
    for recording in recordings:
        recent = [r for r in recent if r.last_s + CONTINUES_WITHIN_S >= recording.first_s]
        alike = [other for other in recent if other.channels & recording.channels]
        repeated = [other for other in alike if other.overlap_s(recording) > 0]
        recording.lane = min(set(range(len(repeated) + 1)) - {other.lane for other in repeated})
        for other in alike:
            other.continued |= other.lane == recording.lane
        if repeated:
            warnings.append(
                f"{repeated[0].path.name} and {recording.path.name} hold the same instruments for "
                f"the same {repeated[0].overlap_s(recording) + 1} s. Each second is counted once."
            )
        recent.append(recording)
    return warnings


def _check_they_meet(recordings: list[Recording]) -> list[str]:
    """An engine log and a GPS log of different days are more often a mistake than meant."""
    kinds = [{channel.device.protocol for channel in each.channels} for each in recordings]
    for recording, protocols in zip(recordings, kinds, strict=True):
        others = [each for each, kind in zip(recordings, kinds, strict=True) if kind - protocols]
        if others and all(recording.overlap_s(other) < 0 for other in others):
            return [
                f"{recording.path.name} ({iso(recording.first_s)} to {iso(recording.last_s)}) does "
                f"not overlap {others[0].path.name} ({iso(others[0].first_s)} to "
                f"{iso(others[0].last_s)}). Check the loggers' clocks."
            ]
    return []
