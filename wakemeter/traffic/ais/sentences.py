"""Raw AIVDM and AIVDO sentences, Inland AIS included."""

import math
import re
from contextlib import suppress
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np
import pynmea2
from pyais.exceptions import AISBaseException
from pyais.messages import AISSentence

from wakemeter.drivers.logs.nmea.stamps import stamp_of
from wakemeter.drivers.logs.text import read_blocks
from wakemeter.drivers.nmea0183.tags import tags_of
from wakemeter.traffic.ais.positions import Positions

_AIS = re.compile(rb"![A-Z]{2}VD[MO],[^*!]*\*[0-9A-Fa-f]{2}")
_GPS_TIME = re.compile(rb"\$[A-Z]{2}(?:RMC|ZDA),[^*$]*\*[0-9A-Fa-f]{2}")
_TIME_AT_END = re.compile(rb"[,;](\d{10}(?:\.\d+)?)\s*$")
_POSITION_TYPES = (1, 2, 3, 18, 19)
_NO_VESSEL_TYPES = (4, 9, 21)  # base station, aircraft, aid to navigation
# Up to the last field we use: pyais would decode part of a field from a message that is cut short.
_LEAST_BITS = {1: 116, 2: 116, 3: 116, 5: 302, 8: 56, 18: 112, 19: 301, 24: 160}
_INLAND_STATIC, _INLAND_BITS = (200, 10), 157
_FRAGMENT_LINES = 100  # sequence numbers come round again, so a stray part must not wait for ever


def read_sentences(path: Path, heard: Positions) -> None:
    receiver = _Receiver(heard)
    for block, _ in read_blocks(path, lambda: heard.skipped.update(["files_cut_short"])):
        for line in block.splitlines():
            receiver.hear(line)
        heard.add(*np.array(receiver.positions, float).reshape(-1, 6).T)
        receiver.positions.clear()
    heard.skipped["odd_fragments"] += sum(len(parts) for parts, *_ in receiver.waiting.values())


class _Receiver:
    def __init__(self, heard: Positions) -> None:
        self.positions: list[tuple[float, ...]] = []
        self.waiting: dict[object, tuple[list[AISSentence], float, int]] = {}
        self._heard, self._skipped = heard, heard.skipped
        self._gps_s = math.nan
        self._lines = 0

    def hear(self, line: bytes) -> None:
        self._lines += 1
        if match := _AIS.search(line):
            try:
                sentence = AISSentence(match[0])
                if sentence.is_valid:
                    self._assemble(sentence, line)
                else:
                    self._skipped["bad_sentences"] += 1
            except (AISBaseException, ValueError):
                self._skipped["bad_sentences"] += 1
        elif b"VDM," in line or b"VDO," in line:
            self._skipped["bad_sentences"] += 1
        elif match := _GPS_TIME.search(line):
            with suppress(ValueError, TypeError, AttributeError):  # no time yet, or garbled
                fix = pynmea2.parse(match[0].decode())
                if getattr(fix, "status", "A") == "A":
                    self._gps_s = fix.datetime.replace(tzinfo=UTC).timestamp()

    def _time_s(self, line: bytes) -> float:
        stamp = stamp_of(line)
        if stamp and (stamp.kind == "utc" or (stamp.kind == "local" and math.isnan(self._gps_s))):
            return stamp.time_s
        return float(match[1]) if (match := _TIME_AT_END.search(line)) else self._gps_s

    def _assemble(self, sentence: AISSentence, line: bytes) -> None:
        if sentence.frag_cnt == 1:
            self._read(sentence, self._time_s(line))
            return
        group = tags_of(line).get(b"g", b"").rpartition(b"-")[2]
        key = group, sentence.seq_id, sentence.channel, sentence.frag_cnt
        parts, time_s, began = self.waiting.pop(key, ([], math.nan, 0))
        if sentence.frag_num != len(parts) + 1 or self._lines - began > _FRAGMENT_LINES:
            self._skipped["odd_fragments"] += len(parts) + (sentence.frag_num != 1)
            if sentence.frag_num != 1:
                return
            parts = []
        if not parts:
            time_s, began = self._time_s(line), self._lines
        parts.append(sentence)
        if len(parts) < sentence.frag_cnt:
            self.waiting[key] = parts, time_s, began
        else:
            self._read(AISSentence.assemble_from_iterable(parts), time_s)

    def _read(self, sentence: AISSentence, time_s: float) -> None:
        kind, bits = sentence.ais_id, len(sentence.bv)
        if kind not in _LEAST_BITS:
            self._skipped["not_a_vessel" if kind in _NO_VESSEL_TYPES else "other_messages"] += 1
            return
        if bits < _LEAST_BITS[kind]:
            raise ValueError("cut short")
        message: Any = sentence.decode()
        if kind in _POSITION_TYPES:
            fix = message.mmsi, time_s, message.lat, message.lon, message.speed
            self.positions.append((*fix, getattr(message, "status", math.nan)))  # not in class B
        said_s = 0 if math.isnan(time_s) else time_s
        if kind in (5, 19, 24):
            self._heard.declare(message.mmsi, said_s, **_particulars(sentence, message))
        elif kind == 8 and (message.dac, message.fid) == _INLAND_STATIC and bits >= _INLAND_BITS:
            self._heard.declare(message.mmsi, said_s, **_inland_particulars(message))
        elif kind == 8:
            self._skipped["other_messages"] += 1


def _particulars(sentence: AISSentence, message: Any) -> dict[str, Any]:
    def field(name: str) -> Any:
        return getattr(message, name, None)

    # From the bits, as pyais folds the codes that it has no name for into their neighbours.
    type_bit = {5: 232, 19: 263, 24: 40}[sentence.ais_id]
    return {
        "name": field("shipname"),
        "imo": field("imo"),
        "ship_type": None if field("ship_type") is None else sentence.bv.get(type_bit, 8),
        "length_m": (field("to_bow") or 0) + (field("to_stern") or 0),
        "beam_m": (field("to_port") or 0) + (field("to_starboard") or 0),
        "draught_m": field("draught"),
    }


def _inland_particulars(message: Any) -> dict[str, Any]:
    return {
        "eni": message.vin,
        "eri_type": message.shiptype,
        "inland_length_m": message.length,
        "inland_beam_m": message.beam,
        "inland_draught_m": message.draught,
        "loaded": {1: True, 2: False}.get(message.loaded),
    }
