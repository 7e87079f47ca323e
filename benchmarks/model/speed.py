"""Points a second of the whole model, from resistance to emissions, beside OpenTNSim's."""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path
from typing import Any

import numpy as np

from wakemeter.model.basics import Floats
from wakemeter.model.emissions import engine_factors
from wakemeter.model.hull import Hull
from wakemeter.model.predict import Ship, predict

LEAST_POINTS_PER_S = 2e6
LEAST_RATIO = 1000
# The two models differ by up to a quarter; beyond this they did not do the same work.
MOST_DISAGREEMENT = 0.3
POINTS, PEER_POINTS, ROUNDS = 1_000_000, 300, 5
PEER_PACKAGES = ("opentnsim==2.2.1", "pyyaml", "ipython", "pytz")

HULL = {"length_m": 110.0, "beam_m": 11.4, "draught_m": 2.8}
POWER_KW, YEAR = 1750, 2010
SHIP = Ship(Hull(**HULL), POWER_KW, engine_factors(POWER_KW, build_year=YEAR))


def install_peer(folder: Path) -> Path:
    print("Installing OpenTNSim into a temporary environment", file=sys.stderr)
    venv.create(folder, with_pip=True)
    python = folder / "bin" / "python"
    subprocess.run([python, "-m", "pip", "install", "--quiet", *PEER_PACKAGES], check=True)
    return python


def run_peer(python: Path, folder: Path, points: Floats) -> Any:
    job = {**HULL, "power_kw": POWER_KW, "year": YEAR, "rounds": ROUNDS, "points": points.tolist()}
    done = subprocess.run(
        [python.absolute(), "-I", Path(__file__).absolute().with_name("speed_peer.py")],
        input=json.dumps(job),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
        cwd=folder,
    )
    return json.loads(done.stdout.splitlines()[-1])


def points_per_s(points: Floats, per_call: int) -> float:
    speed, depth = points.T.copy()
    times_s = []
    for _ in range(ROUNDS):
        started_s = time.process_time()
        for start in range(0, len(points), per_call):
            predict(SHIP, speed[start : start + per_call], depth[start : start + per_call])
        times_s.append(time.process_time() - started_s)
    return len(points) / statistics.median(times_s)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-python", type=Path, help="has OpenTNSim; else one is made")
    python = parser.parse_args().peer_python
    points = np.random.default_rng(1).uniform((1.0, 4.5), (4.5, 12.0), (POINTS, 2))
    shared = points[:PEER_POINTS]
    with tempfile.TemporaryDirectory() as folder:
        peer = run_peer(python or install_peer(Path(folder)), Path(folder), shared)
    theirs = PEER_POINTS / statistics.median(peer["times_s"])
    ours = points_per_s(points, POINTS)
    print(f"Wakemeter, in one call: {ours:,.0f} points/s of CPU")
    print(f"Wakemeter, one point a call: {points_per_s(shared, 1):,.0f}")
    print(f"OpenTNSim {peer['version']}: {theirs:,.0f}; ratio {ours / theirs:,.0f}")

    predicted = predict(SHIP, *shared.T)
    rates_g_s = np.array([1000 * predicted.co2_kg_h, predicted.nox_g_h]) / 3600
    apart = np.sum(peer["rates_g_s"], axis=0) / rates_g_s.sum(axis=1) - 1
    print(f"OpenTNSim's sums against ours: CO2 {apart[0]:+.1%}, NOx {apart[1]:+.1%}")
    alike = bool((np.abs(apart) < MOST_DISAGREEMENT).all())
    return int(not (alike and ours >= LEAST_POINTS_PER_S and ours >= LEAST_RATIO * theirs))


if __name__ == "__main__":
    sys.exit(main())
