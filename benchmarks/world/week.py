"""One vessel-week as samples at 1 Hz, with the truth behind them."""

import functools
from dataclasses import dataclass

import numpy as np

from benchmarks.world import faults, fleet
from benchmarks.world.engines import engine_signals
from benchmarks.world.voyage import IDLE_LOAD, WEEK_MIN, Voyage, voyage
from wakemeter.calc.sampling.samples import Samples
from wakemeter.config.entries import Cargo

START_S = 1_772_409_600  # a Monday
WEEK_S = 60 * WEEK_MIN
REFERENCE_WEEKS = 2

# The noise of one second, as a share of the reading and in its unit, and the delay in seconds.
NOISE = {
    "speed_rpm": (0.002, 0, 0),
    "fuel_l_h": (0.015, 0, 0),
    "fuel_supply_l_h": (0.02, 0.1, 0),
    "torque_pct": (0.015, 0, 0),
    "intake_air_kg_h": (0.015, 0, 1),
    "nox_tailpipe_ppm": (0.025, 1.5, 6),
    "nox_engine_out_ppm": (0.02, 1.5, 2),
    "o2_tailpipe_pct": (0, 0.06, 6),
    "o2_engine_out_pct": (0, 0.06, 2),
    "sog_kmh": (0, 0.12, 1),
    "stw_kmh": (0.015, 0, 2),
    "depth_m": (0.015, 0, 1),
    "lat_deg": (0, 1.5e-5, 0),
    "lon_deg": (0, 2.4e-5, 0),
}
_STUCK = {"nox_stuck": "nox_tailpipe_ppm", "o2_stuck": "o2_tailpipe_pct"}


@dataclass(frozen=True)
class Week:
    start_s: int
    voyage: Voyage
    fault: faults.Fault | None
    cargo: list[Cargo]  # as entered, with its errors
    fuel_l_h: np.ndarray  # true, by the minute
    readings: dict[str, np.ndarray]  # by the minute
    seed: list[int]

    def samples(self) -> list[Samples]:
        """One piece for each run of the engines. The instruments are off in between."""
        rng = np.random.default_rng([*self.seed, 2])
        edges = np.flatnonzero(np.diff(self.voyage.load > 0, prepend=False, append=False))
        return [self._piece(first, end, rng) for first, end in edges.reshape(-1, 2).tolist()]

    def _piece(self, first: int, end: int, rng: np.random.Generator) -> Samples:
        minutes, now = np.arange(first, end), np.arange(60 * first, 60 * end) / 60
        fault, columns = self.fault, {}
        for column, by_minute in self.readings.items():
            signal = column.rpartition(".")[2]
            share, floor, delay_s = NOISE.get(signal, (0, 0, 0))
            if signal.startswith("fault"):
                values = by_minute[first:end].repeat(60)
            else:
                values = np.interp(now - delay_s / 60, minutes, by_minute[first:end])
            if share or floor:
                values += (share * values + floor) * rng.standard_normal(len(now), np.float32)
            if fault and column == f"{fault.engine}.{_STUCK.get(fault.name)}":
                values[(now >= fault.first_min) & (now < fault.end_min)] = by_minute[
                    fault.first_min
                ]
            if signal.startswith(("nox", "o2")):
                values[: rng.integers(240, 600)] = np.nan  # heated only once the pipe is dry
            if (share or floor) and rng.random() < 0.2:
                lost = rng.integers(len(now))
                values[lost : lost + rng.integers(5, 120)] = np.nan
            if signal == "fuel_total_l":
                values = np.floor(2 * values) / 2
            columns[column] = np.abs(values) if signal == "sog_kmh" else values
        return Samples.of(self.start_s + 60 * first, columns)


@functools.lru_cache(maxsize=8)
def reference_week(number: int, index: int) -> Week:
    return _week(fleet.vessel(number), [4, number, index], index, None)


def trial_week(number: int, seed: int, fault: str | None) -> Week:
    """The week after the reference weeks."""
    return _week(fleet.vessel(number), [5, seed], REFERENCE_WEEKS, fault)


def _week(vessel: fleet.Vessel, seed: list[int], index: int, name: str | None) -> Week:
    before = reference_week(vessel.number, index - 1) if index else None
    km = float(before.voyage.km[-1] if before else fleet.PORTS_KM[vessel.number % 5])
    sailed, fault = voyage(vessel, seed, index, km, np.ones(WEEK_MIN)), None
    if name:
        rng = np.random.default_rng([*seed, 3, faults.FAULTS.index(name)])
        fault = faults.draw(name, vessel, sailed, rng)
    if name in faults.RESISTANCE_FAULTS:
        sailed = voyage(vessel, seed, index, km, 1 + 0.15 * fault.strength())
    if name == "idling":
        sailed.load[fault.first_min : fault.end_min] = IDLE_LOAD

    rng, start_s = np.random.default_rng([*seed, 1]), START_S + index * WEEK_S
    readings, fuel_l_h = _navigation(vessel, sailed, rng), np.zeros(WEEK_MIN)
    for place, load in enumerate(engine_loads(vessel, sailed, fault, rng)):
        signals, burnt_l_h, _ = engine_signals(vessel, place, load, fault, rng)
        readings |= {f"{vessel.engines[place]}.{signal}": v for signal, v in signals.items()}
        fuel_l_h += burnt_l_h
    for column in [column for column in readings if column.endswith("fuel_total_l")]:
        readings[column] += before.readings[column][-1] if before else 250_000
    cargo = [
        Cargo(
            start_s=start_s + 60 * trip.first_min,
            end_s=start_s + 60 * trip.end_min,
            cargo_t=round(trip.cargo_t),
            draught_m=round(trip.draught_m + rng.normal(0, 0.05), 2),
        )
        for trip in sailed.trips
        if "cargo_data" in vessel.fitted
    ]
    return Week(start_s, sailed, fault, cargo, fuel_l_h, readings, seed)


def engine_loads(
    vessel: fleet.Vessel, sailed: Voyage, fault: faults.Fault | None, rng: np.random.Generator
) -> list[np.ndarray]:
    load = sailed.load * (1 + 0.012 * fleet.wander(rng, WEEK_MIN, 2))
    if len(vessel.engines) == 1:
        return [load]
    habit = np.random.default_rng([6, vessel.number]).normal(0, 0.015)
    lean = habit + 0.012 * fleet.wander(rng, WEEK_MIN, 90)
    if fault and fault.name == "twin":
        weak = -1 if fault.engine == vessel.engines[0] else 1
        lean += weak * (0.1 + 0.1 * fault.size) * fault.strength()
    return [np.minimum(load * (1 + side * lean), 1.05) for side in (1, -1)]


def _navigation(
    vessel: fleet.Vessel, sailed: Voyage, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    own = np.random.default_rng([7, vessel.number])
    lat_deg, lon_deg = fleet.position(sailed.km)
    sog_kmh = 60 * np.abs(np.gradient(sailed.km))
    readings = {"lat_deg": lat_deg, "lon_deg": lon_deg, "sog_kmh": sog_kmh}
    if "speed_log" in vessel.fitted:
        gain = own.normal(1, 0.03) + 0.007 * fleet.wander(rng, WEEK_MIN, 500)
        readings["stw_kmh"] = 3.6 * sailed.stw_m_s * gain
    if "sounder" in vessel.fitted:
        bed = 1 + 0.03 * fleet.wander(rng, WEEK_MIN, 1)
        readings["depth_m"] = sailed.depth_m * bed + own.normal(0, 0.12)
    return readings
