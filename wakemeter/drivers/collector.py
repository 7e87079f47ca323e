"""Gathers values that are decoded one at a time into columns."""

from collections import defaultdict

import numpy as np

from wakemeter.calc.sampling.readings import Channel, Device, Readings
from wakemeter.core.signals import Quality


class Collector:
    def __init__(self) -> None:
        self._rows: dict[tuple[str, Device, int], list[float | None]] = defaultdict(list)

    def add(
        self, time_s: float, signal: str, device: Device, value: float | None, rank: int = 0
    ) -> None:
        """A value of None is one that the device says it does not have."""
        self._rows[signal, device, rank] += (time_s, value)

    def take(self) -> list[Readings]:
        readings = []
        for channel, rows in self._rows.items():
            time_s, value = np.array(rows[::2], np.float64), np.array(rows[1::2], np.float64)
            quality = np.isnan(value) * np.uint8(Quality.NOT_AVAILABLE)
            readings.append(Readings(Channel(*channel), time_s, value, quality))
        self._rows.clear()
        return readings
