"""Numbers in NMEA 2000 messages, and their special values."""

from dataclasses import dataclass

import numpy as np

from wakemeter.core.arrays import Bytes, Flags, Floats, Ints
from wakemeter.core.signals import Quality


@dataclass(frozen=True)
class Messages:
    """Of one PGN from one address."""

    time_s: Floats
    length: Bytes
    data: Bytes  # one row each

    def where(self, kept: Flags) -> "Messages":
        return Messages(self.time_s[kept], self.length[kept], self.data[kept])


@dataclass(frozen=True)
class Field:
    byte: int  # counted from 1
    size: int  # in bytes
    scale: float = 1
    offset: float = 0
    signed: bool = False
    # Some devices send all ones in a signed field that they do not have.
    minus_one_is_absent: bool = False

    def raw(self, messages: Messages) -> Ints:
        wide = np.zeros((len(messages.data), 8), np.uint8)
        wide[:, 8 - self.size :] = messages.data[:, self.byte - 1 : self.byte - 1 + self.size]
        number = wide.view("<i8" if self.signed else "<u8")[:, 0] >> 8 * (8 - self.size)
        raw: Ints = number.astype(np.int64)
        return raw

    def decode(self, messages: Messages) -> tuple[Floats, Bytes]:
        """The three highest codes mean not available, out of range and reserved."""
        raw, highest = self.raw(messages), 2 ** (8 * self.size - self.signed) - 1
        absent = (raw >= highest - 2) | (messages.length < self.byte - 1 + self.size)
        if self.minus_one_is_absent:
            absent |= raw == -1
        quality = absent * np.uint8(Quality.NOT_AVAILABLE.value)
        quality[raw == highest - 1] = Quality.ERROR.value
        return np.where(absent, np.nan, raw * self.scale + self.offset), quality
