"""Kills and outages against real Mosquitto: is every spooled second ashore, exactly once?

The seed fixes the faults and their order; where each one lands depends on the machine.
"""

import argparse
import json
import math
import random
import shutil
import sqlite3
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import numpy as np

from benchmarks.onboard import fault_actors as actors
from tests.support.aboard import NOON_S, VESSEL, fuel_by_second, spooled, uplink_toml, write_config
from tests.support.proxy import Proxy
from tests.support.servers import Mosquitto, wait_until
from wakemeter.config.loading import load
from wakemeter.config.shore import ShoreConfig
from wakemeter.report.summary import summarise
from wakemeter.shore.store import open_store

FAULTS = [*["kill ship", "kill shore", "kill broker"] * 3, "cut", "black hole", "restore shore"]
COMMIT_INTERVAL_S = 10


def run(folder, count, seed):
    chance = random.Random(seed)
    deals = (chance.sample(FAULTS, len(FAULTS)) for _ in range(math.ceil(count / len(FAULTS))))
    plan = [fault for deal in deals for fault in deal][:count]
    fed, echoed, sailing = (actors.PROCESSES.RawValue("q", value) for value in (0, 0, 1))
    store, backup, started_s = folder / "shore-data", folder / "backup", time.monotonic()
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(folder / "broker"))
        proxy = stack.enter_context(Proxy(broker.port))
        aboard, ashore = write_config(folder, VESSEL + uplink_toml(proxy)), folder / "shore.toml"
        ashore.write_text(f'web.listen = "off"\nbroker.url = "{broker.url}"\nfleet.accept = "any"')
        shore = stack.enter_context(actors.Actor(actors.shore, ashore))
        ship = stack.enter_context(actors.Actor(actors.ship, aboard, fed, sailing))
        stack.enter_context(actors.Actor(actors.echo, broker.url, seed, echoed))
        wait_until((folder / "state" / "shore.pub").exists, 60, "the first receipt")
        shore.kill()
        shutil.copytree(store, backup)
        shore.start()

        victims = {"kill ship": ship, "kill shore": shore, "kill broker": broker}
        for fault in plan:
            time.sleep(chance.uniform(0.05, 0.9))
            if fault == "cut":
                proxy.cut()
            elif fault == "black hole":
                proxy.black_hole()
            elif fault == "restore shore":  # to its state at the restore before
                shore.kill()
                store.rename(folder / "newer")
                backup.rename(store)
                (folder / "newer").rename(backup)
            else:
                victims[fault].kill()
                time.sleep(chance.uniform(0, 0.2))
            # One time in five a victim stays down through the next fault.
            for victim in victims.values():
                if chance.random() < 0.8:
                    victim.start()

        # A last start seals the journal, and its block shows a restored shore what it lacks.
        ship.kill()
        sailing.value = 0
        before = len(spooled(folder))
        for victim in victims.values():
            victim.start()
        wait_until(lambda: len(spooled(folder)) > before)
        with suppress(AssertionError):  # the comparison then says what is missing
            wait_until(lambda: _settled(folder), 90)
    counts = {"faults": dict(Counter(plan)), "echoed": echoed.value, "seconds_fed": fed.value}
    return counts | compare(folder) | {"wall_s": round(time.monotonic() - started_s)}


def _stored_wires(folder):
    with closing(sqlite3.connect(folder / "shore-data" / "store.sqlite")) as db:
        return [wire for (wire,) in db.execute("SELECT wire FROM blocks")]


def _settled(folder):
    time.sleep(0.3)
    return set(_stored_wires(folder)) >= {block.wire for block in spooled(folder)}


def compare(folder):
    """The spool's file, read directly, against the store's rows, results and report."""
    blocks = spooled(folder)
    sent, stored = Counter(block.wire for block in blocks), Counter(_stored_wires(folder))
    seconds = Counter(second for second, _ in fuel_by_second(blocks))
    with open_store(load(ShoreConfig, folder / "shore.toml")) as store:
        arrived = Counter(
            results.samples.start_s + int(n)
            for results in store.results("T1", 0, 1 << 33)
            for n in np.flatnonzero(results.recorded)
        )
        reported_l = summarise(store.record("T1"))["totals"]["fuel_l"]
        gaps = len(store.gaps("T1"))
    return {
        "blocks_spooled": len(blocks),
        "seconds_spooled": len(seconds),
        "blocks_lost": (sent - stored).total(),
        "blocks_doubled": (stored - sent).total(),
        "seconds_lost": len(seconds.keys() - arrived.keys()),
        "seconds_doubled": (arrived - Counter(seconds.keys())).total()
        + seconds.total()
        - len(seconds),
        "gaps": gaps,
        "fuel_spooled_l": sum(actors.fuel_l_h(second - NOON_S) for second in seconds) / 3600,
        "fuel_reported_l": reported_l,
    }


def failures(outcome):
    zeros = ["blocks_lost", "blocks_doubled", "seconds_lost", "seconds_doubled", "gaps"]
    failed = [name for name in zeros if outcome[name]]
    # Half of what the leanest second burns.
    if abs(outcome["fuel_reported_l"] - outcome["fuel_spooled_l"]) > 25 / 3600:
        failed.append("fuel_reported_l")
    ship_kills = outcome["faults"].get("kill ship", 0) + 1
    if outcome["seconds_fed"] - outcome["seconds_spooled"] > COMMIT_INTERVAL_S * ship_kills:
        failed.append("seconds_spooled")
    return failed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=264)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        outcome = run(Path(folder), options.faults, options.seed)
    print(json.dumps(outcome | {"failed": failures(outcome)}, indent=2))
    sys.exit(bool(failures(outcome)))


if __name__ == "__main__":
    main()
