"""Vessels with the real uplink, whose data is simple enough to add up by hand."""

import hashlib
import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from tests.support.servers import HOST, free_port, wait_until
from tests.support.voyages.blocks import blocks_of, settings_of
from wakemeter.calc.sampling.samples import Samples
from wakemeter.config import onboard
from wakemeter.config.connection import Connection
from wakemeter.daemon.uplink.uplink import Uplink
from wakemeter.link.mqtt import new_client

START_S = 1_778_544_000  # 2026-05-12T00:00Z
BLOCK_S = 600
DIRTY_PPM, CLEAN_PPM = 2000, 600  # the limit of the engine's class lies between them


class Vessel:
    """Its own outbox. Fuel differs in each block, so a lost one cannot hide a doubled one."""

    def __init__(self, number, hours, url, folder):
        self.id, self.dirty = f"V{number:03}", number % 2 == 0
        self.key = Ed25519PrivateKey.from_private_bytes(hashlib.sha256(self.id.encode()).digest())
        self.seconds = hours * 3600
        rates_l_h = [150 + (number + 7 * n) % 23 for n in range(self.seconds // BLOCK_S)]
        self.fuel_l = sum(rates_l_h) * BLOCK_S / 3600
        onset_s = number * 7 % (len(rates_l_h) - 8) * BLOCK_S  # so that findings open all along
        failed = self.dirty & (np.arange(self.seconds) >= onset_s)
        means = {
            "sog_kmh": 10,
            "main.speed_rpm": 1400,
            "main.coolant_temp_c": 85,
            "main.nox_tailpipe_ppm": np.where(failed, DIRTY_PPM, CLEAN_PPM),
            "main.o2_tailpipe_pct": 11,
        }
        noise = np.random.default_rng(number)
        columns = {name: mean * noise.normal(1, 0.01, self.seconds) for name, mean in means.items()}
        columns["main.fuel_l_h"] = np.repeat(np.array(rates_l_h, float), BLOCK_S)
        samples = Samples.of(START_S, columns)
        self.blocks = blocks_of(samples, BLOCK_S, settings_of(self.id), self.key)
        self.sealed, self.receipted = 0, set()
        (folder / self.id).mkdir()
        self.uplink = Uplink(onboard.Uplink(url=url), self.id, folder / self.id, self)

    def waiting(self, after_id, limit):
        ids = [n for n in range(after_id + 1, self.sealed + 1) if n not in self.receipted]
        return [(n, self.blocks[n - 1].wire) for n in ids[:limit]]

    def release(self, ids):
        self.receipted.update(ids)


class Fleet(list):
    """Each vessel seals a block at every interval, up to the number allowed so far."""

    allowed = 0

    @contextmanager
    def sailing(self, interval_s):
        stop = threading.Event()
        thread = threading.Thread(target=self._sail, args=[interval_s, stop])
        thread.start()
        try:
            yield self
        finally:
            stop.set()
            thread.join()

    def _sail(self, interval_s, stop):
        for vessel in self:
            vessel.uplink.connect()
        next_s = 0
        while not stop.wait(0.02):
            if due := time.monotonic() >= next_s:
                next_s = time.monotonic() + interval_s
            for vessel in self:
                vessel.sealed = min(vessel.sealed + due, self.allowed, len(vessel.blocks))
                vessel.uplink.pump()
        for vessel in self:
            vessel.uplink.disconnect()


@contextmanager
def mqtt_events(url):
    events, ready = [], []
    client = new_client(Connection(url=url), "office")
    client.on_connect = lambda *_: client.subscribe("wakemeter/+/findings", 1)
    client.on_subscribe = lambda *_: ready.append(True)
    client.on_message = lambda _, __, message: events.append(json.loads(message.payload))
    client.loop_start()
    try:
        wait_until(lambda: ready, what="the subscription")
        yield events
    finally:
        client.disconnect()
        client.loop_stop()


@contextmanager
def webhook_events():
    events = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            events.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer((HOST, free_port()), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield f"http://{HOST}:{server.server_port}", events
        finally:
            server.shutdown()
