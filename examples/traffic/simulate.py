"""Writes network.geojson and ais.csv: a made-up waterway with a lock, and a morning's traffic."""

import csv
import json
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
START_S = 1_778_565_600  # 2026-05-12T06:00Z
LOCK_M = 7000, 7300
LOCK_S = 1200
BORDERS_M = [*range(0, 7001, 1000), 7300, *range(8000, 12_001, 1000)]
HEADER = "mmsi,time,lat,lon,sog,name,imo,eni,ship_type,eri_type,length,beam,draught"

# Name, ERI type, length, beam, draught, km/h (negative is westward), and minutes after the start
INLAND = [
    ("ALDER", 8010, 110, 11.4, 2.8, 13, 0),
    ("BIRCH", 8010, 86, 9.5, 2.5, -12, 5),
    ("CEDAR", 8020, 135, 11.4, 3.0, 14, 25),
    ("ELM", 8010, 67, 8.2, 2.2, -11, 40),
    ("HAZEL", 8020, 110, 11.4, 2.0, -15, 70),
    ("LARCH", 8010, 55, 6.6, 2.0, 10, 80),
]


def position(east_m, aside_m=0):
    north_m = 600 * np.sin(east_m / 1500) + aside_m
    return round(3 + east_m / 66_000, 5), round(53.6 + north_m / 111_195, 5)


def sections():
    for number, (west_m, east_m) in enumerate(pairwise(BORDERS_M), 1):
        properties = {"id": f"s{number}", "width_m": 120, "cemt": "Va"}
        if east_m <= LOCK_M[0]:
            depth_m = 12 if east_m <= 3000 else 6
            properties |= {"name": f"River {number}", "depth_m": depth_m, "current_m_s": -0.5}
        elif west_m >= LOCK_M[1]:
            properties |= {"name": f"Canal {number}", "depth_m": 5}
        else:
            properties |= {"name": "Lock", "depth_m": 5}
            properties |= {"lock_length_m": 200, "lock_width_m": 12, "lock_minutes": LOCK_S / 60}
        line = [position(along_m) for along_m in np.linspace(west_m, east_m, 5)]
        geometry = {"type": "LineString", "coordinates": line}
        yield json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})


def track(minutes, east_m, aside_m):
    """Time, latitude, longitude and knots each minute, between the points given."""
    times = np.arange(minutes[0], minutes[-1])
    east_m, aside_m = np.interp(times, minutes, east_m), np.interp(times, minutes, aside_m)
    north_m = 600 * np.sin(east_m / 1500) + aside_m
    knots = np.hypot(np.gradient(east_m), np.gradient(north_m)) * 60 / 1852
    for minute, east, aside, sog in zip(times, east_m, aside_m, knots, strict=True):
        moment = datetime.fromtimestamp(START_S + 60 * minute, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        yield moment, *position(east, aside)[::-1], round(sog, 1)


def vessels():
    for number, (name, eri_type, *size, kmh, start) in enumerate(INLAND, 1):
        east_m = [0, 7150, 7150, 12_000][:: np.sign(kmh)]
        legs = np.abs(np.diff(east_m)) * 0.06 / abs(kmh) + [0, LOCK_S / 60, 0]
        said = name, "", f"0999000{number}", 89 if eri_type == 8020 else 79, eri_type, *size
        yield said, track(np.cumsum([start, *legs]), east_m, [0] * 4)
    arrival = [0, 12, 25, 120], [0, 2500, 2500, 2500], [0, 0, 900, 900]
    yield ("OCEAN OAK", 9990002, "", 70, "", 140, 22, 7.5), track(*arrival)
    assist = [0, 12, 25, 45], [100, 2600, 2600, 500], [0, 0, 850, 0]
    yield ("TUG THORN", "", "", 52, "", 30, 10, 4), track(*assist)
    yield ("YACHT YEW", "", "", 36, "", 11, 4, 1.8), track([30, 50], [3000, 500], [40, 40])


features = ",\n".join(sections())
(HERE / "network.geojson").write_text(
    f'{{"type": "FeatureCollection", "simulated": true, "features": [\n{features}\n]}}\n'
)
with (HERE / "ais.csv").open("w", newline="") as file:
    rows = csv.writer(file, lineterminator="\n")
    rows.writerow(HEADER.split(","))
    for mmsi, ((name, *said), fixes) in enumerate(vessels(), 244_999_001):
        rows.writerows((mmsi, *fix, f"SIMULATED {name}", *said) for fix in fixes)
