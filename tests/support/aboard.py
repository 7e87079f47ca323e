"""A small vessel, its wire bytes, and a stand-in for the shore."""

import sqlite3
import time
from contextlib import closing
from functools import reduce
from operator import xor

import can
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from tests.support.servers import wait_until
from wakemeter.config.connection import Connection
from wakemeter.config.loading import load
from wakemeter.config.onboard import VesselConfig
from wakemeter.drivers.frames import frames_of
from wakemeter.link.block import Kind, open_block
from wakemeter.link.bodies import decode_samples
from wakemeter.link.mqtt import new_client
from wakemeter.link.receipt import make_receipt

VESSEL = '[vessel]\nid = "T1"\n[[engine]]\nname = "main"\nrated_power_kw = 1000\n'
GPS = '[[source]]\ntype = "nmea0183"\nport = "loop://"\n'
NOON_S = 1_778_587_200  # 2026-05-12T12:00:00Z


def write_config(folder, text):
    (folder / "vessel.toml").write_text(text)
    return folder / "vessel.toml"


def config_in(folder, text=VESSEL):
    return load(VesselConfig, write_config(folder, text))


def uplink_toml(broker, more=""):
    return f'[uplink]\nurl = "{broker.url}"\n{more}\n'


def fuel_frame(fuel_l_h):
    """PGN 65266 from address 0, at 0.05 L/h a bit."""
    return 0x18FEF200, round(fuel_l_h * 20).to_bytes(2, "little") + b"\xff" * 6


def fix(utc_s):
    clock, date = time.strftime("%H%M%S.00 %d%m%y", time.gmtime(utc_s)).split()
    body = f"GPRMC,{clock},A,5150.0000,N,00550.0000,E,5.00,90.0,{date},,,A".encode()
    return b"$%s*%02X\r\n" % (body, reduce(xor, body))


def feed_fuel(station, time_s, fuel_l_h):
    can_id, data = fuel_frame(fuel_l_h)
    message = can.Message(arbitration_id=can_id, data=data)
    station.pipeline.feed_can(frames_of("can0", [message], [time_s]))


def sail(station, seconds, utc_of=None):
    """In monotonic second n the engine burns 100 + n L/h, which names the second."""
    for n in seconds:
        if utc_of:
            station.pipeline.feed_nmea("loop://", [(n + 0.4, fix(utc_of(n)))])
        feed_fuel(station, n + 0.5, 100 + n)
        station.advance(n + 1)


def spooled(folder):
    with closing(sqlite3.connect(folder / "state" / "spool.sqlite")) as db:
        return [open_block(wire) for (wire,) in db.execute("SELECT wire FROM blocks ORDER BY id")]


def measured(blocks):
    return [decode_samples(block.body) for block in blocks if block.kind == Kind.SAMPLES]


def fuel_by_second(blocks):
    """Every recorded second as (time, fuel rate), in the order sent, doubles included."""
    return [
        (run.start_s + n, fuel)
        for each in measured(blocks)
        for run in each.samples.runs()
        for n, fuel in enumerate(run.value("main.fuel_l_h").tolist())
    ]


class Shore:
    """Keeps what it hears, and receipts each block while `answers` is set."""

    def __init__(self, broker):
        self.key, self.answers = Ed25519PrivateKey.generate(), True
        self.heard, self.live, self.subscriptions = [], [], 0
        self.client = new_client(Connection(url=broker.url), "shore")
        self.client.on_connect = lambda client, *_: client.subscribe(
            [("wakemeter/+/blocks", 1), ("wakemeter/+/live", 0)]
        )
        self.client.on_subscribe, self.client.on_message = self._subscribed, self._receive
        self.client.loop_start()
        wait_until(lambda: self.subscriptions)

    @property
    def blocks(self):
        return list({block.digest: block for block in list(self.heard)}.values())

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()

    def _subscribed(self, *_):
        self.subscriptions += 1

    def _receive(self, client, _, message):
        if message.topic.endswith("/live"):
            self.live.append(message.payload)
            return
        block = open_block(message.payload)
        self.heard.append(block)
        if self.answers:
            receipt = make_receipt(block.vessel_id, [block.digest], self.key)
            client.publish(f"wakemeter/{block.vessel_id}/receipts", receipt, qos=1)
