"""What each NMEA 0183 sentence says. A field that is not what it should be raises ValueError."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from wakemeter.core.times import HOUR_S

KMH_PER_KNOT = 1.852
M_PER_FOOT, M_PER_FATHOM = 0.3048, 1.8288
KPA_PER_BAR, KPA_PER_INCH_HG = 100, 3.38639

_NO_FIX_MODES = ("N", "E", "M", "S")  # none, dead reckoning, typed in, simulator
_GGA_FIXES = (1, 2, 3, 4, 5, 9)
_DEGREES_MINUTES = re.compile(r"(\d{0,3})([0-5]\d(?:\.\d*)?)")
_TIME = re.compile(r"([01]\d|2[0-3])([0-5]\d)((?:[0-5]\d|60)(?:\.\d*)?)")
_DATE = re.compile(r"(\d\d)(\d\d)(\d\d)")

Values = dict[str, float | None]  # None: the instrument has no value


@dataclass
class Content:
    values: Values = field(default_factory=dict)
    has_fix: bool | None = None  # None: the sentence does not say
    time_of_day_s: float | None = None
    day: date | None = None


def _number(text: str, factor: float = 1) -> float | None:
    if not text:
        return None
    if not math.isfinite(number := float(text)):
        raise ValueError(text)
    return number * factor


def _first(*choices: tuple[str, float]) -> float | None:
    """One quantity, of which an instrument may fill in any unit."""
    return next((_number(text, factor) for text, factor in choices if text), None)


def _degrees(text: str, side: str, positive: str, negative: str) -> float:
    match = _DEGREES_MINUTES.fullmatch(text)
    if not match or side not in (positive, negative):
        raise ValueError(text)
    return (int(match[1] or 0) + float(match[2]) / 60) * (1 if side == positive else -1)


def _time_of_day_s(text: str) -> float | None:
    match = _TIME.fullmatch(text)
    return int(match[1]) * HOUR_S + int(match[2]) * 60 + float(match[3]) if match else None


def _day(day: str, month: str, year: str) -> date | None:
    """A bad date costs only the date: receivers past a week rollover still know where they are."""
    try:
        century = 0 if len(year) > 2 else 1900 if int(year) >= 80 else 2000
        found = date(century + int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return found if 1980 <= found.year < 2080 else None


def _fix(position: list[str], time: str, valid: bool) -> Content:
    lat, north_south, lon, east_west = position
    values: Values = {"lat_deg": None, "lon_deg": None}
    if valid and lat and lon:
        degrees = _degrees(lat, north_south, "N", "S"), _degrees(lon, east_west, "E", "W")
        if any(degrees):
            values = dict(zip(values, degrees, strict=True))
    return Content(values, values["lat_deg"] is not None, _time_of_day_s(time))


def _rmc(f: list[str]) -> Content:
    # Version 4.1's navigational status is left aside: most receivers send V with a good fix.
    content = _fix(f[2:6], f[0], f[1] == "A" and f[11] not in _NO_FIX_MODES)
    content.values["sog_kmh"] = _number(f[6], KMH_PER_KNOT) if content.has_fix else None
    if match := _DATE.fullmatch(f[8]):
        content.day = _day(*match.groups())
    return content


def _gga(f: list[str]) -> Content:
    return _fix(f[1:5], f[0], _number(f[5]) in _GGA_FIXES)


def _gll(f: list[str]) -> Content:
    return _fix(f[0:4], f[4], f[5] in ("A", "") and f[6] not in _NO_FIX_MODES)


def _vtg(f: list[str]) -> Content:
    if f[8] in _NO_FIX_MODES:
        return Content({"sog_kmh": None})
    knots, kmh = (
        f[2:4] if f[1] not in ("T", "") and not f[4] else (f[4], f[6])
    )  # old form: no units
    return Content({"sog_kmh": _first((knots, KMH_PER_KNOT), (kmh, 1))})


def _zda(f: list[str]) -> Content:
    return Content(time_of_day_s=_time_of_day_s(f[0]), day=_day(*f[1:4]))


def _dpt(f: list[str]) -> Content:
    depth_m, offset_m = _number(f[0]) or None, _number(f[1])  # 0 is sent for a lost bottom
    values = {"depth_below_transducer_m": depth_m}
    if offset_m:
        signal = "depth_m" if offset_m > 0 else "depth_below_keel_m"
        values[signal] = None if depth_m is None else depth_m + offset_m
    return Content(values)


def _depth(signal: str) -> Callable[[list[str]], Content]:
    return lambda f: Content(
        {signal: _first((f[2], 1), (f[0], M_PER_FOOT), (f[4], M_PER_FATHOM)) or None}
    )


def _vhw(f: list[str]) -> Content:
    return Content({"stw_kmh": _first((f[4], KMH_PER_KNOT), (f[6], 1))})


def _vbw(f: list[str]) -> Content:
    return Content({"stw_kmh": _number(f[0], KMH_PER_KNOT) if f[2] == "A" else None})


def _mda(f: list[str]) -> Content:
    return Content(
        {
            "air_pressure_kpa": _first((f[2], KPA_PER_BAR), (f[0], KPA_PER_INCH_HG)),
            "air_temp_c": _number(f[4]),
            "air_humidity_pct": _number(f[8]),
        }
    )


# Transducers are named freely, so only names that surely mean the outside air are taken.
_AIR = re.compile(r"(ENV_)?(AIR_?TEMP|TEMP_?AIR|AIR|BARO(METER)?|ATMOS_P|OUT(SIDE|AIR)_[TH])")
_TRANSDUCERS = {
    ("C", "C"): ("air_temp_c", 1),
    ("H", "P"): ("air_humidity_pct", 1),
    ("P", "B"): ("air_pressure_kpa", KPA_PER_BAR),
    ("P", "P"): ("air_pressure_kpa", 0.001),
}


def _xdr(f: list[str]) -> Content:
    content = Content()
    for kind, value, unit, name in zip(f[::4], f[1::4], f[2::4], f[3::4], strict=False):
        if (kind, unit) in _TRANSDUCERS and _AIR.fullmatch(name.upper()):
            signal, factor = _TRANSDUCERS[kind, unit]
            content.values[signal] = _number(value, factor)
    return content


class Layout(NamedTuple):
    read: Callable[[list[str]], Content]  # takes the fields, padded with empty ones
    whole_fields: int  # a sentence with no checksum and fewer fields than this was cut short
    rank: int = 0


MAX_FIELDS = 12
LAYOUTS = {
    "RMC": Layout(_rmc, 11),
    "GGA": Layout(_gga, 14, rank=1),
    "GLL": Layout(_gll, 6, rank=2),
    "VTG": Layout(_vtg, 8, rank=1),
    "ZDA": Layout(_zda, 6),
    "DPT": Layout(_dpt, 2),
    "DBT": Layout(_depth("depth_below_transducer_m"), 6, rank=1),
    "DBS": Layout(_depth("depth_m"), 6, rank=1),
    "DBK": Layout(_depth("depth_below_keel_m"), 6, rank=1),
    "VHW": Layout(_vhw, 8),
    "VBW": Layout(_vbw, 6, rank=1),
    "MDA": Layout(_mda, 20),
    "XDR": Layout(_xdr, 4, rank=1),
}
