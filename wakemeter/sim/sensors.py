"""What the instruments make of the truth: unbiased noise, delay, warm-up and a few spikes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wakemeter.sim.engine import EngineRun
from wakemeter.sim.river import displace
from wakemeter.sim.series import Flags, Floats, drift
from wakemeter.sim.track import Track

GAS_DELAY_S = 2

_RELEASE_S = 15  # after the engine starts, the sensors may heat
_WARM_S = 60
_SPIKE_PPM = 1500.0
_SECONDS_PER_SPIKE = 5400
_GPS_ERROR_M = 1.4  # on each axis, so 2 m in all


@dataclass(frozen=True, eq=False)
class GasReadings:
    nox_ppm: Floats
    o2_pct: Floats
    spikes_s: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Readings:
    """One value a second. Gas readings mean something only while `gas_warm`."""

    speed_rpm: Floats
    fuel_l_h: Floats
    air_kg_h: Floats
    exhaust_kg_h: Floats
    gas_released: Flags
    gas_warm: Flags
    engine_out: GasReadings
    tailpipe: GasReadings
    lat: Floats
    lon: Floats
    sog_m_s: Floats
    course_deg: Floats
    stw_m_s: Floats
    depth_m: Floats


def measure(track: Track, engine: EngineRun, rng: np.random.Generator) -> Readings:
    count = len(track.phase)
    run_s = np.cumsum(engine.running) * engine.running
    under_way_s = np.flatnonzero(track.sog_m_s > 1)

    def noise(deviation: float) -> Floats:
        return rng.normal(0.0, deviation, count)

    def gas(nox_ppm: Floats, o2_pct: Floats) -> GasReadings:
        nox_ppm = np.roll(nox_ppm, GAS_DELAY_S) * (1 + noise(0.01)) + noise(1.5)
        spikes_s = np.sort(rng.choice(under_way_s, 1 + count // _SECONDS_PER_SPIKE, replace=False))
        nox_ppm[spikes_s] += _SPIKE_PPM
        return GasReadings(nox_ppm, np.roll(o2_pct, GAS_DELAY_S) + noise(0.03), spikes_s)

    north_m, east_m = (_GPS_ERROR_M * drift(rng, count, 20) for _ in range(2))
    lat, lon = displace(track.lat, track.lon, north_m, east_m)
    return Readings(
        speed_rpm=engine.speed_rpm * (1 + noise(0.002)),
        fuel_l_h=engine.fuel_l_h * (1 + noise(0.008)),
        air_kg_h=engine.air_kg_h * (1 + noise(0.01)),
        exhaust_kg_h=engine.exhaust_kg_h * (1 + noise(0.01)),
        gas_released=run_s > _RELEASE_S,
        gas_warm=run_s > _WARM_S,
        engine_out=gas(engine.nox_engine_out_ppm, engine.o2_engine_out_pct),
        tailpipe=gas(engine.nox_tailpipe_ppm, engine.o2_tailpipe_pct),
        lat=lat,
        lon=lon,
        # A speed has no sign, so at rest its noise reads slightly high, as on a real receiver.
        sog_m_s=np.abs(track.sog_m_s + noise(0.02)),
        course_deg=(track.course_deg + noise(0.4)) % 360,
        stw_m_s=np.abs(track.stw_m_s * (1 + noise(0.008))),
        depth_m=track.depth_m + noise(0.03),
    )
