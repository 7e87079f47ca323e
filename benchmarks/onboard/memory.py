"""Resident memory of the station over simulated days, with a broker and receipts."""

import argparse
import statistics
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.onboard.rig import (
    UNDER_WAY_S,
    bus_frames,
    forgetful_shore,
    proc_number,
    verdict,
    vessel_toml,
)
from tests.support.aboard import GPS, NOON_S, config_in, fix, uplink_toml
from tests.support.servers import Mosquitto
from wakemeter.daemon.station import Station
from wakemeter.sim import simulate

DAY_S = 86_400
STEP_S = 300
FIX_INTERVAL_S = 10
WARM_UP_DAYS = 5  # SQLite's page cache fills first
GROWTH_BUDGET_MIB = 1


def sail(station, voyage, start_s, hours):
    for sailed_s in range(0, hours * 3600, STEP_S):
        first_s, now_s = UNDER_WAY_S + sailed_s % 14_400, start_s + sailed_s
        station.pipeline.feed_can(bus_frames(voyage, first_s, first_s + STEP_S, now_s - first_s))
        seconds = range(now_s, now_s + STEP_S, FIX_INTERVAL_S)
        station.pipeline.feed_nmea("loop://", [(n + 0.1, fix(NOON_S + n)) for n in seconds])
        station.advance(now_s + STEP_S)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--hours", type=int, default=6, choices=range(1, 25), help="sailed a day")
    options = parser.parse_args()
    voyage, resident_mib = simulate(), []
    with tempfile.TemporaryDirectory() as folder, Mosquitto(Path(folder)) as broker:
        shore = forgetful_shore(broker)
        config = config_in(Path(folder), vessel_toml(folder) + GPS + uplink_toml(broker))
        with Station(config, 0, NOON_S) as station:
            for day in range(options.days):
                sail(station, voyage, day * DAY_S, options.hours)
                if not station.uplink.drain(30):
                    sys.exit("The blocks were not receipted")
                resident_mib.append(proc_number("status", "VmRSS") / 1024)
                print(f"day {day + 1}: {resident_mib[-1]:.1f} MiB", flush=True)
        shore.close()
    print(f"{time.process_time():.0f} s of CPU")
    settled = resident_mib[min(WARM_UP_DAYS, options.days) - 1 :]
    print(f"Highest day after warm-up: {max(settled) - settled[0]:+.2f} MiB")
    growth_mib = statistics.median(settled[-5:]) - settled[0]  # a leak does not come back down
    return verdict("Lasting growth after warm-up", growth_mib, GROWTH_BUDGET_MIB, "MiB")


if __name__ == "__main__":
    sys.exit(not main())
