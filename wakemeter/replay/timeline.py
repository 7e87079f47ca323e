"""Where each log lies in time, and which logs continue or repeat one another."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from wakemeter.core.caveats import Caveat, Figure
from wakemeter.core.signals import VESSEL_SIGNALS
from wakemeter.core.times import DAY_S, HOUR_S, STRAY_S, iso
from wakemeter.replay.dating import apply_offsets, give_dates
from wakemeter.replay.duplicates import same_buses
from wakemeter.replay.recording import CONTINUES_WITHIN_S, Recording, names
from wakemeter.replay.scratch import Scratch

_ZONE_STEP_S, _WIDEST_ZONE_S = 900, 14 * HOUR_S
_MOST_WARNINGS = 10  # of one kind


def place(recordings: list[Recording], scratch: Scratch, named_buses: Collection[str]) -> list[str]:
    """Sets each recording's shift, lane, bus names and continuation. Returns warnings."""
    warnings = apply_offsets(recordings, scratch)
    copies = _copies(recordings)
    warnings += give_dates([each for each in recordings if each not in copies], scratch)
    for copy, (original, lead_s) in copies.items():
        copy.shift_s = original.shift_s + lead_s
    recordings.sort(key=lambda each: (each.first_s, each in copies, -each.last_s, each.path))
    repeats = _assign_lanes(recordings, scratch, named_buses)
    strays = _strays(recordings)
    return abridged(warnings) + abridged(repeats) + abridged(strays) + _check_they_meet(recordings)


def abridged(warnings: list[str]) -> list[str]:
    if (more := len(warnings) - _MOST_WARNINGS) <= 1:
        return warnings
    return [*warnings[:_MOST_WARNINGS], f"{more:,} more warnings about the logs are left out."]


def _copies(recordings: list[Recording]) -> dict[Recording, tuple[Recording, int]]:
    """Logs converted from another, which lost the date or zone: their original, and its lead."""
    copies = {}
    originals: dict[bytes, tuple[Recording, float]] = {}
    trust = ["utc", "time_of_day", "relative"]
    for each in sorted(recordings, key=lambda r: (not r.offset, trust.index(r.time_base))):
        for digest, time_s in each.openings.values():
            original, original_s = originals.setdefault(digest, (each, time_s))
            lead_s = round(original_s - time_s)
            if original is each or original in copies or each.offset:
                continue
            by_zone = lead_s % _ZONE_STEP_S == 0 and abs(lead_s) <= _WIDEST_ZONE_S
            if (
                each.time_base == "relative"
                or (each.time_base == "time_of_day" and lead_s % DAY_S == 0)
                or lead_s == 0
                or (by_zone and each.format != original.format)
            ):
                copies[each] = original, lead_s
    return copies


def _assign_lanes(
    recordings: list[Recording], scratch: Scratch, named_buses: Collection[str]
) -> list[str]:
    warnings = []
    recent: list[Recording] = []
    channels = {}
    for recording in recordings:
        recent = [r for r in recent if r.last_s + CONTINUES_WITHIN_S >= recording.first_s]
        for other in recent:
            _share_bus_names(recording, other, scratch, named_buses)
        channels[recording] = set(map(recording.renamed, recording.channels))
        alike = [other for other in recent if channels[other] & channels[recording]]
        repeated = [other for other in alike if other.overlap_s(recording) > 0]
        taken = {other.lane for other in repeated}
        lanes = [other.lane for other in alike if not other.continued]
        recording.lane = next(n for n in [*lanes, *range(len(taken) + 1)] if n not in taken)
        for other in alike:
            other.continued |= other.lane == recording.lane
        if repeated:
            warnings.append(
                f"{repeated[0].path.name} and {recording.path.name} hold the same instruments for "
                f"the same {repeated[0].overlap_s(recording) + 1} s. Each second is counted once."
            )
        recent.append(recording)
    return warnings


def _share_bus_names(
    recording: Recording, other: Recording, scratch: Scratch, named_buses: Collection[str]
) -> None:
    """Under two names, one bus would be taken for two, and its engine counted twice."""
    ours, theirs = ({c.device.bus for c in each.channels} for each in (recording, other))
    if not recording.instruments & other.instruments:
        return
    same = {}
    if recording.overlap_s(other) <= 0:
        if recording.format == other.format and ours == theirs:
            same = {bus: bus for bus in other.bus_names}
    elif ours != theirs or other.bus_names:
        digests = {opening.digest: bus for bus, opening in other.openings.items()}
        same = {b: digests[o.digest] for b, o in recording.openings.items() if o.digest in digests}
        same = same_buses(scratch, recording, other) | same
    for bus, name in same.items():
        if bus not in named_buses and (name := other.bus_names.get(name, name)) != bus:
            recording.bus_names.setdefault(bus, name)


def _strays(recordings: list[Recording]) -> list[str]:
    """Names what lies over a year from the bulk of the data. It may be true, so it counts."""
    pieces = [
        (piece.first_s + each.shift_s, piece.last_s + each.shift_s, each)
        for each in recordings
        if each.time_base == "utc"
        for piece in each.pieces
    ]
    runs: list[list[tuple[int, int, Recording]]] = []
    for piece in sorted(pieces, key=lambda piece: piece[0]):
        if not runs or piece[0] - runs[-1][-1][0] > STRAY_S:
            runs.append([])
        runs[-1].append(piece)
    runs.sort(key=lambda run: sum(last_s - first_s + 1 for first_s, last_s, _ in run))
    return [
        Caveat(
            f"The readings of {names(list(dict.fromkeys(each for _, _, each in run)))} from "
            f"{iso(run[0][0])} to {iso(max(last_s for _, last_s, _ in run))} lie over a year from "
            "the rest, and the period includes them. If their date is wrong, remove them, or move "
            "a whole log with --offset.",
            *Figure,
        )
        for run in runs[:-1]
    ]


def _check_they_meet(recordings: list[Recording]) -> list[str]:
    """An engine log and a GPS log of different days are more often a mistake than meant."""
    kinds: dict[frozenset[tuple[str, bool]], list[Recording]] = defaultdict(list)
    for each in recordings:
        sent = frozenset((c.device.protocol, c.signal in VESSEL_SIGNALS) for c in each.channels)
        kinds[sent].append(each)
    for kind, group in kinds.items():
        others = [each for other in kinds if other - kind for each in kinds[other]]
        if not others:
            continue
        first_s, last_s = np.array([(each.first_s, each.last_s) for each in others]).T
        for each in group:
            apart_s = np.maximum(first_s - each.last_s, each.first_s - last_s)
            if apart_s.min() > 0:
                return [
                    f"{_span(each)} does not overlap {_span(others[apart_s.argmin()])}. If a "
                    "logger's clock was wrong, move its logs with --offset, such as LOG=-2h."
                ]
    return []


def _span(recording: Recording) -> str:
    if recording.time_base != "utc":
        return f"{recording.path.name} (no date)"
    return f"{recording.path.name} ({iso(recording.first_s)} to {iso(recording.last_s)})"
