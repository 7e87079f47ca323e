"""Tallies to samples. How the seconds are cut into calls never changes the samples."""

from collections.abc import Iterable

import numpy as np

from wakemeter.calc.sampling.failover import FIX, Failover
from wakemeter.calc.sampling.readings import FINE_STEPS, Channel, Tally
from wakemeter.calc.sampling.routing import column_for
from wakemeter.calc.sampling.samples import Column, Samples, from_steps
from wakemeter.config.settings import Settings
from wakemeter.core.signals import Quality, fault_code, signal_of

# A faulty bus can invent codes without end; fault_count still tells how many are active.
MAX_FAULT_CODES = 200


class Sampler:
    """Add tallies as they come, and take each period once, in time order."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._routes: dict[Channel, str | None] = {}
        self._pending: dict[Channel, list[Tally]] = {}
        self._last: dict[Channel, tuple[int, float, int]] = {}  # second, value, quality
        self._failover = Failover()
        self._fault_codes = 0

    def add(self, tallies: Iterable[Tally]) -> None:
        for tally in tallies:
            if len(tally.second) and self._route(tally.channel):
                self._pending.setdefault(tally.channel, []).append(tally)

    def take(self, start_s: int, end_s: int) -> Samples:
        """The samples of a period. Tallies from before it are dropped, and later ones wait."""
        if end_s <= start_s:
            return Samples(start_s, 0, {})
        heard = {
            channel: self._hold(channel, start_s, end_s)
            for channel in self._pending.keys() | self._last.keys()
        }
        candidates: dict[str, dict[Channel, Column]] = {}
        for channel in sorted(heard, key=lambda channel: (channel.rank, channel)):
            column = heard[channel]
            if flag := signal_of(channel.signal).dew_point_flag:
                column = _unless_wet(column, heard.get(Channel(flag, channel.device)))
            candidates.setdefault(self._routes[channel] or "", {})[channel] = column
        fixes = {c: column for name in FIX for c, column in candidates.pop(name, {}).items()}
        columns = {name: self._failover.one(name, each) for name, each in candidates.items()}
        if fixes:
            columns = self._failover.fix(fixes) | columns
        columns = dict(sorted(columns.items()))
        return Samples(start_s, end_s - start_s, columns).between(start_s, end_s)

    def _route(self, channel: Channel) -> str | None:
        if channel not in self._routes:
            column = column_for(channel, self._settings)
            if column and fault_code(channel.signal):
                if self._fault_codes >= MAX_FAULT_CODES:
                    return None
                self._fault_codes += 1
            self._routes[channel] = column
        return self._routes[channel]

    def _hold(self, channel: Channel, start_s: int, end_s: int) -> Column:
        """Each second's mean; without a reading, the latest one until it goes stale."""
        signal = signal_of(channel.signal)
        # Place 0 holds the last second that was heard before this period.
        size = end_s - start_s + 1
        total, count, quality = np.zeros(size), np.zeros(size), np.zeros(size, np.uint8)
        waiting = []
        for tally in self._pending.pop(channel, []):
            if tally.second[-1] >= end_s:
                waiting.append(tally.between(end_s, np.inf))
            if tally.second[0] < start_s or tally.second[-1] >= end_s:
                tally = tally.between(start_s, end_s)
            place = tally.second - (start_s - 1)
            total[place] += tally.total
            count[place] += tally.count
            quality[place] = np.maximum(quality[place], tally.quality)
        if waiting:
            self._pending[channel] = waiting

        good = count > 0
        steps = np.rint(total / (np.where(good, count, np.nan) * FINE_STEPS))
        value = from_steps(steps, signal.resolution) + 0.0  # never minus zero
        latest = np.maximum.accumulate(np.arange(size) * (good | (quality > 0)))[1:]
        quality[good] = Quality.GOOD.value
        second = np.arange(start_s - 1, end_s)
        never = (start_s - signal.stale_s, np.nan, Quality.STALE.value)
        second[0], value[0], quality[0] = self._last.pop(channel, never)

        fresh = second[1:] - second[latest] < signal.stale_s
        if fresh[-1]:
            last = latest[-1]
            self._last[channel] = (int(second[last]), float(value[last]), int(quality[last]))
        return Column(
            np.where(fresh, value[latest], np.nan),
            np.where(fresh, quality[latest], np.uint8(Quality.STALE)),
        )


def _unless_wet(gas: Column, dry: Column | None) -> Column:
    if dry is None:
        return gas
    # A placeholder may also lie out of range; that is no fault of a sensor that is still cold.
    wet = (dry.value < 1) & ((gas.quality == Quality.GOOD) | (gas.quality == Quality.IMPLAUSIBLE))
    return Column(
        np.where(wet, np.nan, gas.value), np.where(wet, np.uint8(Quality.WARMING_UP), gas.quality)
    )
