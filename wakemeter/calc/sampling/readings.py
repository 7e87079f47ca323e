"""What drivers deliver, and its reduction to one entry a second."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from wakemeter.core.arrays import Bytes, Floats, Ints
from wakemeter.core.signals import Quality, signal_of

# Readings are summed as whole thousandths of the signal's resolution. Such sums are exact, so a
# second's mean does not depend on the order or the portions in which its readings arrive.
FINE_STEPS = 1000


class Device(NamedTuple):
    """Who spoke. A mapped device is one whose engine the user has named."""

    protocol: Literal["j1939", "nmea0183", "nmea2000", "mapped"]
    bus: str  # CAN channel, serial port, or the name of another source or file
    address: int = -1  # CAN source address
    label: str = ""  # NMEA 0183: talker. NMEA 2000: engine instance. Mapped: engine name

    def __str__(self) -> str:
        who = f"0x{self.address:02X}" if self.address >= 0 else self.label
        if self.protocol == "nmea2000" and self.label:
            who += f" instance {self.label}"
        return f"{who} on {self.bus}" if who else self.bus


class Channel(NamedTuple):
    """One signal from one device. Channels are never averaged with each other."""

    signal: str
    device: Device
    rank: int = 0  # tells apart messages that carry the same signal; the lowest is tried first


@dataclass(frozen=True)
class Readings:
    """Values in the signal's unit. A value counts only where its quality is GOOD."""

    channel: Channel
    time_s: Floats
    value: Floats
    quality: Bytes


@dataclass(frozen=True)
class Tally:
    """A channel's readings, added up by second. Tallies of the same second may be added again.

    A repeated log doubles both total and count, so its seconds never count twice.
    """

    channel: Channel
    second: Ints
    total: Floats  # of the good readings, in fine steps
    count: Floats  # of the good readings
    quality: Bytes  # the worst among the readings

    def between(self, start_s: float, end_s: float) -> "Tally":
        part = slice(*np.searchsorted(self.second, [start_s, end_s]))
        return Tally(
            self.channel, self.second[part], self.total[part], self.count[part], self.quality[part]
        )


def tally(readings: Readings) -> Tally:
    """Readings may come in any order. Those outside the signal's range become IMPLAUSIBLE."""
    signal = signal_of(readings.channel.signal)
    quality = readings.quality.copy()
    plausible = (readings.value >= signal.lowest) & (readings.value <= signal.highest)
    quality[(quality == Quality.GOOD.value) & ~plausible] = Quality.IMPLAUSIBLE.value
    good = quality == Quality.GOOD.value
    steps = np.rint(np.where(good, readings.value, 0) * (FINE_STEPS / signal.resolution))
    second = np.floor(readings.time_s).astype(np.int64)
    if not len(second):
        return Tally(readings.channel, second, steps, steps, quality)
    if (second[1:] < second[:-1]).any():
        order = np.argsort(second, kind="stable")
        second, steps, good, quality = second[order], steps[order], good[order], quality[order]
    starts = np.flatnonzero(np.concatenate([[True], second[1:] != second[:-1]]))
    return Tally(
        readings.channel,
        second[starts],
        np.add.reduceat(steps, starts),
        np.add.reduceat(good, starts, dtype=np.float64),
        np.maximum.reduceat(quality, starts),
    )


def silence(channel: Channel, second: int) -> Tally:
    """Marks the end of a recording, so that its last value is not held beyond it."""
    nothing = np.zeros(1)
    return Tally(channel, np.array([second]), nothing, nothing, np.full(1, Quality.STALE, np.uint8))
