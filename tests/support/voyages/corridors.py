"""Small networks laid out in kilometres east and north of 52 N 5 E."""

import json
import math

from wakemeter.traffic.activity import Declared
from wakemeter.traffic.corridor.graph import Waterways
from wakemeter.traffic.corridor.trip import Trip
from wakemeter.traffic.geography.network import read_network
from wakemeter.traffic.vessels.vessel import Vessel

KM_PER_DEG = 111.195
LOCK = {"lock_length_m": 200, "lock_width_m": 12, "lock_minutes": 20}


def at(east_km, north_km=0.0):
    return 52 + north_km / KM_PER_DEG, 5 + east_km / KM_PER_DEG / math.cos(math.radians(52))


def line(name, *points_km, **properties):
    geometry = {"type": "LineString", "coordinates": [at(*point)[::-1] for point in points_km]}
    return {"type": "Feature", "properties": {"id": name, **properties}, "geometry": geometry}


def network_file(folder, *lines):
    path = folder / "network.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": lines}))
    return path


def waterways(folder, *lines):
    return Waterways(read_network(network_file(folder, *lines)))


def barge(mmsi, length_m=110, beam_m=11.4):
    power = {"installed_power_kw": 1200, "engine_years": ((2005, 1),), "auxiliary_kw": (60,) * 5}
    return Vessel(mmsi, "inland", "motor vessel", length_m, beam_m, 2.5, **power, sulphur_percent=0)


def trip(mmsi, minute, from_km, to_km, **more):
    return Trip(Declared(mmsi), 60.0 * minute, at(from_km), at(to_km), 1000 / 300, **more)
