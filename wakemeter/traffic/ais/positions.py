"""Positions and particulars from all files, checked in one place whatever their format."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from wakemeter.core.arrays import Flags, Floats
from wakemeter.core.times import HOUR_S
from wakemeter.traffic.activity import AT_ANCHOR, MOORED, NO_STATUS, Declared
from wakemeter.traffic.tracks import Track

KNOT_M_S = 1852 / HOUR_S
_NO_SPEED_KN = 102.2  # 102.3 is "not available"
_YEAR_2000_S, _YEAR_2100_S = 946_684_800, 4_102_444_800
# Above zero, which is "not available", and up to these.
_LARGEST = {"length_m": 800, "beam_m": 100, "draught_m": 25.4}
_CODES = {
    "imo": range(1_000_000, 10_000_000),
    "ship_type": range(1, 1026),  # NOAA has its own codes from 1001
    "eri_type": range(1000, 10_000),
}


class Positions:
    def __init__(self) -> None:
        self.skipped: Counter[str] = Counter()
        self.positions = 0
        # Grown in place: many small pieces would stay in memory after they were joined.
        self._mmsi = bytearray()
        self._status = bytearray()
        self._columns = [bytearray() for _ in Track._fields[:-1]]
        self._said: dict[int, dict[str, tuple[float, Any]]] = defaultdict(dict)

    def add(
        self, mmsi: Floats, time_s: Floats, lat: Floats, lon: Floats, sog_kn: Floats, status: Floats
    ) -> None:
        keep = np.ones(len(mmsi), bool)
        for reason, good in (
            ("no_mmsi", (mmsi > 0) & (mmsi < 1e9) & (mmsi == np.floor(mmsi))),
            ("not_a_vessel", _is_vessel(mmsi)),
            ("no_time", (time_s >= _YEAR_2000_S) & (time_s < _YEAR_2100_S)),
            ("no_position", (abs(lat) <= 90) & (abs(lon) <= 180) & ((lat != 0) | (lon != 0))),
        ):
            self.skipped[reason] += int((keep & ~good).sum())
            keep &= good
        speed_m_s = np.where((sog_kn >= 0) & (sog_kn < _NO_SPEED_KN), sog_kn * KNOT_M_S, np.nan)
        self._mmsi += mmsi[keep].astype(np.int32).tobytes()
        for column, values in zip(self._columns, (time_s, lat, lon, speed_m_s), strict=True):
            column += values[keep].tobytes()
        status = np.where((status == AT_ANCHOR) | (status == MOORED), status, NO_STATUS)
        self._status += status[keep].astype(np.int8).tobytes()
        self.positions += int(keep.sum())

    def declare(self, mmsi: int, time_s: float, **particulars: Any) -> None:
        """Keeps the latest usable value of each field of `Declared`."""
        said = self._said[mmsi]
        for name, sent in particulars.items():
            if sent is not None and (value := _usable(name, sent)) is not None:
                said[name] = max(said.get(name, (time_s, value)), (time_s, value))

    def declared(self, mmsi: int) -> Declared:
        said = {name: value for name, (_, value) in self._said[mmsi].items()}
        for name in _LARGEST:  # Inland AIS is finer, and measures the whole convoy
            if inland := said.pop(f"inland_{name}", None):
                said[name] = inland
        return Declared(mmsi, **said)

    def tracks(self) -> Iterator[tuple[int, Track]]:
        if not self.positions:
            return
        mmsi = np.frombuffer(self._mmsi, np.int32)
        order = np.argsort(mmsi, kind="stable")
        everyone = Track._make(
            [*map(np.frombuffer, self._columns), np.frombuffer(self._status, np.int8)]
        )
        for rows in np.split(order, np.flatnonzero(np.diff(mmsi[order])) + 1):
            yield int(mmsi[rows[0]]), everyone.take(rows)


def _is_vessel(mmsi: Floats) -> Flags:
    """ITU-R M.585: 00MID is a coast station, 111 an aircraft, 97 a beacon and 99 an aid."""
    prefix = np.floor(mmsi / 1e6)
    coast = (mmsi >= 2e6) & (mmsi < 8e6)
    return np.asarray(~(coast | (prefix == 111) | (prefix // 10 == 97) | (prefix >= 990)))


def _usable(name: str, value: Any) -> Any:
    if largest := _LARGEST.get(name.removeprefix("inland_")):
        return float(value) if 0 < value <= largest else None
    if name in _CODES:
        return int(value) if np.isfinite(value) and int(value) in _CODES[name] else None
    if name == "eni":  # a spreadsheet drops the leading zero
        digits = re.fullmatch(r"([0-9]{7,8})(\.0)?", value.strip())
        return digits[1].zfill(8) if digits and int(digits[1]) else None
    if name == "name":
        return " ".join(value.rstrip("@ ").split()) or None
    return value
