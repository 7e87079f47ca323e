"""Hours of clean or dirty sailing, and what the continuous check makes of them."""

import json

import numpy as np

from tests.support.voyages.blocks import VESSEL, blocks_of
from wakemeter.calc.sampling.samples import Samples
from wakemeter.shore.watch.events import EventDispatcher
from wakemeter.shore.watch.findings import findings
from wakemeter.shore.watch.watcher import Watcher

T0 = 1_778_544_000  # 2026-05-12T00:00Z
HOUR = 3600
CLEAN_PPM, DIRTY_PPM = 600, 2000  # the class limit lies between them


def sailing(from_h, to_h, nox_ppm, settings=None, fuel_l_h=160):
    means = {
        "sog_kmh": 10,
        "main.speed_rpm": 1400,
        "main.fuel_l_h": fuel_l_h,
        "main.coolant_temp_c": 85,
        "main.nox_tailpipe_ppm": nox_ppm,
        "main.o2_tailpipe_pct": 11,
    }
    random, seconds = np.random.default_rng(from_h), (to_h - from_h) * HOUR
    columns = {name: mean * random.normal(1, 0.01, seconds) for name, mean in means.items()}
    return blocks_of(Samples.of(T0 + from_h * HOUR, columns), 600, settings)


def deliver(store, *stretches):
    """A new watcher each time, as after a restart."""
    for stretch in stretches:
        store.add(sailing(*stretch))
    Watcher(store, ["test"]).catch_up()
    return [(each.number, each.state) for each in findings(store, VESSEL)]


def events(store):
    sent = []
    EventDispatcher(store, "test", lambda _, body: sent.append(json.loads(body))).deliver(T0)
    return [(each["event"], each["finding"]["id"], each["finding"]["state"]) for each in sent]
