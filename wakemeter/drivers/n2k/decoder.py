"""NMEA 2000 frames to readings and the time."""

from collections.abc import Iterator

import numpy as np

from wakemeter.calc.sampling.readings import Channel, Device, Readings
from wakemeter.core.arrays import Floats
from wakemeter.core.signals import Quality
from wakemeter.core.times import GPS_ROLLOVER_S
from wakemeter.drivers.frames import Frames
from wakemeter.drivers.n2k.fast_packet import FastPacket
from wakemeter.drivers.n2k.fields import Messages
from wakemeter.drivers.n2k.messages import GNSS_PGN, LAYOUTS, POSITION_PGN, Layout, gnss_times

_HIGHEST_INSTANCE = 252
_EARLIEST_FIX_S = 1_420_070_400  # 2015; an earlier date comes from a missed week rollover


class N2kDecoder:
    def __init__(self, bus: str) -> None:
        self._bus = bus
        self._fast: dict[tuple[int, int], FastPacket] = {}
        self.receiver_heard = False
        self.times: list[tuple[Floats, Floats]] = []  # see `gnss_times`; the caller clears it

    def decode(self, pgn: int, source: int, frames: Frames) -> Iterator[Readings]:
        layout = LAYOUTS[pgn]
        messages = Messages(frames.time_s, frames.length, frames.data)
        self.receiver_heard |= pgn in (POSITION_PGN, GNSS_PGN)
        if layout.fast_size:
            if (pgn, source) not in self._fast:
                self._fast[pgn, source] = FastPacket(layout.fast_size)
            messages = self._fast[pgn, source].assemble(messages)
        if layout.select:
            messages = messages.where(layout.select(messages))
        if pgn == GNSS_PGN:
            self.times.append(gnss_times(messages))
        for label, part in _by_instance(layout, messages):
            device = Device("nmea2000", self._bus, source, label)
            for signal, value, quality in layout.decode(part):
                said = quality != Quality.STALE.value
                if said.any():
                    channel = Channel(signal, device, layout.rank)
                    yield Readings(channel, part.time_s[said], value[said], quality[said])

    def live_fixes(self) -> list[tuple[float, float]]:
        """Arrival time and Unix time, in order of arrival."""
        return sorted(
            (arrival_s, utc_s + GPS_ROLLOVER_S * (utc_s < _EARLIEST_FIX_S))
            for arrivals_s, utcs_s in self.times
            for arrival_s, utc_s in zip(arrivals_s.tolist(), utcs_s.tolist(), strict=True)
            if utc_s + GPS_ROLLOVER_S >= _EARLIEST_FIX_S
        )


def _by_instance(layout: Layout, messages: Messages) -> Iterator[tuple[str, Messages]]:
    if layout.instance_byte is None:
        yield "", messages
        return
    instances = messages.data[:, layout.instance_byte - 1]
    for instance in np.flatnonzero(np.bincount(instances)[: _HIGHEST_INSTANCE + 1]).tolist():
        yield str(instance), messages.where(instances == instance)
