"""A made-up trip as samples and as blocks, and a plain MQTT client that plays the ship."""

import numpy as np
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from tests.support.servers import wait_until
from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.sampling.samples import Samples
from wakemeter.calc.seconds.results import Calculator
from wakemeter.calc.seconds.stream import stream_results
from wakemeter.calc.sums import concatenate
from wakemeter.config.connection import Connection
from wakemeter.config.settings import Settings
from wakemeter.link.block import Chain, Kind
from wakemeter.link.bodies import Measured, encode_samples, encode_settings, settings_digest
from wakemeter.link.mqtt import new_client
from wakemeter.link.receipt import open_receipt
from wakemeter.link.topics import topic

VESSEL = "MS Zoë 1"
START_S = 1_778_568_613  # 2026-05-12T06:50:13Z, so that a trip crosses the hour
KEY = Ed25519PrivateKey.from_private_bytes(bytes(range(32)))


def settings_of(vessel_id=VESSEL, **tables):
    vessel = {"id": vessel_id, "length_m": 110, "beam_m": 11.4, "draught_m": 2.8, "payload_t": 2240}
    sensors = {"nox_tailpipe_ppm": {"delay_s": 12}}
    engine = {"name": "main", "rated_power_kw": 1500, "build_year": 2010, "sensors": sensors}
    return Settings(vessel=vessel, engine=[engine], **tables)


def trip(seconds=1500, start_s=START_S):
    """Noisy sailing with a stop in the middle."""
    random = np.random.default_rng(1)
    sailing = np.abs(np.arange(seconds) - seconds / 2) > seconds / 10

    def signal(under_way, stopped, noise):
        return np.where(sailing, under_way + random.normal(0, noise, seconds), stopped)

    values = {
        "lat_deg": 51.8 + np.cumsum(sailing) * 2.5e-5,
        "lon_deg": np.full(seconds, 6.1),
        "sog_kmh": signal(10, 0, 0.1),
        "stw_kmh": signal(14, 0, 0.1),
        "depth_m": signal(6, 6, 0.05),
        "main.speed_rpm": signal(1400, 600, 5),
        "main.fuel_l_h": signal(160, 8, 2),
        "main.coolant_temp_c": signal(85, 80, 0.3),
        "main.nox_tailpipe_ppm": signal(700, 200, 10),
        "main.o2_tailpipe_pct": signal(11, 18, 0.05),
    }
    return Samples.of(start_s, values)


def steady(start_s, seconds, fuel_l_h):
    columns = {"sog_kmh": 10, "main.speed_rpm": 1400, "main.fuel_l_h": fuel_l_h}
    return Samples.of(start_s, {name: np.full(seconds, value) for name, value in columns.items()})


def blocks_of(samples, block_s=60, settings=None, key=KEY, clock="gps", warnings=()):
    """One boot: its settings block, then its samples blocks."""
    settings = settings or settings_of()
    chain, body = Chain(settings.vessel.id, key), encode_settings(settings)
    blocks = [chain.seal(Kind.SETTINGS, body)]
    for start_s in range(samples.start_s, samples.end_s, block_s):
        part = Measured(
            samples.between(start_s, start_s + block_s),
            settings_digest(body),
            clock,
            warnings=warnings if start_s == samples.start_s else (),
        )
        blocks.append(chain.seal(Kind.SAMPLES, encode_samples(part)))
    return blocks


def replayed(*portions):
    return concatenate(map(rollup, stream_results(Calculator(settings_of()), portions)))


def assert_same(sums, expected):
    for name in ("first_s", "end_s", "condition"):
        np.testing.assert_array_equal(getattr(sums, name), getattr(expected, name))
    for name in sums.pairs.keys() | expected.pairs.keys():
        np.testing.assert_allclose(sums.pair(name), expected.pair(name), rtol=1e-9, err_msg=name)


class Ship:
    def __init__(self, url):
        self.receipts = []
        self._subscribed = []
        self._client = new_client(Connection(url=url), "ship")
        self._client.on_connect = lambda client, *_: client.subscribe(topic(VESSEL, "receipts"), 1)
        self._client.on_subscribe = lambda *_: self._subscribed.append(True)
        self._client.on_message = lambda _, __, message: self.receipts.append(
            open_receipt(message.payload, VESSEL)
        )

    def __enter__(self):
        self._client.loop_start()
        wait_until(lambda: self._subscribed, what="the ship's subscription")
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def send(self, payload):
        self._client.publish(topic(VESSEL, "blocks"), payload, 1)

    def deliver(self, blocks):
        for block in blocks:
            self.send(block.wire)
        wanted = {block.digest for block in blocks}
        wait_until(lambda: wanted <= {d for r in self.receipts for d in r.digests}, what="receipts")
