"""Frames to readings. How the frames are cut into calls never changes the readings."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from wakemeter.calc.sampling.readings import Channel, Device, Readings
from wakemeter.core.arrays import Floats
from wakemeter.drivers.collector import Collector
from wakemeter.drivers.dbc import MappedSignal, decode_mapped
from wakemeter.drivers.frames import Frames
from wakemeter.drivers.j1939.faults import DM1_PGN, ActiveFaults
from wakemeter.drivers.j1939.gas import BANK_2_SENSORS, GAS_SENSORS, decode_gas
from wakemeter.drivers.j1939.parameters import MULTI_PACKET, SINGLE_FRAME, Words
from wakemeter.drivers.j1939.transport import CONTROL_PGN, DATA_PGN, Transport
from wakemeter.drivers.n2k.decoder import N2kDecoder
from wakemeter.drivers.n2k.messages import LAYOUTS

# Frames are sorted into slots by PGN: one for each that is decoded in bulk, then one for all whose
# meaning depends on earlier frames. Those are few, and are taken one at a time.
_BULK_PGNS = (*SINGLE_FRAME, *GAS_SENSORS, *BANK_2_SENSORS, *LAYOUTS)
_IN_SEQUENCE, _IGNORED = len(_BULK_PGNS), 255
_PGN_MASK = 0x3FFFF
_SLOTS = np.full(_PGN_MASK + 1, _IGNORED, np.uint8)
_SLOTS[list(_BULK_PGNS)] = range(len(_BULK_PGNS))
_SLOTS[DM1_PGN] = _IN_SEQUENCE
_SLOTS[np.add.outer([CONTROL_PGN, DATA_PGN], np.arange(256))] = _IN_SEQUENCE  # any destination


class CanDecoder:
    """Decodes one bus. It remembers only unfinished messages and the active fault codes."""

    def __init__(self, bus: str, dbc: Sequence[MappedSignal] = ()) -> None:
        self._bus = bus
        self._mapped = [mapped for mapped in dbc if mapped.bus in (None, bus)]
        self.n2k = N2kDecoder(bus)  # holds the GPS times of the latest call
        self._transport = Transport({DM1_PGN, *MULTI_PACKET})
        self._faults = ActiveFaults()

    def decode(self, frames: Frames) -> list[Readings]:
        slots = _SLOTS.take((frames.can_id >> 8) & _PGN_MASK)
        words = frames.words
        readings = list(decode_mapped(self._mapped, frames))
        self.n2k.times.clear()
        for pgn, source, rows in _by_pgn_and_source(slots, frames.can_id):
            if pgn in LAYOUTS:
                readings += self.n2k.decode(pgn, source, frames[rows])
            else:
                readings += self._decode_bulk(pgn, source, frames.time_s[rows], words[rows])
        return readings + self._decode_in_sequence(frames[np.flatnonzero(slots == _IN_SEQUENCE)])

    def _device(self, source: int) -> Device:
        return Device("j1939", self._bus, source)

    def _decode_bulk(self, pgn: int, source: int, time_s: Floats, words: Words) -> list[Readings]:
        decoded = (
            decode_gas(pgn, words)
            if pgn not in SINGLE_FRAME
            else ((parameter, *parameter.decode(words)) for parameter in SINGLE_FRAME[pgn])
        )
        device = self._device(source)
        return [
            Readings(Channel(parameter.signal, device, parameter.rank), time_s, value, quality)
            for parameter, value, quality in decoded
        ]

    def _decode_in_sequence(self, frames: Frames) -> list[Readings]:
        faults = Collector()
        others: dict[tuple[int, int], list[tuple[float, bytes]]] = defaultdict(list)
        for time_s, source, pgn, payload in self._whole_messages(frames):
            if pgn == DM1_PGN:
                device = self._device(source)
                for signal, value in self._faults.update(source, payload):
                    faults.add(time_s, signal, device, value)
            else:
                others[pgn, source].append((time_s, payload))
        readings = faults.take()
        for (pgn, source), messages in others.items():
            times_s = np.array([time_s for time_s, _ in messages])
            for parameter in MULTI_PACKET[pgn]:
                channel = Channel(parameter.signal, self._device(source), parameter.rank)
                decoded = parameter.decode_payloads([payload for _, payload in messages])
                readings.append(Readings(channel, times_s, *decoded))
        return readings

    def _whole_messages(self, frames: Frames) -> Iterator[tuple[float, int, int, bytes]]:
        """Time, source, PGN and payload of each message, when its last frame arrives."""
        block = frames.data.tobytes()
        columns = (frames.time_s.tolist(), frames.can_id.tolist(), frames.length.tolist())
        for row, (time_s, can_id, length) in enumerate(zip(*columns, strict=True)):
            data = block[8 * row : 8 * row + length]
            group, destination, source = can_id >> 8 & 0xFF00, can_id >> 8 & 0xFF, can_id & 0xFF
            if group == DATA_PGN:
                if message := self._transport.packet(time_s, source, destination, data):
                    yield time_s, source, *message
            elif group != CONTROL_PGN:
                yield time_s, source, DM1_PGN, data
            elif length == 8:
                self._transport.control(time_s, source, destination, data)


def _by_pgn_and_source(
    slots: NDArray[np.uint8], can_id: NDArray[np.uint32]
) -> Iterator[tuple[int, int, NDArray[np.intp]]]:
    rows = np.flatnonzero(slots < _IN_SEQUENCE)
    if not len(rows):
        return
    keys = slots[rows].astype(np.uint16) << 8 | can_id[rows].astype(np.uint8)
    order = np.argsort(keys, kind="stable")  # a radix sort, for 16 bits
    rows, keys = rows[order], keys[order]
    changes = np.flatnonzero(keys[1:] != keys[:-1]) + 1
    for start, end in pairwise([0, *changes.tolist(), len(rows)]):
        slot, source = divmod(int(keys[start]), 256)
        yield _BULK_PGNS[slot], source, rows[start:end]
