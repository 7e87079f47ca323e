"""Makers' own CAN signals, decoded in bulk. `dbc_file` reads their layouts from a DBC file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wakemeter.calc.sampling.readings import Channel, Device, Readings
from wakemeter.core.arrays import Bytes, Flags, Floats
from wakemeter.core.signals import Quality
from wakemeter.drivers.frames import Frames

_HIGHEST_J1939_BYTE, _J1939_ERROR_BYTE = 0xFA, 0xFE


@dataclass(frozen=True)
class Bits:
    first: int  # counted in the order of `big_endian`, from the start of the frame
    count: int
    big_endian: bool

    def fit(self, frames: Frames) -> Flags:
        return frames.length >= (self.first + self.count + 7) // 8

    def of(self, frames: Frames) -> NDArray[np.uint64]:
        if self.big_endian:
            shifted = frames.words.byteswap() >> (64 - self.first - self.count)
        else:
            shifted = frames.words >> self.first
        return shifted.astype(np.uint64, copy=False) & np.uint64(2**self.count - 1)


@dataclass(frozen=True)
class MappedSignal:
    signal: str
    engine: str  # empty for a signal of the vessel
    rank: int
    bus: str | None
    can_id: int
    id_mask: int
    selectors: tuple[tuple[Bits, tuple[int, ...]], ...]  # multiplexers, and the values they need
    bits: Bits
    signed: bool
    is_float: bool
    scale: float  # to the signal's own unit, as are the offset and the limits
    offset: float
    lowest: float
    highest: float
    special: tuple[tuple[int, Quality], ...]  # bit patterns that are no numbers
    j1939_codes: bool

    def decode(self, frames: Frames) -> tuple[Floats, Bytes]:
        pattern = self.bits.of(frames)
        with np.errstate(invalid="ignore", over="ignore"):
            value = self._number(pattern) * self.scale + self.offset
        quality = np.zeros(len(value), np.uint8)
        quality[(value < self.lowest) | (value > self.highest)] = Quality.IMPLAUSIBLE.value
        if self.j1939_codes:
            top = pattern >> (self.bits.count - 8)
            quality[top > _HIGHEST_J1939_BYTE] = Quality.NOT_AVAILABLE.value
            quality[top == _J1939_ERROR_BYTE] = Quality.ERROR.value
        for code, meaning in self.special:
            quality[pattern == code] = meaning.value
        quality[~(np.isfinite(value) & self.bits.fit(frames))] = Quality.NOT_AVAILABLE.value
        return np.where(quality, np.nan, value), quality

    def _number(self, pattern: NDArray[np.uint64]) -> Floats:
        size = self.bits.count // 8
        if self.is_float:
            return pattern.astype(f"u{size}").view(f"f{size}").astype(np.float64)
        spare = 64 - self.bits.count
        number = (pattern << spare).view(np.int64) >> spare if self.signed else pattern
        return number.astype(np.float64)


def decode_mapped(signals: Sequence[MappedSignal], frames: Frames) -> Iterator[Readings]:
    messages: dict[tuple[int, int], Frames] = {}
    for mapped in signals:
        key = (mapped.can_id, mapped.id_mask)
        if key not in messages:
            matches = frames.can_id & mapped.id_mask == mapped.can_id & mapped.id_mask
            messages[key] = frames[np.flatnonzero(matches)]
        own = messages[key]
        for bits, wanted in mapped.selectors:
            selected = np.isin(bits.of(own), np.array(wanted, np.uint64)) & bits.fit(own)
            own = own[np.flatnonzero(selected)]
        if len(own):
            device = Device("mapped", frames.bus, label=mapped.engine)
            channel = Channel(mapped.signal, device, mapped.rank)
            yield Readings(channel, own.time_s, *mapped.decode(own))
