"""Who said what, how often, and why values are missing: from readings of any protocol."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wakemeter.calc.sampling.readings import Channel, Device, Readings
from wakemeter.calc.sampling.samples import from_steps
from wakemeter.core.signals import Quality, signal_of

_LONGEST_PAUSE_S = 60  # a longer one is an instrument switched off, and says nothing of its rate


@dataclass
class _Heard:
    qualities: Counter[Quality] = field(default_factory=Counter)
    last_s: float = np.nan
    pauses: int = 0
    paused_s: float = 0.0
    latest: float | None = None  # the last good value

    def add(self, readings: Readings) -> None:
        signal = signal_of(readings.channel.signal)
        value, quality = readings.value, readings.quality.copy()
        plausible = (value >= signal.lowest) & (value <= signal.highest)
        quality[(quality == Quality.GOOD) & ~plausible] = Quality.IMPLAUSIBLE
        self.qualities += Counter({Quality(q): int(n) for q, n in enumerate(np.bincount(quality))})
        if len(good := value[quality == Quality.GOOD]):
            steps = np.rint(good[-1:] / signal.resolution)
            self.latest = float(from_steps(steps, signal.resolution)[0])
        pauses_s = np.diff(readings.time_s, prepend=self.last_s)
        pauses_s = pauses_s[(pauses_s >= 0) & (pauses_s <= _LONGEST_PAUSE_S)]
        self.pauses += len(pauses_s)
        self.paused_s += float(pauses_s.sum())
        self.last_s = float(readings.time_s[-1])

    def describe(self, channel: Channel) -> dict[str, Any]:
        return {
            "signal": channel.signal,
            "unit": signal_of(channel.signal).unit,
            "readings": self.qualities.total(),
            "rate_hz": round(self.pauses / self.paused_s, 2) if self.paused_s else None,
            "latest": self.latest,
            "missing": {q.name.lower(): n for q, n in self.qualities.items() if q != Quality.GOOD},
        }


class Survey:
    def __init__(self) -> None:
        self._heard: dict[Channel, _Heard] = defaultdict(_Heard)

    def add(self, portion: Iterable[Readings]) -> None:
        for readings in portion:
            if len(readings.time_s):
                self._heard[readings.channel].add(readings)

    @property
    def channels(self) -> set[Channel]:
        return set(self._heard)

    @property
    def valued(self) -> set[Channel]:
        """The channels that gave a good value."""
        return {channel for channel, heard in self._heard.items() if heard.latest is not None}

    def latest(self, channel: Channel) -> float | None:
        return self._heard[channel].latest

    def reasons(self, channel: Channel) -> set[Quality]:
        return set(self._heard[channel].qualities) - {Quality.GOOD}

    def devices(self) -> list[dict[str, Any]]:
        signals: dict[Device, list[dict[str, Any]]] = defaultdict(list)
        for channel in sorted(self._heard):
            signals[channel.device].append(self._heard[channel].describe(channel))
        return [
            {"device": str(device), "protocol": device.protocol, "signals": signals[device]}
            for device in sorted(signals)
        ]
