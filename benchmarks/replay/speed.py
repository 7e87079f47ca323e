"""The whole `wakemeter replay` process, beside python-can and cantools decoding the same log."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from benchmarks.replay.log import write_dbc, write_log

FRAMES = 4_000_000
LEAST_RATIO = 10
MOST_MIB = 400
MOST_GROWTH = 11  # in CPU time, for ten times the frames

# The quickest plain use of the two: no lookup by exception, no named values, nothing kept.
PEER = """
import sys
sys.modules["asammdf"] = None  # python-can would load it, and this format needs none of it
import can, cantools
decoders = {m.frame_id: m.decode_simple for m in cantools.database.load_file(sys.argv[2]).messages}
decoded = 0
with can.CanutilsLogReader(sys.argv[1]) as reader:
    for message in reader:
        if decode := decoders.get(message.arbitration_id):
            decode(message.data, decode_choices=False)
            decoded += 1
print(decoded)
"""


class Run(NamedTuple):
    cpu_s: float
    wall_s: float
    peak_mib: float
    output: bytes

    def __str__(self):
        return f"CPU {self.cpu_s:.2f} s, wall {self.wall_s:.2f} s, peak {self.peak_mib:.0f} MiB"


def run(*command):
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start_s = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - start_s
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            sys.exit(errors.read().decode())
        return Run(usage.ru_utime + usage.ru_stime, wall_s, usage.ru_maxrss / 1024, output.read())


def replay(log, fuel_l):
    """A run counts only if it found the fuel that the simulated engine burnt."""
    result = run(Path(sys.executable).with_name("wakemeter"), "replay", log, "--json")
    found_l = json.loads(result.output)["totals"]["fuel_l"]
    if abs(found_l / fuel_l - 1) > 0.02:
        sys.exit(f"The replay found {found_l} L of fuel, where {fuel_l:.1f} L were burnt")
    return result


def prepare(log, frames):
    # In another process, because a child's peak memory starts from its parent's.
    with ProcessPoolExecutor(1) as writer:
        seconds, fuel_l = writer.submit(write_log, log, frames).result()
    print(f"{frames:,} frames, {seconds / 3600:.1f} h, {log.stat().st_size / 1e6:.0f} MB")
    return fuel_l


def compile_both(folder, log, dbc):
    """Both sides start from bytecode, as they do once pip has installed them."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = folder
    replay(log, prepare(log, 100_000))
    run(sys.executable, "-c", PEER, log, dbc)
    print("  to warm up")


def median(runs):
    return Run(*map(statistics.median, list(zip(*runs, strict=True))[:3]), b"")


def check(name, value, met):
    print(f"{name}: {value:.1f}: {'met' if met else 'MISSED'}")
    return met


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-peer", action="store_true", help="skip the slow comparison")
    parser.add_argument("--no-tenfold", action="store_true", help="skip the log of 2 GB")
    options, results = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        log, dbc = Path(folder, "simulated.log"), Path(folder, "engine.dbc")
        write_dbc(dbc)
        compile_both(folder, log, dbc)
        fuel_l = prepare(log, FRAMES)
        # Before and after the peer, so that a change in the machine's load meets both.
        runs = [replay(log, fuel_l) for _ in range(2)]
        if not options.no_peer:
            peer = run(sys.executable, "-c", PEER, log, dbc)
            print(f"  python-can and cantools: {peer}; decoded {int(peer.output):,} frames")
        ours = median(runs + [replay(log, fuel_l) for _ in range(2)])
        print(f"  wakemeter replay, median of 4: {ours}")
        if not options.no_peer:
            ratios = {"CPU": peer.cpu_s / ours.cpu_s, "wall": peer.wall_s / ours.wall_s}
            for name, ratio in ratios.items():
                label = f"Times faster by {name} time, at least {LEAST_RATIO}"
                results.append(check(label, ratio, ratio >= LEAST_RATIO))
        if not options.no_tenfold:
            large = replay(log, prepare(log, 10 * FRAMES))
            print(f"  wakemeter replay: {large}")
            growth, peak_mib = large.cpu_s / ours.cpu_s, large.peak_mib
            results += [
                check(f"Growth of CPU time, at most {MOST_GROWTH}", growth, growth <= MOST_GROWTH),
                check(f"Peak MiB, under {MOST_MIB}", peak_mib, peak_mib < MOST_MIB),
            ]
    return all(results)


if __name__ == "__main__":
    sys.exit(not main())
