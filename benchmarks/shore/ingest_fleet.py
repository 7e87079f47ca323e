"""The blocks of a simulated fleet. Every vessel has its own key, settings and part of a voyage."""

import dataclasses
from typing import NamedTuple

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from benchmarks.onboard.rig import UNDER_WAY_S, bus_frames
from wakemeter.calc.sampling.samples import merge
from wakemeter.config.loading import load
from wakemeter.config.onboard import VesselConfig
from wakemeter.daemon.clock import Clock
from wakemeter.daemon.pipeline import Pipeline
from wakemeter.link.block import Block, Chain, Kind
from wakemeter.link.bodies import Measured, encode_samples, encode_settings, settings_digest
from wakemeter.sim import Scenario, simulate
from wakemeter.sim.files import write_config

HOUR_START_S = 1_778_565_600  # 2026-05-12T06:00:00Z
MARKED_KM = 100  # with a marker every 100 m
_SAILED_MINUTES = 180
_LEAST_HISTORY_MINUTES = 5  # as far as a new block's results look back
# A ship sends these with every block. Ingest reads them, but does not use them.
TOTALS = {"fuel_l": 3.4127, "co2_kg": 9.0417, "nox_g": 21.583, "distance_km": 0.1934}


class Vessel(NamedTuple):
    history: list[Block]  # the settings, and then its minutes
    live: list[Block]


def simulated_settings(folder):
    return load(VesselConfig, write_config(Scenario(route_km=MARKED_KM), folder)).shared()


def sailed_minutes(settings):
    """What the onboard pipeline makes of the simulator's CAN frames and NMEA lines."""
    voyage, pieces = simulate(), []
    first_s, end_s = UNDER_WAY_S, UNDER_WAY_S + 60 * _SAILED_MINUTES
    pipeline = Pipeline(settings, Clock(first_s, voyage.start_s + first_s, False), first_s)
    for at_s in range(first_s, end_s + 120, 120):
        pipeline.feed_can(bus_frames(voyage, at_s, at_s + 120))
        lines = voyage.nmea_lines(at_s, at_s + 120)
        pipeline.feed_nmea("gps", [(time_s - voyage.start_s, line) for time_s, line in lines])
        pieces += pipeline.advance(at_s + 120).pieces
    starts_s = range(voyage.start_s + first_s + 60, voyage.start_s + end_s, 60)
    return [merge(pieces, start_s, start_s + 60) for start_s in starts_s]


def fleet(folder, count, live_minutes):
    """The histories end at every minute of the hour, as a block costs more late in its hour."""
    settings = simulated_settings(folder)
    minutes, vessels = sailed_minutes(settings), []
    for number in range(count):
        vessel_id = f"SIM{number:05}"
        own = {"id": vessel_id, "name": f"Simulated {number}", "payload_t": 1000.0 + number % 1500}
        vessel = settings.vessel.model_copy(update=own)
        body = encode_settings(settings.model_copy(update={"vessel": vessel}))
        chain = Chain(vessel_id, Ed25519PrivateKey.generate())
        blocks, reached = [chain.seal(Kind.SETTINGS, body)], number * 7 % 60
        clock = range(min(reached - _LEAST_HISTORY_MINUTES, 0), reached + live_minutes)
        first = number * 13 % (len(minutes) - len(clock))
        for minute, samples in zip(clock, minutes[first:], strict=False):
            moved = dataclasses.replace(samples, start_s=HOUR_START_S + 60 * minute)
            measured = Measured(moved, settings_digest(body), "gps", TOTALS)
            blocks.append(chain.seal(Kind.SAMPLES, encode_samples(measured)))
        vessels.append(Vessel(blocks[:-live_minutes], blocks[-live_minutes:]))
    return vessels
