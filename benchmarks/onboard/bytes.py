"""Bytes on the wire and to the disk for a day under way, beside the same samples as zipped JSON."""

import argparse
import json
import sys
import tempfile
import time
import zlib
from collections import defaultdict
from pathlib import Path

from benchmarks.onboard.rig import UNDER_WAY_S, bus_frames, proc_number, verdict, vessel_toml
from tests.support.aboard import GPS, Shore, config_in, measured, uplink_toml
from tests.support.servers import Mosquitto, wait_until
from wakemeter.config.connection import Connection
from wakemeter.daemon.health import Health
from wakemeter.daemon.station import Station
from wakemeter.link.mqtt import new_client
from wakemeter.sim import simulate

WARM_UP_S = 120


def listen(broker, heard):
    """Adds every message to `heard`, under the last word of its topic."""
    client, subscribed = new_client(Connection(url=broker.url), "listener"), []
    client.on_connect = lambda *_: client.subscribe("wakemeter/#", 1)
    client.on_subscribe = lambda *_: subscribed.append(True)
    client.on_message = lambda _, __, message: heard[message.topic.split("/")[-1]].append(message)
    client.loop_start()
    wait_until(lambda: subscribed)
    return client


def mqtt_overhead(message):
    """The header of a PUBLISH in MQTT 3.1.1 and, at QoS 1, its number and PUBACK."""
    header = 2 + len(message.topic) + 2 * message.qos
    length_bytes = -(-(header + len(message.payload)).bit_length() // 7)
    return 1 + length_bytes + header + 4 * message.qos


def zipped_json(samples):
    columns = {name: column.value.tolist() for name, column in samples.columns.items()}
    return zlib.compress(json.dumps(columns, separators=(",", ":")).encode(), 9)


def sail(station, health, voyage, seconds):
    for n in seconds:
        station.pipeline.feed_can(bus_frames(voyage, n, n + 1))
        lines = [(at_s - voyage.start_s, line) for at_s, line in voyage.nmea_lines(n, n + 1)]
        station.pipeline.feed_nmea("loop://", lines)
        station.advance(n + 1)
        health.advance(n + 1, {})
        if station.spool.backlog():  # aboard, too, a receipt comes before the next block
            station.uplink.drain(30)
    time.sleep(0.5)  # for the listener to catch up


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=60)
    minutes = parser.parse_args().minutes
    voyage, heard, first_s = simulate(), defaultdict(list), UNDER_WAY_S - WARM_UP_S
    # Not the system's temporary folder: that may be in memory, where writes are not counted.
    with tempfile.TemporaryDirectory(dir="/var/tmp") as folder, Mosquitto(Path(folder)) as broker:
        shore, listener = Shore(broker), listen(broker, heard)
        config = config_in(Path(folder), vessel_toml(folder) + GPS + uplink_toml(broker))
        with Station(config, first_s, voyage.start_s + first_s) as station:
            health = Health(station, [], first_s)
            sail(station, health, voyage, range(first_s, UNDER_WAY_S))
            heard.clear()
            shore.heard.clear()
            written = -proc_number("io", "write_bytes")
            sail(station, health, voyage, range(UNDER_WAY_S, UNDER_WAY_S + 60 * minutes))
            written += proc_number("io", "write_bytes")
            listener.disconnect()
            listener.loop_stop()
        shore.close()
    if written <= 0:
        sys.exit("This file system does not count writes")
    to_mb_a_day, total_mb = 1440 / minutes / 1e6, {}
    for name, messages in sorted(heard.items()):
        payload_mb = sum(len(each.payload) for each in messages) * to_mb_a_day
        overhead_mb = sum(map(mqtt_overhead, messages)) * to_mb_a_day
        total_mb[name] = payload_mb + overhead_mb
        print(f"{name}: {len(messages)} sent; {payload_mb:.2f} MB a day + {overhead_mb:.2f} MQTT")
    peer_mb = sum(len(zipped_json(each.samples)) for each in measured(shore.blocks)) * to_mb_a_day
    print(f"Zipped JSON of the values alone, unsigned: {peer_mb:.2f} MB a day")
    results = [
        verdict("Blocks and receipts", total_mb["blocks"] + total_mb["receipts"], 3, "MB a day"),
        verdict("Spool writes", written * to_mb_a_day, 300, "MB a day"),
    ]
    return all(results)


if __name__ == "__main__":
    sys.exit(not main())
