"""The column names of NOAA, the Danish Maritime Authority and Rijkswaterstaat, and their words."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from wakemeter.core.errors import InputError
from wakemeter.traffic.activity import AT_ANCHOR, MOORED

NEEDED = ("mmsi", "time", "lat", "lon")
# Best first, and as `plain` leaves them.
HEADINGS = {
    "mmsi": ("mmsi", "userid"),
    "time": ("basedatetime", "timestamp", "timestamplast", "datetime", "time", "t"),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "longitude", "long", "lng"),
    "sog": ("sog", "speedoverground"),
    "status": ("navigationalstatus", "navstatus", "status"),
    "name": ("vesselname", "shipname", "name"),
    "imo": ("imo",),
    "eni": ("eni",),
    "ship_type": ("vesseltype", "shiptype"),
    "eri_type": ("vesseltypeeri", "eritype"),
    "length": ("length",),
    "beam": ("width", "beam"),
    "draught": ("draught", "draft", "draughtmarine"),
    "inland_draught": ("draughtinland",),
    "loaded": ("loaded",),
    "station": ("typeofmobile",),
}
SHIP_TYPES = {
    "wig": 20,
    "fishing": 30,
    "towing": 31,
    "towinglongwide": 32,
    "dredging": 33,
    "diving": 34,
    "military": 35,
    "sailing": 36,
    "pleasure": 37,
    "hsc": 40,
    "pilot": 50,
    "sar": 51,
    "tug": 52,
    "porttender": 53,
    "antipollution": 54,
    "lawenforcement": 55,
    "medical": 58,
    "passenger": 60,
    "cargo": 70,
    "tanker": 80,
    "other": 90,
}
STATUSES = {"atanchor": AT_ANCHOR, "moored": MOORED}
LOADED = {
    **dict.fromkeys(("1", "true", "yes", "loaded"), True),
    **dict.fromkeys(("2", "false", "no", "unloaded"), False),
}


def plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def recognised(headings: Sequence[str], mapped: Mapping[str, str]) -> dict[str, int]:
    """Our name for each column that we know, and its place."""
    plains = [plain(heading) for heading in headings]
    places = {}
    for name, known in HEADINGS.items():
        for candidate in (plain(mapped[name]),) if name in mapped else known:
            if candidate in plains:
                places[name] = plains.index(candidate)
                break
    return places


def places_in(path: Path, headings: Sequence[str], mapped: Mapping[str, str]) -> dict[str, int]:
    """As `recognised`, but refuses a table that lacks a needed or mapped column."""
    if unknown := [name for name in mapped if name not in HEADINGS]:
        raise InputError(f"{unknown[0]!r} is no AIS column; allowed: {', '.join(HEADINGS)}")
    places = recognised(headings, mapped)
    lacking = [
        repr(mapped[name]) if name in mapped else f"{name} (such as {_EXAMPLES[name]})"
        for name in dict.fromkeys([*NEEDED, *mapped])
        if name not in places
    ]
    if lacking:
        raise InputError(f"{path}: has no column {', nor '.join(lacking)}; rename or map it")
    return places


_EXAMPLES = {
    "mmsi": "MMSI",
    "time": "BaseDateTime or Timestamp",
    "lat": "LAT or Latitude",
    "lon": "LON or Longitude",
}
