import json
from datetime import UTC, datetime

import numpy as np
import pytest
from click.testing import CliRunner

from tests.support.voyages.corridors import LOCK, at, line, network_file
from wakemeter.cli import corridor, inventory
from wakemeter.core.errors import InputError
from wakemeter.traffic.corridor.table import read_table

HEADER = "name,ship_type,length_m,beam_m,draught_m,departure,from_lat,from_lon,to_lat,to_lon"
RIVER, LOOP = [(0, 0), (8, 1), (16, 0), (24, 1)], [(8, 1), (12, 6), (16, 0)]


def run(module, *arguments):
    arguments = [*map(str, arguments), "--json"]
    result = CliRunner().invoke(module.command, arguments, catch_exceptions=False)
    return json.loads(result.stdout)


def table(folder, *rows, more=""):
    path = folder / "trips.csv"
    ends = ",".join(map(str, (*at(0), *at(10))))
    lines = [row.replace("...", f"2026-05-12T06:00Z,{ends}") for row in rows]
    path.write_text("\n".join([f"{HEADER},speed_kmh{more}", *lines]))
    return path


def tracks(folder, seed):
    """Speeds wander, positions are 5 m off, and vessels stop, moor, turn back and take the loop."""
    chance = np.random.default_rng(seed)
    ways = [RIVER, RIVER[::-1], [RIVER[0], *LOOP, RIVER[3]], [*RIVER[:3], *RIVER[1::-1]]]
    rows = ["MMSI,BaseDateTime,LAT,LON,VesselType,Length,Width,Draft"]
    for number in range(12):
        points = np.array(ways[number % 4], float)
        along_km = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
        size = ("110,11,2.8", "86,9,2.4", "55,7,2.0")[number % 3]
        cruise_m_s, wander, km = chance.uniform(2.6, 3.8), 0.0, 0.0
        time_s, side_km = 1_778_565_600 + 900 * number, chance.normal(0, 0.02)
        short, long = chance.integers(20, 80), chance.integers(100, 120)
        for tick in range(2000):
            wander = 0.95 * wander + chance.normal(0, 0.06)
            stopped = short <= tick < short + 20 or long <= tick < long + 90 * (number % 2)
            km += 0 if stopped else 0.03 * cruise_m_s * max(1 + wander, 0.3)
            if km > along_km[-1]:
                break
            east, north = (np.interp(km, along_km, p) + chance.normal(0, 0.005) for p in points.T)
            when = datetime.fromtimestamp(time_s + 30 * tick, UTC).isoformat()
            lat, lon = at(east, north + side_km)
            rows.append(f"{244_000_001 + number},{when},{lat:.6f},{lon:.6f},79,{size}")
    (folder / "ais.csv").write_text("\n".join(rows))
    return folder / "ais.csv"


@pytest.mark.parametrize(("seed", "saved"), [(1, "trips.csv"), (2, "trips.xlsx")])
def test_the_table_derived_from_tracks_gives_their_totals(tmp_path, seed, saved):
    river = line("river", *RIVER, depth_m=6, current_m_s=0.4)
    network = "--network", network_file(tmp_path, river, line("loop", *LOOP, depth_m=4.5))
    ais = tracks(tmp_path, seed)
    observed = run(inventory, ais, *network)["totals"]
    direct = run(corridor, ais, *network, "--save-table", tmp_path / saved)
    again = run(corridor, "--table", tmp_path / saved, *network)
    print({name: f"{again['totals'][name] / observed[name] - 1:+.1%}" for name in observed})
    assert again["simulated"]
    assert not again["corridor"]["not_sailed"]
    assert again["totals"] == pytest.approx(observed, rel=0.10)
    assert again["totals"] == pytest.approx(direct["totals"], rel=1e-3)
    assert {section["id"] for section in again["sections"]} == {"river", "loop"}


def test_a_trip_without_a_route_is_named_and_counted(tmp_path):
    network = network_file(tmp_path, line("canal", (0, 0), (10, 0), depth_m=3))
    trips = table(tmp_path, "Light,79,86,9,2,...,10", "Deep,79,110,11,3.2,...,10")
    result = run(corridor, "--table", trips, "--network", network)
    assert result["totals"]["distance_km"] == pytest.approx(10, rel=1e-3)
    assert result["skipped"] == {"trips_not_sailed": 1}
    [missed] = result["corridor"]["not_sailed"]
    assert (missed["name"], missed["row"]) == ("Deep", 3)
    assert any("'Deep'" in text and "draught of 3.20 m" in text for text in result["warnings"])


def test_queues_idle_and_a_seed_repeats_them(tmp_path):
    network = network_file(tmp_path, line("canal", (0, 0), (10, 0), **LOCK))
    trips = table(tmp_path, "Barge,79,110,11,2.5,...,10,6,3", more=",count,within_h")
    first, same, other = (
        run(corridor, "--table", trips, "--network", network, "--seed", seed) for seed in (1, 1, 2)
    )
    assert first == same
    assert first["corridor"] != other["corridor"]
    minutes = 6 * (20 + first["corridor"]["locks"][0]["mean_wait_minutes"])
    assert first["modes"]["idling"]["hours"] == pytest.approx(minutes / 60, rel=1e-3)
    assert first["modes"]["idling"]["nox_kg"] > 0


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["A,79,86,9,2,...,"], "line 2: speed_kmh is empty"),
        (["A,79,86,9,2,...,fast"], "speed_kmh: 'fast' is not a number"),
        (["A,79,86,9,-2,...,10"], "draught_m is -2"),
        (["A,79,86,9,2,...,10", "A,79,86,9,3,...,10"], "line 3: vessel A differs"),
        ([], "no trips"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read_table(table(tmp_path, *rows))


def test_a_missing_column_is_named(tmp_path):
    (tmp_path / "trips.csv").write_text(HEADER)
    with pytest.raises(InputError, match="lacks speed_kmh"):
        read_table(tmp_path / "trips.csv")
