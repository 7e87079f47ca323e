"""PEAK's trace: `1)  3099.8  Rx  0CF00400  8  F0 7D 7D 80 3E 00 FF FF`, in many column orders."""

import re
from collections.abc import Callable
from pathlib import Path

from wakemeter.core.errors import InputError
from wakemeter.core.times import DAY_S
from wakemeter.drivers.logs.can.records import Frame, LineLog, LineParser, bus_of, frame, hex_bytes
from wakemeter.drivers.logs.text import excerpt, head_lines

# PEAK's letters: Number, Offset in ms, Type, Bus, Identifier, direction, Reserved, length or
# Length code, Data. From version 2.1 the heading lists them.
_COLUMNS = {b"1.0": "NOILD", b"1.1": "NOTILD", b"1.2": "NOBTILD", b"1.3": "NOBTIRLD"}
_COLUMNS |= {b"2.0": "NOTIdlD"}
_EVIDENCE = re.compile(rb";\$FILEVERSION=|\d+\)\s+\d+\s+[\dA-F]{4,8}\s+\d\s")
_OFFSET = re.compile(rb"\d{1,13}([.,]\d{1,6})?")
_DATA_TYPES = (b"Rx", b"Tx", b"DT")
_OTHER_TYPES = (b"Warng", b"Error", b"FD", b"FB", b"FE", b"BI", b"RR", b"ST", b"EC", b"ER", b"EV")
_XL_TYPES = (b"XL", b"PE", b"OF", b"EN")
_BUS_STATE_ID = b"FFFFFFFF"
_EPOCH_DAY = 25_569  # 1970, in days from 30 December 1899


class TrcLog(LineLog):
    format = "PEAK TRC"

    @staticmethod
    def evidence(head: bytes) -> int:
        return sum(_EVIDENCE.match(line) is not None for line in head_lines(head))

    def _parser(self) -> LineParser:
        return _Parser(self.path, self._note_local_time).parse


class _Parser:
    def __init__(self, path: Path, on_date: Callable[[], None]) -> None:
        self._path, self._on_date = path, on_date
        self._version, self._columns, self._start_s = b"1.0", _COLUMNS[b"1.0"], 0.0

    def parse(self, line: bytes, ended: bool) -> Frame | None:
        if line.startswith(b";"):
            self._read_heading(*line.partition(b"=")[::2])
            return None
        if not self._columns.endswith("D"):
            raise InputError(
                f"{self._path}: a trace of version {excerpt(self._version)} needs a $COLUMNS line "
                "that ends in D"
            )
        words = line.split()
        field = dict(zip(self._columns, words, strict=False))
        kind, data = field["T"] if "T" in self._columns else b"DT", words[len(self._columns) - 1 :]
        if kind in _OTHER_TYPES or kind in _XL_TYPES or field["I"] == _BUS_STATE_ID:
            return None
        if b"RTR" in data or b"ERROR" in words:
            return None
        if kind not in _DATA_TYPES or not _OFFSET.fullmatch(field["O"]):
            raise ValueError("no frame")
        length = int(field.get("l") or field["L"])
        if 8 < length == len(data):
            return None  # a long J1939 message, put together by the logger
        return frame(
            self._start_s + float(field["O"].replace(b",", b".")) / 1000,
            bus_of(int(field.get("B", 1))),
            int(field["I"], 16),
            len(field["I"]) > 4,
            hex_bytes(data, min(length, 8)),
        )

    def _read_heading(self, key: bytes, value: bytes) -> None:
        if key == b";$FILEVERSION":
            self._version, self._columns = value, _COLUMNS.get(value.strip(), "")
        elif key == b";$COLUMNS":
            self._columns = re.sub(r"[\s,]", "", value.decode())
        elif key == b";$STARTTIME":
            days = float(value.replace(b",", b"."))
            self._start_s = max(round((days - _EPOCH_DAY) * DAY_S, 4), 0)
            if self._start_s:
                self._on_date()
