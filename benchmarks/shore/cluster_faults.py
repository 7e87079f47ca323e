"""Workers die, pause and join, and shards die: is every block, second and finding there once?

Real `wakemeter shore` processes, Mosquitto and two ClickHouse shards. Every fault strikes while
blocks are arriving. The timers are as shipped, except that vessels do not rest between checks.
"""

import argparse
import json
import os
import signal
import sys
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import ExitStack, suppress
from pathlib import Path

from tests.support.clickhouse import shards
from tests.support.processes import Process
from tests.support.servers import Mosquitto, wait_until
from tests.support.voyages.fleet import Fleet, Vessel, mqtt_events, webhook_events
from wakemeter.config.loading import load
from wakemeter.config.shore import ShoreConfig
from wakemeter.link.keys import public_bytes
from wakemeter.report.summary import summarise
from wakemeter.shore.admin.verify import verify
from wakemeter.shore.store import open_store
from wakemeter.shore.store.clickhouse.cluster import shard_number
from wakemeter.shore.watch.findings import findings

ROUND = ("kill worker", "kill shard 1", "join", "pause worker", "kill shard 2")
BLOCKS_PER_FAULT = 4
INTERVAL_S = 0.25
PATIENCE_S = 120
WORKER = """
import runpy
from wakemeter.shore import watch
watch._LONGEST_REST_S = 0
runpy.run_module("wakemeter", run_name="__main__")
"""


class Trial:
    """Each fault returns once the vessels that should get through it have all their receipts."""

    def __init__(self, fleet, workers, servers):
        self.fleet, self.workers, self.servers = fleet, workers, servers

    def strike(self, fault):
        self.fleet.allowed += BLOCKS_PER_FAULT
        sealed = self.fleet[-1].sealed
        wait_until(lambda: self.fleet[-1].sealed > sealed)
        time.sleep(0.05)  # into the commit of these blocks, on a quiet machine
        began_s = time.monotonic()
        if fault.startswith("kill shard"):
            return self._kill_shard(int(fault[-1]) - 1) - began_s
        {"kill worker": self._kill, "join": self._join, "pause worker": self._pause}[fault]()
        return self.delivered(self.fleet) - began_s

    def delivered(self, vessels):
        wanted = min(self.fleet.allowed, len(self.fleet[0].blocks))
        wait_until(lambda: all(len(v.receipted) == wanted for v in vessels), PATIENCE_S, "receipts")
        return time.monotonic()

    def _running(self):
        return [worker for worker in self.workers if worker.running]

    def _kill(self):
        self._running()[0].kill()

    def _join(self):
        worker = next(worker for worker in reversed(self.workers) if not worker.running)
        self.workers.append(self.workers.pop(self.workers.index(worker)))
        said = worker.output.count(" holds ")
        worker.start()
        wait_until(lambda: worker.output.count(" holds ") > said, PATIENCE_S, "the new worker")

    def _pause(self):
        paused = self._running()[0].pid
        os.kill(paused, signal.SIGSTOP)
        try:
            self.delivered(self.fleet)
        finally:
            os.kill(paused, signal.SIGCONT)

    def _kill_shard(self, number):
        self.servers[number].kill()
        others_s = self.delivered([v for v in self.fleet if shard_number(v.id, 2) != number])
        self.servers[number].start()
        self.delivered(self.fleet)
        return others_s


def run(folder, broker, servers, plan, vessels):
    started_s, hours = time.monotonic(), (len(plan) + 1) * BLOCKS_PER_FAULT // 6 + 1
    fleet = Fleet(Vessel(number, hours, broker.url, folder) for number in range(vessels))
    with ExitStack() as stack:
        hook_url, posted = stack.enter_context(webhook_events())
        announced = stack.enter_context(mqtt_events(broker.url))
        (path := folder / "shore.toml").write_text(
            f'web.listen = "off"\nbroker.url = "{broker.url}"\nwebhook.url = "{hook_url}"\n'
            f"store.clickhouse = {json.dumps(servers.urls())}"
        )
        store = stack.enter_context(open_store(load(ShoreConfig, path), create=True))
        for vessel in fleet:
            store.enrol(vessel.id, public_bytes(vessel.key))
        command = [sys.executable, "-c", WORKER, "shore", "--config", path]
        workers = [stack.enter_context(Process(command)) for _ in range(2)]
        wait_until(lambda: all("one of 2" in w.output for w in workers), PATIENCE_S, "the workers")
        stack.enter_context(fleet.sailing(INTERVAL_S))
        trial, took_s = Trial(fleet, workers, servers), defaultdict(list)
        fleet.allowed = 2  # too little for a finding, so that they all open among the faults
        trial.delivered(fleet)
        for fault in plan:
            took_s[fault].append(round(trial.strike(fault), 1))
        fleet.allowed = len(fleet[0].blocks)
        trial.delivered(fleet)
        dirty = {vessel.id for vessel in fleet if vessel.dirty}
        with suppress(AssertionError):  # the comparison then says what is missing
            for events in (announced, posted):
                wait_until(lambda e=events: dirty <= {each["vessel"] for each in e}, PATIENCE_S)
        exits = [worker.terminate() for worker in workers]
        outcome = compare(store, fleet, {"mqtt": announced, "webhook": posted})
        crashes = sum(map(bool, exits)) + sum(w.output.count("Traceback") for w in workers)
    timing = {"receipted_after_s": took_s, "wall_s": round(time.monotonic() - started_s)}
    return outcome | {"workers_crashed": crashes} | timing


def compare(store, fleet, channels):
    """What the vessels were made to send, against rows, reports, findings and events."""
    with store.reading() as tables:
        stored = Counter(row.wire for vessel in fleet for row in tables.all_blocks(vessel.id))
    sent = Counter(block.wire for vessel in fleet for block in vessel.blocks)
    totals = {vessel.id: summarise(store.record(vessel.id))["totals"] for vessel in fleet}
    faults = Counter((vessel.id, "elevated_nox") for vessel in fleet if vessel.dirty)
    found = Counter((v.id, each.finding.kind) for v in fleet for each in findings(store, v.id))
    outcome = {
        "blocks_sent": sent.total(),
        "seconds_sent": sum(vessel.seconds for vessel in fleet),
        "seconds_reported": round(sum(each["hours"] for each in totals.values()) * 3600),
        "fuel_sent_l": round(sum(vessel.fuel_l for vessel in fleet), 3),
        "fuel_reported_l": round(sum(each["fuel_l"] for each in totals.values()), 3),
        "findings_expected": faults.total(),
        # Each bound is less than one second adds.
        "vessels_wrong": sum(
            abs(totals[v.id]["fuel_l"] - v.fuel_l) > 0.02
            or abs(totals[v.id]["hours"] * 3600 - v.seconds) > 0.5
            for v in fleet
        ),
        "rows_wrong": verify(store).counts.total(),
    }
    pairs = {"blocks": (sent, stored), "findings": (faults, found)}
    for name, events in channels.items():
        by_id = {event["id"]: (event["vessel"], event["finding"]["kind"]) for event in events}
        pairs[f"{name}_events"] = faults, Counter(by_id.values())
        outcome[f"{name}_repeats_with_the_same_id"] = len(events) - len(by_id)
    for name, (expected, got) in pairs.items():
        outcome[f"{name}_lost"] = (expected - got).total()
        outcome[f"{name}_doubled"] = (got - expected).total()
    return outcome


def failures(outcome):
    bad = "_lost", "_doubled", "_wrong", "_crashed"
    return [name for name, count in outcome.items() if name.endswith(bad) and count]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--vessels", type=int, default=24)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with Mosquitto(folder / "broker") as broker, shards(folder) as servers:
            outcome = run(folder, broker, servers, ROUND * options.rounds, options.vessels)
    print(json.dumps(outcome | {"failed": failures(outcome)}, indent=2))
    sys.exit(bool(failures(outcome)))


if __name__ == "__main__":
    main()
