"""Wire bytes to dated samples. It has no I/O: every time is an argument, on a monotonic clock."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from wakemeter.calc.sampling.readings import Channel, Readings, Tally, tally
from wakemeter.calc.sampling.routing import routing_warnings
from wakemeter.calc.sampling.sampler import Sampler
from wakemeter.calc.sampling.samples import Samples
from wakemeter.config.settings import Settings
from wakemeter.core.arrays import Flags
from wakemeter.core.caveats import Caveat
from wakemeter.core.signals import LONGEST_HOLD_S, Quality, fault_code
from wakemeter.core.times import HOUR_S
from wakemeter.daemon.clock import Clock
from wakemeter.daemon.slicing import moved
from wakemeter.drivers.can_decoder import CanDecoder
from wakemeter.drivers.dbc import MappedSignal
from wakemeter.drivers.frames import Frames
from wakemeter.drivers.nmea0183.stream import LineSplitter, NmeaDecoder
from wakemeter.link.bodies import TimeSource

log = logging.getLogger(__name__)

_HANDOVER_S = 0.2  # for a source's thread to hand over what it has read
_FIRST_FIX_LAG_S = 3.0  # lets the first fix place the readings that came just before it


class Sampled(NamedTuple):
    pieces: list[Samples]  # new recorded seconds, in time order
    complete_s: int  # no reading from before this second is still to come
    now_s: float  # UTC
    shift_s: int  # when this changes, earlier pieces are better dated by adding the change
    dating: TimeSource
    provisional: bool  # the first fix is still awaited
    warnings: tuple[Caveat, ...] = ()  # of `pieces`; each comes once in a clock hour


class Pipeline:
    def __init__(
        self, settings: Settings, clock: Clock, now_s: float, dbc: Sequence[MappedSignal] = ()
    ) -> None:
        self._dbc = dbc
        self._may_await_fix = True  # until a second has been given out
        self._settings, self._clock = settings, clock
        self._sampler = Sampler(settings)
        self._buses: dict[str, CanDecoder] = {}
        self._ports: dict[str, NmeaDecoder] = {}
        self._splitters: dict[str, LineSplitter] = defaultdict(LineSplitter)
        self._pending: list[Readings] = []
        self._taken_tick = math.floor(now_s + clock.phase_s)
        self._hour = -1  # the clock hour that the next two are of
        self._heard: set[Channel] = set()
        self._raised: set[Caveat] = set()
        self._logged: set[Caveat] = set()

    def feed_can(self, frames: Frames) -> None:
        if frames.bus not in self._buses:
            self._buses[frames.bus] = CanDecoder(frames.bus, self._dbc)
        decoder = self._buses[frames.bus]
        self._pending += decoder.decode(frames)
        if decoder.n2k.receiver_heard:
            # No config says that a bus has a GPS receiver, so only one that is heard is awaited.
            if self._may_await_fix:
                self._may_await_fix = False
                self._clock.await_fix()
            self._clock.receiver_heard()
            for arrival_s, utc_s in decoder.n2k.live_fixes():
                self._clock.fix(arrival_s, utc_s)

    def feed_readings(self, readings: list[Readings]) -> None:
        self._pending += readings

    def feed_nmea(self, port: str, chunks: Iterable[tuple[float, bytes]]) -> int:
        """Takes bytes with their times of arrival, and returns the number of damaged lines."""
        if port not in self._ports:
            self._ports[port] = NmeaDecoder(port)
        split = self._splitters[port].feed
        decoded = self._ports[port].decode(
            [(arrival_s, line) for arrival_s, chunk in chunks for line in split(chunk)]
        )
        self._clock.receiver_heard()
        for arrival_s, utc_s in decoded.fixes:
            self._clock.fix(arrival_s, utc_s)
        self._pending += decoded.readings
        return decoded.damaged

    def advance(self, now_s: float, final: bool = False) -> Sampled:
        """The seconds that are complete by now; if `final`, also the one in progress."""
        clock = self._clock
        clock.advance(now_s)
        lag_s = -1 if final else _FIRST_FIX_LAG_S if clock.waiting else _HANDOVER_S
        complete_tick = max(math.floor(now_s + clock.phase_s - lag_s), self._taken_tick + final)
        tallies = self._tally_until(complete_tick)
        pieces = self._sample(tallies)
        return Sampled(
            pieces=[moved(run, clock.shift_s) for piece in pieces for run in piece.runs()],
            complete_s=complete_tick + clock.shift_s,
            now_s=now_s + clock.phase_s + clock.shift_s,
            shift_s=clock.shift_s,
            dating=clock.dating,
            provisional=clock.waiting,
            warnings=self._new_warnings(tallies),
        )

    def _tally_until(self, end_tick: int) -> list[Tally]:
        tallies, waiting = [], []
        for readings in self._pending:
            # A reading whose second is already taken counts in the next one.
            tick = np.maximum(readings.time_s + self._clock.phase_s, self._taken_tick)
            due = tick < end_tick
            if count := np.count_nonzero(due):
                ticked = Readings(readings.channel, tick, readings.value, readings.quality)
                tallies.append(tally(ticked if count == len(due) else _where(ticked, due)))
            if count < len(due):
                waiting.append(_where(readings, ~due))
        self._pending = waiting
        return tallies

    def _sample(self, tallies: list[Tally]) -> list[Samples]:
        """As in a replay, values are held over gaps, but not past the last reading."""
        if not tallies:
            return []
        self._may_await_fix = False
        self._sampler.add(tallies)
        first_tick = min(int(each.second[0]) for each in tallies)
        end_tick = max(int(each.second[-1]) for each in tallies) + 1
        periods = [(self._taken_tick, end_tick)]
        if first_tick > (stale_tick := self._taken_tick + LONGEST_HOLD_S):
            periods = [(self._taken_tick, stale_tick), (first_tick, end_tick)]
        self._taken_tick = end_tick
        return [self._sampler.take(*period) for period in periods]

    def _new_warnings(self, tallies: list[Tally]) -> tuple[Caveat, ...]:
        """Each hour starts afresh, so that a warning ends once its cause is no longer heard."""
        if (hour := (self._taken_tick - 1 + self._clock.shift_s) // HOUR_S) != self._hour:
            self._hour, self._heard, self._raised = hour, set(), set()
        new = {
            each.channel
            for each in tallies
            if each.channel not in self._heard
            and not fault_code(each.channel.signal)
            and (each.quality == Quality.GOOD).any()
        }
        if not new:
            return ()
        self._heard |= new
        raised = set(routing_warnings(self._heard, self._settings)) - self._raised
        for warning in sorted(raised - self._logged):
            log.warning("%s", warning)
        self._raised |= raised
        self._logged |= raised
        return tuple(sorted(raised))


def _where(readings: Readings, kept: Flags) -> Readings:
    return Readings(
        readings.channel, readings.time_s[kept], readings.value[kept], readings.quality[kept]
    )
