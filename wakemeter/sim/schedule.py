"""When CAN frames are sent. Everything falls between .05 and .85 of its second."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Seconds = NDArray[np.int64]
Frames = tuple[NDArray[np.float64], NDArray[np.uint32], Bytes]

_OPENS_S, _OPEN_FOR_S = 0.05, 0.8


@dataclass(frozen=True, eq=False)
class Transmission:
    """Row i of `data` is sent in second `seconds[i]` (rising), once at each of `offsets_s`."""

    can_id: int
    seconds: Seconds
    offsets_s: tuple[float, ...]
    data: Bytes


def spread(rate_hz: int, phase: float) -> tuple[float, ...]:
    """Evenly spaced offsets; `phase`, between 0 and 1, keeps messages out of each other's way."""
    return tuple(round(_OPENS_S + _OPEN_FOR_S * (k + phase) / rate_hz, 6) for k in range(rate_hz))


def frames(plan: list[Transmission], start_s: int, seconds: range) -> Frames:
    """The frames of the given seconds of the voyage, in time order."""
    times, ids, rows = [], [], []
    for sent in plan:
        first, last = np.searchsorted(sent.seconds, [seconds.start, seconds.stop])
        time_s = (start_s + sent.seconds[first:last, None] + np.array(sent.offsets_s)).ravel()
        times.append(time_s)
        ids.append(np.full(len(time_s), sent.can_id, dtype=np.uint32))
        rows.append(np.repeat(sent.data[first:last], len(sent.offsets_s), axis=0))
    time_s = np.concatenate(times)
    order = np.argsort(time_s, kind="stable")
    return time_s[order], np.concatenate(ids)[order], np.concatenate(rows)[order]
