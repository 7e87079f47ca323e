"""A simulated fleet sends one-minute blocks through Mosquitto to one `wakemeter shore` process.

Backlog: each vessel sends its history in one go. Live: on top of that history, each sends one block
and waits for its receipt, so no two blocks of a vessel share any work. The worker runs as it always
does, with its watcher. The peer inserts the live blocks into a plain table, and checks nothing.
"""

import argparse
import json
import queue
import sqlite3
import sys
import tempfile
import time
import urllib.request
from collections import deque
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from benchmarks.onboard.rig import cpu_s, proc_number
from benchmarks.shore.ingest_fleet import fleet
from tests.support.clickhouse import shards
from tests.support.processes import Wakemeter
from tests.support.servers import HOST, Mosquitto, free_port, wait_until
from wakemeter.config.connection import Connection
from wakemeter.config.loading import load
from wakemeter.config.shore import ShoreConfig
from wakemeter.link.block import Kind
from wakemeter.link.mqtt import new_client
from wakemeter.link.receipt import open_receipt
from wakemeter.link.topics import ANY_VESSEL, topic, vessel_of
from wakemeter.shore.store import open_store

BUDGET_SAMPLES_S = 20_000
BUDGET_OVERVIEW_S = 2
BLOCK_S = 60
_IN_FLIGHT = 2000
_PATIENCE_S = 30
_PEER_BATCH = 200


class Ships:
    """One connection stands in for all vessels. It never resends, so a lost block fails the run."""

    def __init__(self, url):
        self._receipts, subscribed = queue.SimpleQueue(), []
        self._client = client = new_client(Connection(url=url), "ships")
        client.on_connect = lambda *_: client.subscribe(topic(ANY_VESSEL, "receipts"))
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.on_message = lambda _, __, message: self._receipts.put(message)
        client.loop_start()
        wait_until(lambda: subscribed)

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()

    def await_worker(self, block):
        """Repeats one block until it is receipted, as a new worker first looks for others."""

        def answered():
            self._client.publish(topic(block.vessel_id, "blocks"), block.wire, qos=1)
            time.sleep(0.5)
            return not self._receipts.empty()

        wait_until(answered, _PATIENCE_S, "a first receipt")

    def deliver(self, blocks, successors):
        """Returns once all are receipted. A block's receipt releases its successor, by digest."""
        due, unanswered = deque(blocks), set()
        while due or unanswered:
            while due and len(unanswered) < _IN_FLIGHT:
                block = due.popleft()
                unanswered.add(block.digest)
                self._client.publish(topic(block.vessel_id, "blocks"), block.wire, qos=1)
            message = self._receipts.get(timeout=_PATIENCE_S)
            digests = open_receipt(message.payload, vessel_of(message.topic)).digests
            due += [successors[each] for each in digests if each in successors]
            unanswered.difference_update(digests)


def timed(job, blocks, pids):
    """`pids` names the processes whose CPU time counts."""
    samples = BLOCK_S * sum(block.kind == Kind.SAMPLES for block in blocks)
    before = {name: sum(map(cpu_s, each)) for name, each in pids.items()}
    started_s = time.monotonic()
    job()
    wall_s = time.monotonic() - started_s
    used_s = {name: sum(map(cpu_s, each)) - before[name] for name, each in pids.items() if each}
    return {
        "blocks": len(blocks),
        "samples_s": round(samples / wall_s),
        "wall_s": round(wall_s, 2),
        "cpu_ms_a_block": {name: round(1000 * s / len(blocks), 3) for name, s in used_s.items()},
    }


def plain_sqlite(folder, blocks):
    with closing(sqlite3.connect(folder / "peer.sqlite")) as peer:
        peer.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
            "CREATE TABLE plain (vessel TEXT, wire BLOB); CREATE INDEX vessels ON plain (vessel)"
        )
        for first in range(0, len(blocks), _PEER_BATCH):
            with peer:
                rows = [(b.vessel_id, b.wire) for b in blocks[first : first + _PEER_BATCH]]
                peer.executemany("INSERT INTO plain VALUES (?, ?)", rows)


def plain_clickhouse(url, blocks):
    def text(value):  # of under 16 kB, after its length in two bytes
        return bytes([len(value) & 127 | 128, len(value) >> 7]) + value

    fetch(url, b"CREATE TABLE plain (v String, wire String) ENGINE = MergeTree() ORDER BY v")
    for first in range(0, len(blocks), _PEER_BATCH):
        batch = blocks[first : first + _PEER_BATCH]
        rows = b"".join(text(b.vessel_id.encode()) + text(b.wire) for b in batch)
        fetch(url, b"INSERT INTO plain FORMAT RowBinary\n" + rows)


def fetch(url, body=None):
    with urllib.request.urlopen(url, body, _PATIENCE_S) as response:
        return response.read()


@contextmanager
def worker(config):
    with Wakemeter("shore", "--config", config) as shore:
        wait_until(lambda: "Receiving" in shore.output, _PATIENCE_S)
        yield shore


def cold_overview(config, url, servers):
    """The first request to a new process."""
    with worker(config) as shore:
        pids = [shore.pid, *(server.pid for server in servers)]
        started_s, before_s = time.monotonic(), sum(map(cpu_s, pids))
        answer = fetch(url)
        wall_s, used_s = time.monotonic() - started_s, sum(map(cpu_s, pids)) - before_s
    return answer, {"wall_s": round(wall_s, 2), "cpu_s": round(used_s, 2)}


def run(folder, vessels, engine):
    history = [block for vessel in vessels for block in vessel.history]
    live = [block for turn in zip(*(v.live for v in vessels), strict=True) for block in turn]
    successors = {block.previous: block for vessel in vessels for block in vessel.live[1:]}
    config, web = folder / "shore.toml", f"{HOST}:{free_port()}"
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(folder / "broker", "max_queued_messages 20000"))
        servers = stack.enter_context(shards(folder)) if engine == "clickhouse" else []
        lines = [f'web.listen = "{web}"', f'broker.url = "{broker.url}"']
        lines += [f"store.clickhouse = {json.dumps(servers.urls())}"] if servers else []
        config.write_text("\n".join(lines))
        store = stack.enter_context(open_store(load(ShoreConfig, config), create=True))
        for first in (vessel.history[0] for vessel in vessels):
            store.enrol(first.vessel_id, first.public_key)

        pids = {"clickhouse": [server.pid for server in servers]}
        with worker(config) as shore, closing(Ships(broker.url)) as ships:
            ships.await_worker(history[0])
            own = pids | {"worker": [shore.pid], "broker": [broker.pid]}
            outcome = {
                "backlog": timed(lambda: ships.deliver(history, {}), history, own),
                "live": timed(lambda: ships.deliver(live[: len(vessels)], successors), live, own),
                "worker_peak_mib": proc_number("status", "VmHWM", shore.pid) // 1024,
            }
        pids["client"] = ["self"]
        if servers:
            outcome["peer"] = timed(lambda: plain_clickhouse(servers[0].url, live), live, pids)
        else:
            outcome["peer"] = timed(lambda: plain_sqlite(folder, live), live, pids)

        page, outcome["overview_page"] = cold_overview(config, f"http://{web}/", servers)
        api, outcome["overview_api"] = cold_overview(config, f"http://{web}/api/v1/fleet", servers)
        placed = [each for each in json.loads(api)["vessels"] if each["name"]]
        assert len(placed) == len(vessels) and b"Simulated 0" in page
        for vessel in vessels[:: max(len(vessels) // 20, 1)]:
            minutes = len(vessel.history) - 1 + len(vessel.live)
            assert store.record(vessel.live[0].vessel_id).sums.total("seconds") == BLOCK_S * minutes
    return outcome


def within_budget(outcome):
    return all(
        outcome[case]["samples_s"] >= BUDGET_SAMPLES_S for case in ("backlog", "live")
    ) and all(outcome[f"overview_{kind}"]["wall_s"] < BUDGET_OVERVIEW_S for kind in ("page", "api"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vessels", type=int, default=1000)
    parser.add_argument("--live-minutes", type=int, default=5)
    parser.add_argument("--store", choices=["sqlite", "clickhouse"], help="default: both")
    options, met = parser.parse_args(), True
    # Not the system's temporary folder: that may be in memory, where a commit costs nothing.
    with tempfile.TemporaryDirectory(dir="/var/tmp") as folder:
        vessels = fleet(Path(folder), options.vessels, options.live_minutes)
        for engine in [options.store] if options.store else ["sqlite", "clickhouse"]:
            (own := Path(folder, engine)).mkdir()
            outcome = run(own, vessels, engine)
            print(json.dumps({engine: outcome}), flush=True)
            met &= within_budget(outcome)
    sys.exit(not met)


if __name__ == "__main__":
    main()
