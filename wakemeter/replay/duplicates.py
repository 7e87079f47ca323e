"""Whether two logs hold the same data, judged by their values."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from wakemeter.calc.sampling.readings import Channel, Readings
from wakemeter.replay.recording import Opening, Recording, on_any_bus
from wakemeter.replay.scratch import Scratch

_OPENING_READINGS = 256
_TELLING_VALUES = 8  # fewer different values than this may well recur on another day
_COMPARED_S = 600
_AGREEING_SHARE = 0.7  # formats round times differently, which moves readings between seconds


class Openings:
    """Keeps each channel's first readings while a log is read."""

    def __init__(self) -> None:
        self._values: dict[Channel, list[float]] = defaultdict(list)
        self._first_s: dict[Channel, float] = {}

    def add(self, portion: Iterable[Readings]) -> None:
        for readings in portion:
            kept = self._values[readings.channel]
            if (room := _OPENING_READINGS - len(kept)) and len(readings.time_s):
                self._first_s.setdefault(readings.channel, float(readings.time_s[0]))
                good = readings.quality[:room] == 0
                kept += np.where(good, readings.value[:room], 0).tolist()

    def by_bus(self) -> dict[str, Opening]:
        telling: dict[str, list[Channel]] = defaultdict(list)
        for channel in sorted(self._first_s):
            if len(set(self._values[channel])) >= _TELLING_VALUES:
                telling[channel.device.bus].append(channel)
        return {bus: self._opening(channels) for bus, channels in telling.items()}

    def _opening(self, channels: list[Channel]) -> Opening:
        digest = hashlib.sha256()
        for channel in channels:
            digest.update(repr(on_any_bus(channel)).encode())
            digest.update(np.array(self._values[channel]).tobytes())
        return Opening(digest.digest(), self._first_s[channels[0]])


def same_buses(
    scratch: Scratch, one: Recording, other: Recording, shift_s: int = 0
) -> dict[str, str]:
    """The buses of `one`, moved by `shift_s`, that give the same values as a bus of `other`."""
    first_s = max(one.first_s + shift_s, other.first_s)
    last_s = min(one.last_s + shift_s, other.last_s, first_s + _COMPARED_S)
    if last_s < first_s:
        return {}
    ours = _means(scratch, one, first_s - shift_s, last_s - shift_s)
    theirs = _means(scratch, other, first_s, last_s)
    found: dict[str, str] = {}
    for bus, channels in ours.items():
        for name in sorted(theirs.keys() - set(found.values()), key=lambda n: (n != bus, n)):
            if _agree(channels, theirs[name]):
                found[bus] = name
                break
    return found


_Means = dict[Channel, dict[int, float]]


def _agree(ours: _Means, theirs: _Means) -> bool:
    shares = []
    for channel in ours.keys() & theirs.keys():
        a, b = ours[channel], theirs[channel]
        seconds = sorted(a.keys() & b.keys())
        if seconds := seconds[1:-1] or seconds:  # a file may begin or end within a second
            shares.append(sum(a[second] == b[second] for second in seconds) / len(seconds))
    return min(shares, default=0) >= _AGREEING_SHARE


def _means(scratch: Scratch, recording: Recording, first_s: int, last_s: int) -> dict[str, _Means]:
    """By bus, channel and second from `first_s`."""
    first_s, last_s = first_s - recording.shift_s, last_s - recording.shift_s
    found: dict[str, _Means] = defaultdict(lambda: defaultdict(dict))
    for piece in recording.pieces:
        if piece.first_s <= last_s and piece.last_s >= first_s:
            for whole in scratch.get(piece):
                part = whole.between(first_s, last_s + 1)
                good = part.count > 0
                seconds, means = part.second[good] - first_s, part.total[good] / part.count[good]
                by_second = found[part.channel.device.bus][on_any_bus(part.channel)]
                by_second.update(zip(seconds.tolist(), means.tolist(), strict=True))
    return found
