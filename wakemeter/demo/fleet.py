"""The demo's other vessels skip bus, daemon and broker: their signed blocks go into the store."""

from pathlib import Path

import numpy as np
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from wakemeter.calc.sampling.samples import Samples
from wakemeter.config.entries import Cargo, Delivery, Sounding
from wakemeter.config.loading import load
from wakemeter.config.onboard import VesselConfig
from wakemeter.demo.timetable import DEPARTS_EVERY_S, Shuttle, customer
from wakemeter.link.block import Chain, Kind
from wakemeter.link.bodies import (
    MAX_SECONDS,
    Measured,
    encode_samples,
    encode_settings,
    settings_digest,
)
from wakemeter.shore.amendments import add_tank_entry, set_cargo
from wakemeter.shore.store import Store
from wakemeter.sim import Voyage, simulate, write_config

_BLOCK_S = 60  # what a backlog is counted in
_TANKS_L, _PRICE_PER_L = 6000, 0.85  # invented


class Sailing:
    """One vessel that keeps to its timetable for as long as it is advanced."""

    def __init__(self, shuttle: Shuttle, store: Store, folder: Path, demo_s: int) -> None:
        self._shuttle, self._store, self._demo_s = shuttle, store, demo_s
        self._id = shuttle.laden.vessel_id
        config = load(VesselConfig, write_config(shuttle.laden, folder / self._id))
        body = encode_settings(config.shared())
        self._chain = Chain(self._id, Ed25519PrivateKey.generate())
        self._digest = settings_digest(body)
        first = self._chain.seal(Kind.SETTINGS, body)
        store.enrol(self._id, first.public_key)
        store.add([first])
        self._stock_l = _TANKS_L / 2
        self._depart(-shuttle.earlier_trips)

    def advance(self, now_s: int) -> None:
        until_s = now_s - self._shuttle.behind_s
        self._deliver(until_s)
        while self._samples.end_s < until_s:
            self._depart(self._trip + 1)
            self._deliver(until_s)
        health = {
            "vessel": self._id,
            "online": True,
            "backlog": self._shuttle.behind_s // _BLOCK_S,
            "received": now_s,
        }
        self._store.put_note(self._id, "health", "latest", health)

    def _depart(self, trip: int) -> None:
        voyage = simulate(self._shuttle.scenario(trip, self._demo_s))
        self._trip, self._sent_s = trip, voyage.start_s
        self._samples = samples_of(voyage, moored_s=DEPARTS_EVERY_S - voyage.duration_s)
        hull = voyage.scenario.hull
        cargo = Cargo(
            start_s=self._samples.start_s,
            end_s=voyage.start_s + voyage.duration_s,
            cargo_t=hull.payload_t,
            draught_m=hull.draught_m,
            customer=customer(trip) if hull.payload_t else "",
            note="Simulated",
        )
        set_cargo(self._store, self._id, cargo, "demo")
        self._bunker(voyage)

    def _bunker(self, voyage: Voyage) -> None:
        """The tanks are sounded before each trip, and filled before a loaded one."""
        sounding = Sounding(time_s=voyage.start_s - 1200, litres=round(self._stock_l, -1))
        add_tank_entry(self._store, self._id, sounding, "demo")
        if voyage.scenario.hull.payload_t:
            delivery = Delivery(
                time_s=voyage.start_s - 600,
                litres=round(_TANKS_L - self._stock_l),
                fuel="diesel",
                full=True,
                price_per_l=_PRICE_PER_L,
                reference=f"Simulated {self._trip + self._shuttle.earlier_trips + 1}",
            )
            add_tank_entry(self._store, self._id, delivery, "demo")
            self._stock_l += delivery.litres
        self._stock_l -= voyage.truth.fuel_l

    def _deliver(self, until_s: int) -> None:
        end_s, blocks = min(until_s, self._samples.end_s), []
        for first_s in range(self._sent_s, end_s, MAX_SECONDS):
            part = self._samples.between(first_s, min(first_s + MAX_SECONDS, end_s))
            body = encode_samples(Measured(part, self._digest, "gps"))
            blocks.append(self._chain.seal(Kind.SAMPLES, body))
        if blocks:
            self._store.add(blocks)
            self._sent_s = end_s


def samples_of(voyage: Voyage, moored_s: int = 0) -> Samples:
    """The instruments' readings, without their wire formats, and then a stay at the quay."""
    read, engine = voyage.readings, voyage.engine
    values = {
        "lat_deg": read.lat,
        "lon_deg": read.lon,
        "sog_kmh": read.sog_m_s * 3.6,
        "stw_kmh": read.stw_m_s * 3.6,
        "depth_m": read.depth_m,
        "main.speed_rpm": read.speed_rpm,
        "main.fuel_l_h": read.fuel_l_h,
        "main.coolant_temp_c": engine.coolant_c,
        "main.exhaust_temp_c": engine.exhaust_c,
    }
    if voyage.scenario.nox_sensors:
        for place, gas in (("engine_out", read.engine_out), ("tailpipe", read.tailpipe)):
            values[f"main.nox_{place}_ppm"] = np.where(read.gas_warm, gas.nox_ppm, np.nan)
            values[f"main.o2_{place}_pct"] = np.where(read.gas_warm, gas.o2_pct, np.nan)
    if voyage.scenario.scr:
        values["main.scr_inlet_temp_c"] = engine.exhaust_c
        values["main.scr_outlet_temp_c"] = engine.catalyst_c
        values["main.urea_dosing_g_h"] = engine.def_g_h
    at_quay = {"lat_deg": read.lat[-1], "lon_deg": read.lon[-1], "depth_m": read.depth_m[-1]}
    at_quay |= dict.fromkeys(("sog_kmh", "main.speed_rpm", "main.fuel_l_h"), 0.0)
    for name, value in values.items():
        values[name] = np.append(value, np.full(moored_s, at_quay.get(name, np.nan)))
    return Samples.of(voyage.start_s, values)
