"""Modbus registers and a time to readings."""

import math
import struct
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from wakemeter.calc.sampling.readings import Channel, Device, Readings
from wakemeter.config.modbus import ModbusSource, Register
from wakemeter.core.signals import Quality, signal_of
from wakemeter.drivers.pulses import PulseCounter

_MOST_WORDS = 32  # the protocol allows 125, but small devices often do not
_STRUCT = {"uint16": "H", "int16": "h", "uint32": "I", "int32": "i", "float32": "f", "float64": "d"}
_LOWEST_MA, _HIGHEST_MA = 3.8, 20.5  # NAMUR NE 43; a transmitter out of range stays at these


class Request(NamedTuple):
    """Adjacent registers, read at one instant. A gap may hold addresses that a unit refuses."""

    unit: int
    table: str
    address: int
    words: int
    registers: tuple[Register, ...]


def requests_for(registers: Iterable[Register]) -> list[Request]:
    requests: list[Request] = []
    for each in sorted(registers, key=lambda each: (each.unit, each.table, each.address)):
        if requests and (last := requests[-1])[:2] == (each.unit, each.table):
            words = max(last.words, each.address + each.words - last.address)
            if each.address <= last.address + last.words and words <= _MOST_WORDS:
                requests[-1] = last._replace(words=words, registers=(*last.registers, each))
                continue
        requests.append(Request(each.unit, each.table, each.address, each.words, (each,)))
    return requests


def channel_of(source: ModbusSource, register: Register) -> Channel:
    return Channel(register.signal, Device("mapped", source.name, label=register.engine or ""))


class ModbusDecoder:
    def __init__(self, source: ModbusSource) -> None:
        self._source = source
        self._counters = {
            each: PulseCounter(
                each.pulses_per_l,
                None if each.format.startswith("float") else 1 << 16 * each.words,
                signal_of(each.signal).highest,
                each.average_s,
            )
            for each in source.read
            if each.pulses_per_l
        }

    def decode(
        self, time_s: float, request: Request, words: Sequence[int] | None
    ) -> list[Readings]:
        """`words` is None where the unit refused the request."""
        readings = []
        for register in request.registers:
            start = register.address - request.address
            raw = _number(register, words[start : start + register.words]) if words else math.nan
            counter = self._counters.get(register)
            if counter is None:
                rows = [(time_s, _scaled(register, raw))]
            elif math.isnan(raw):
                counter.forget()
                rows = [(time_s, math.nan)]
            else:
                rows = counter.flows(time_s, raw)
            if rows:
                times_s, values = np.array(rows).T
                quality = np.isnan(values) * np.uint8(Quality.ERROR)
                channel = channel_of(self._source, register)
                readings.append(Readings(channel, times_s, values, quality))
        return readings


def _number(register: Register, words: Sequence[int]) -> float:
    """NaN for an error code, which manuals give either as a number or as a pattern of bits."""
    ordered = words if register.word_order == "high_first" else words[::-1]
    data = struct.pack(f">{len(words)}H", *ordered)
    number: float = struct.unpack(">" + _STRUCT[register.format], data)[0]
    tolerance = 1e-7 if register.format == "float32" else 0  # which cannot hold 999.9 exactly
    is_code = int.from_bytes(data) in register.error_codes or any(
        math.isclose(number, code, rel_tol=tolerance) for code in register.error_codes
    )
    return number if math.isfinite(number) and not is_code else math.nan


def _scaled(register: Register, raw: float) -> float:
    value = raw * register.scale + register.offset
    if register.range_4_20 is None:
        return value
    if not _LOWEST_MA < round(value, 4) < _HIGHEST_MA:
        return math.nan
    at_4_ma, at_20_ma = register.range_4_20
    return at_4_ma + (value - 4) / 16 * (at_20_ma - at_4_ma)
