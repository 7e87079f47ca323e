"""The whole `wakemeter inventory` process on made-up AIS, beside pandas only reading the file."""

import argparse
import json
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.replay.speed import check, run

MOST_S, MOST_MIB = 60, 2048
VESSELS, EVERY_S, RIVER_M, SECTION_M = 2000, 10, 300_000, 500
M_PER_DEG = 111_195
# AIS ship type, length, beam and draught
KINDS = np.array(
    [
        (79, 110, 11.4, 2.8),
        (79, 86, 9.5, 2.5),
        (89, 135, 14.2, 3),
        (52, 30, 10, 4),
        (70, 200, 30, 9),
    ]
)
PEER = "import sys, pandas; print(len(pandas.read_csv(sys.argv[1])))"


def river(along_m, aside_m=0):
    """Longitude and latitude on a river that meanders eastward."""
    north_m = 1000 * np.sin(along_m / 2500) + aside_m
    return 4 + along_m / (M_PER_DEG * np.cos(np.radians(52))), 52 + north_m / M_PER_DEG


def write_network(path):
    """The river's last tenth is left out, so that some traffic goes to the grid."""
    features = []
    for start_m in range(0, RIVER_M * 9 // 10, SECTION_M):
        line = np.column_stack(river(np.linspace(start_m, start_m + SECTION_M, 6))).tolist()
        geometry = {"type": "LineString", "coordinates": line}
        properties = {"depth_m": 12, "current_m_s": -0.5}
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def write_ais(path, positions):
    """In order of time, as received. A fifth lie still. Returns the metres sailed."""
    import pyarrow as pa
    from pyarrow import csv

    random, ticks = np.random.default_rng(1), positions // VESSELS
    speed_m_s = random.uniform(2.5, 4, VESSELS) * random.choice([-1, -1, 0, 1, 1], VESSELS)
    run_m = speed_m_s * EVERY_S * (ticks - 1)
    first_m = random.uniform(np.maximum(-run_m, 0), RIVER_M - np.maximum(run_m, 0))
    aside_m, kind = random.uniform(-100, 100, VESSELS), KINDS[random.integers(5, size=VESSELS)]
    names = pa.array([f"SIMULATED {number}" for number in range(VESSELS)])
    with path.open("wb") as file:
        for first in range(0, ticks, 100):
            tick, who = np.divmod(
                np.arange(first * VESSELS, min(first + 100, ticks) * VESSELS), VESSELS
            )
            along_m = first_m[who] + speed_m_s[who] * EVERY_S * tick
            lon, lat = river(along_m, aside_m[who] + random.normal(0, 1, len(who)))
            stretch = np.hypot(1, 0.4 * np.cos(along_m / 2500))
            columns = {
                "MMSI": 244_000_000 + who,
                "BaseDateTime": pa.array(1_778_544_000 + tick * EVERY_S, pa.timestamp("s")),
                "LAT": lat.round(5),
                "LON": lon.round(5),
                "SOG": (np.abs(speed_m_s[who]) * stretch * 3600 / 1852).round(1),
                "VesselName": names.take(who),
                **dict(zip(("VesselType", "Length", "Width", "Draft"), kind[who].T, strict=True)),
            }
            options = csv.WriteOptions(include_header=not first, quoting_style="none")
            csv.write_csv(pa.table(columns), file, options)
    along_m = np.linspace(first_m, first_m + run_m, 2000)
    return np.hypot(np.diff(along_m, axis=0), np.diff(1000 * np.sin(along_m / 2500), axis=0)).sum()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--positions", type=int, default=10_000_000, help="at most 14 million")
    parser.add_argument("--grid", action="store_true", help="give no network")
    parser.add_argument("--no-peer", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        ais, network, page = (Path(folder, name) for name in ("a.csv", "n.geojson", "r.html"))
        write_network(network)
        # In another process, because a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1) as writer:
            sailed_m = writer.submit(write_ais, ais, options.positions).result()
        print(f"{options.positions:,} positions, {ais.stat().st_size / 1e6:.0f} MB")
        command = [Path(sys.executable).with_name("wakemeter"), "inventory", ais, "--json"]
        where = ["--depth-m", "12"] if options.grid else ["--network", network]
        ours = run(*command, *where, "--report", page)
        print(f"  wakemeter inventory: {ours}; report of {page.stat().st_size / 1e6:.1f} MB")
        totals = json.loads(ours.output)["totals"]
        print(f"  {totals['distance_km']:.0f} km found, {sailed_m / 1000:.0f} km sailed")
        if totals["vessels"] != VESSELS or abs(totals["distance_km"] * 1000 / sailed_m - 1) > 0.02:
            sys.exit(f"The inventory missed vessels or distance: {totals}")
        if not options.no_peer:
            print(f"  pandas.read_csv: {run(sys.executable, '-c', PEER, ais)}", flush=True)
    quick = check(f"Wall seconds, under {MOST_S}", ours.wall_s, ours.wall_s < MOST_S)
    return check(f"Peak MiB, under {MOST_MIB}", ours.peak_mib, ours.peak_mib < MOST_MIB) and quick


if __name__ == "__main__":
    sys.exit(not main())
