"""Blocks of a vessel that sails north and south along a meridian, at 120 L/h."""

import numpy as np

from tests.support.voyages.blocks import blocks_of
from tests.support.voyages.steady import START_S, engine, settings
from wakemeter.calc.sampling.samples import Samples


def at(hours):
    return START_S + round(3600 * hours)


def sailed(*legs, block_s=600, **vessel):
    """Blocks from 06:00. Each leg is hours and km/h to the north."""
    kmh = np.concatenate([np.full(round(3600 * hours), 1.0 * speed) for hours, speed in legs])
    columns = {
        "lat_deg": 50 + kmh.cumsum() / 3600 / 111.2,
        "lon_deg": np.full(len(kmh), 7.0),
        "sog_kmh": abs(kmh),
        "main.speed_rpm": 1400.0 * (kmh != 0),
        "main.fuel_l_h": 120.0 * (kmh != 0),
    }
    ship = settings(engine(), vessel={"payload_t": None} | vessel)
    return blocks_of(Samples.of(START_S, columns), block_s, ship)
