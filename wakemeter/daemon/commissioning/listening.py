"""Live sources, heard for a while."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from wakemeter.calc.sampling.readings import Readings
from wakemeter.daemon.commissioning.survey import Survey
from wakemeter.daemon.sources import CanReader, Reader
from wakemeter.drivers.can_decoder import CanDecoder
from wakemeter.drivers.dbc import MappedSignal
from wakemeter.drivers.frames import Frames
from wakemeter.drivers.nmea0183.stream import LineSplitter, NmeaDecoder

_POLL_S = 0.2


class Listening:
    def __init__(self, survey: Survey, dbc: Sequence[MappedSignal] = ()) -> None:
        self.survey, self._dbc = survey, dbc
        self.gps_ahead_s: float | None = None  # of the system clock, at the last fix
        self._damaged: Counter[str] = Counter()
        self._lines: Counter[str] = Counter()
        self._buses: dict[str, CanDecoder] = {}
        self._ports: dict[str, NmeaDecoder] = {}
        self._splitters: dict[str, LineSplitter] = defaultdict(LineSplitter)

    def listen(self, readers: Sequence[Reader[Any]], seconds: float) -> None:
        until_s = time.monotonic() + seconds
        for reader in readers:
            reader.thread.start()
        try:
            while readers and (left_s := until_s - time.monotonic()) > 0:
                time.sleep(min(left_s, _POLL_S))
                for reader in readers:
                    reader.hand_over(self)
        finally:
            for reader in readers:
                reader.stop()
            for reader in readers:
                reader.thread.join(0.5)

    def feed_can(self, frames: Frames) -> None:
        if frames.bus not in self._buses:
            self._buses[frames.bus] = CanDecoder(frames.bus, self._dbc)
        self.survey.add(self._buses[frames.bus].decode(frames))
        self._compare_clock(self._buses[frames.bus].n2k.live_fixes())

    def feed_nmea(self, port: str, chunks: Iterable[tuple[float, bytes]]) -> int:
        if port not in self._ports:
            self._ports[port] = NmeaDecoder(port)
        split = self._splitters[port].feed
        lines = [(arrival_s, line) for arrival_s, chunk in chunks for line in split(chunk)]
        decoded = self._ports[port].decode(lines)
        self.survey.add(decoded.readings)
        self._compare_clock(decoded.fixes)
        self._lines[port] += len(lines)
        self._damaged[port] += decoded.damaged
        return decoded.damaged

    def feed_readings(self, readings: list[Readings]) -> None:
        self.survey.add(readings)

    def _compare_clock(self, fixes: Iterable[tuple[float, float]]) -> None:
        for arrival_s, utc_s in fixes:
            self.gps_ahead_s = utc_s - (time.time() - time.monotonic() + arrival_s)

    def trouble(self, reader: Reader[Any]) -> tuple[str, str] | None:
        """What is wrong with a source, and what to mend."""
        is_can = isinstance(reader, CanReader)
        speed = "bit rate (250000 for J1939)" if is_can else "baudrate (often 4800 or 38400)"
        if isinstance(reader, CanReader) and reader.sensor_bus and reader.sensor_bus.barred:
            return reader.sensor_bus.barred, "Give the NOx sensors a bus of their own."
        if reader.remedy and (reader.problem or reader.heard_ago_s is None):
            return reader.problem or "silent", reader.remedy
        if reader.problem:
            return reader.problem, (
                "Check that the adapter is plugged in and up, has this name, may be opened by "
                "this user, and is not held by another program."
            )
        if reader.heard_ago_s is None:
            return "silent", f"Switch the instruments on; check the wiring and the {speed}."
        damaged, lines = self._damaged[reader.name], self._lines[reader.name]
        if damaged > max(1, lines / 10):  # the first line is usually cut short
            return f"{damaged} of {lines} lines are damaged", f"Check the wiring and the {speed}."
        if all(channel.device.bus != reader.name for channel in self.survey.channels):
            return "it talks, but of no known signal", f"Check the source's type and the {speed}."
        return None
