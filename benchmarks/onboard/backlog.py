"""A spool of one-minute blocks drains through Mosquitto into `wakemeter shore`, on loopback.

The peer is plain MQTT: the same blocks at QoS 1 into the same broker, which stores nothing.
"""

import argparse
import dataclasses
import json
import resource
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from tests.support.processes import Wakemeter
from tests.support.servers import Mosquitto, wait_until
from tests.support.voyages.blocks import KEY, settings_of, trip
from wakemeter.config import onboard
from wakemeter.config.loading import load
from wakemeter.config.shore import ShoreConfig
from wakemeter.daemon.spool.spool import Spool
from wakemeter.daemon.uplink.uplink import Uplink
from wakemeter.link.block import Chain, Kind
from wakemeter.link.bodies import Measured, encode_samples, encode_settings, settings_digest
from wakemeter.link.mqtt import new_client
from wakemeter.report.summary import summarise
from wakemeter.shore.store import open_store

BUDGET_S_A_DAY = 300 / 30
START_S = 1_778_544_000  # 2026-05-12T00:00:00Z
DAY_S = 86_400


def fill(spool, days):
    """The same noisy day, over and over. Returns the blocks' bytes."""
    settings, day = encode_settings(settings_of("T1")), trip(DAY_S, START_S)
    chain, digest = Chain("T1", KEY), settings_digest(settings)
    minutes = [day.between(s, s + 60) for s in range(day.start_s, day.end_s, 60)]
    blocks = [chain.seal(Kind.SETTINGS, settings)]
    for number in range(days):
        for minute in minutes:
            moved = dataclasses.replace(minute, start_s=minute.start_s + number * DAY_S)
            blocks.append(chain.seal(Kind.SAMPLES, encode_samples(Measured(moved, digest, "gps"))))
    spool.store(blocks, [])
    return [block.wire for block in blocks]


def plain_mqtt_s(table, wires):
    client = new_client(table, "peer")
    client.loop_start()
    wait_until(client.is_connected)
    started_s = time.monotonic()
    for first in range(0, len(wires), 100):
        sent = [client.publish("peer", wire, qos=1) for wire in wires[first : first + 100]]
        sent[-1].wait_for_publish(60)
    took_s = time.monotonic() - started_s
    client.disconnect()
    client.loop_stop()
    return took_s


def run(folder, days):
    with Mosquitto(folder / "broker") as broker, closing(Spool(folder / "state", "T1")) as spool:
        wires, table, config = fill(spool, days), onboard.Uplink(url=broker.url), folder / "s.toml"
        config.write_text(f'web.listen = "off"\nbroker.url = "{broker.url}"\nfleet.accept = "any"')
        with Wakemeter("shore", "--config", config) as shore:
            wait_until(lambda: "Receiving" in shore.output)
            uplink = Uplink(table, "T1", folder / "state", spool)
            started_s, cpu_s = time.monotonic(), time.process_time()
            uplink.connect()
            drained = uplink.drain(60)
            drain_s, ship_cpu_s = time.monotonic() - started_s, time.process_time() - cpu_s
            uplink.disconnect()
            shore.terminate()
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        peer_s = plain_mqtt_s(table, wires)
    with open_store(load(ShoreConfig, config)) as store:
        hours = summarise(store.record("T1"))["totals"]["hours"]
    return {
        "blocks": len(wires),
        "megabytes": round(sum(map(len, wires)) / 1e6, 1),
        "hours_ashore": hours,
        "drain_s": round(drain_s, 1),
        "ship_cpu_s": round(ship_cpu_s, 1),
        "shore_cpu_s": round(children.ru_utime + children.ru_stime, 1),
        "plain_mqtt_s": round(peer_s, 1),
        "within_budget": drained and hours == 24 * days and drain_s < BUDGET_S_A_DAY * days,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    days = parser.parse_args().days
    with tempfile.TemporaryDirectory() as folder:
        outcome = run(Path(folder), days)
    print(json.dumps(outcome, indent=2))
    sys.exit(not outcome["within_budget"])


if __name__ == "__main__":
    main()
