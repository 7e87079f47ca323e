"""Four steady trips of half an hour and 5 km each, with hours at berth between them."""

import numpy as np

from tests.support.voyages.blocks import KEY, VESSEL, blocks_of
from wakemeter.calc.sampling.samples import Samples
from wakemeter.config.entries import Cargo
from wakemeter.config.shore import ShoreConfig
from wakemeter.shore.amendments import set_cargo
from wakemeter.shore.store import open_store

DAY_S = 1_778_544_000  # 2026-05-12T00:00Z
TRIP_S, BERTH_S, EVERY_S = 1800, 600, 8 * 3600
TRIP_L, BERTH_L = (100, 40, 60, 50), 1


def span(number):
    return DAY_S + number * EVERY_S, DAY_S + number * EVERY_S + TRIP_S


def samples(number, unmeasured=slice(0)):
    sailing = np.arange(TRIP_S + BERTH_S) < TRIP_S
    fuel_l_h = np.where(sailing, 2.0 * TRIP_L[number], 6.0)
    fuel_l_h[unmeasured] = np.nan
    columns = {
        "sog_kmh": np.where(sailing, 10.0, 0.0),
        "main.speed_rpm": np.where(sailing, 1400.0, 600.0),
        "main.fuel_l_h": fuel_l_h,
    }
    return Samples.of(span(number)[0], columns)


def filled(folder, cargo, unmeasured=None, **tables):
    """`cargo` has the fields of each trip's entry, or None."""
    config = ShoreConfig(store={"path": folder / "shore-data"}, **tables)
    store = open_store(config, True)
    store.enrol(VESSEL, KEY.public_key().public_bytes_raw())
    for number, fields in enumerate(cargo):
        blocks = blocks_of(samples(number, (unmeasured or {}).get(number, slice(0))), 600)
        store.add(blocks)
        if fields is not None:
            start_s, end_s = span(number)
            set_cargo(store, VESSEL, Cargo(start_s=start_s, end_s=end_s, **fields), "test")
    return store, config
