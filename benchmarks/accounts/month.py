"""Four weeks of one vessel and the morning after: what truly happened, and what was entered.

Every rate holds for a whole minute of the world's clock, which is not in step with the logger's.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from benchmarks.accounts.outfit import GENERATOR, Outfit
from benchmarks.world import fleet
from benchmarks.world.engines import engine_signals
from benchmarks.world.voyage import DAY_MIN, IDLE_LOAD, WEEK_MIN, Voyage, voyage
from benchmarks.world.week import START_S, engine_loads
from wakemeter.config.entries import Cargo

WEEKS = 4
_CO2_KG_L = 0.835 * 3.15  # a batch of diesel differs from this by 0.5 %
_GAS = ("nox_tailpipe_ppm", "o2_tailpipe_pct")


class Leg(NamedTuple):
    """From one port to the next."""

    start_s: int
    end_s: int
    cargo_t: float
    draught_m: float
    upstream: bool


@dataclass(frozen=True)
class Month:
    """Arrays are by the minute from `zero_s`; those in a dict are an engine's."""

    outfit: Outfit
    zero_s: int
    km: np.ndarray  # at the start of each minute
    running: dict[str, np.ndarray]
    fuel_l_h: dict[str, np.ndarray]
    nox_g_h: dict[str, np.ndarray]
    co2_kg_l: float
    legs: list[Leg]
    readings: dict[str, np.ndarray]  # by column, before the noise of each second
    cargo: tuple[Cargo, ...]  # as entered

    @property
    def sog_kmh(self) -> np.ndarray:
        return 60 * np.abs(np.diff(self.km, append=self.km[-1]))

    @property
    def mains_running(self) -> np.ndarray:
        return np.logical_or.reduce([self.running[name] for name in self.outfit.mains])

    def accrued(self, per_h: np.ndarray, times_s) -> np.ndarray:
        """The integral of a rate up to each of the times."""
        edges_s = self.zero_s + 60 * np.arange(len(per_h) + 1)
        return np.interp(times_s, edges_s, np.append(0, np.cumsum(per_h)) / 60)

    def amount(self, per_h: np.ndarray, start_s: float, end_s: float) -> float:
        return float(np.diff(self.accrued(per_h, [start_s, end_s]))[0])

    def truth(self, start_s: int, end_s: int, engine: str | None = None) -> dict[str, float]:
        """The true figures of a period. Without a loaded kilometre, g/tkm is NaN."""
        engines, sog_kmh = [engine] if engine else self.outfit.engines, self.sog_kmh
        fuel_l = self.amount(sum(self.fuel_l_h[name] for name in engines), start_s, end_s)
        nox_g = self.amount(sum(self.nox_g_h[name] for name in engines), start_s, end_s)
        tonne_km = sum(
            leg.cargo_t * self.amount(sog_kmh, max(leg.start_s, start_s), min(leg.end_s, end_s))
            for leg in self.legs
            if leg.start_s < end_s and leg.end_s > start_s
        )
        return {
            "fuel_l": fuel_l,
            "distance_km": self.amount(sog_kmh, start_s, end_s),
            "nox_kg": nox_g / 1000,
            "co2_g_per_tkm": 1000 * self.co2_kg_l * fuel_l / tonne_km if tonne_km else np.nan,
        }


def stretches(flags: np.ndarray) -> list[list[int]]:
    """The first place of each run of true values, and the place after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()


def month(outfit: Outfit) -> Month:
    vessel, rng = outfit.vessel, np.random.default_rng([11, outfit.vessel.number])
    zero_s, km = START_S + int(rng.integers(60)), float(fleet.PORTS_KM[vessel.number % 5])
    voyages, legs, weeks = [], [], {name: [] for name in outfit.engines}
    for index in range(WEEKS + 1):
        sailed = voyage(vessel, [12, vessel.number, index], index, km, np.ones(WEEK_MIN))
        km, week_s = float(sailed.km[-1]), zero_s + 60 * WEEK_MIN * index
        voyages.append(sailed)
        for trip in sailed.trips:
            times_s = (week_s + 60 * trip.first_min, week_s + 60 * trip.end_min)
            upstream = bool(sailed.km[trip.end_min - 1] < sailed.km[trip.first_min])
            legs.append(Leg(*times_s, trip.cargo_t, trip.draught_m, upstream))
        for name, load in zip(outfit.engines, _loads(outfit, sailed, rng), strict=True):
            weeks[name].append(_engine(outfit, name, load, rng))

    readings, running, fuel_l_h, nox_g_h = {}, {}, {}, {}
    if "sounder" in vessel.fitted:
        readings["depth_m"] = np.concatenate([each.depth_m for each in voyages])
        readings["depth_m"] *= 1 + 0.03 * fleet.wander(rng, len(readings["depth_m"]), 1)
    if "speed_log" in vessel.fitted:
        stw_m_s = np.concatenate([each.stw_m_s for each in voyages])
        readings["stw_kmh"] = 3.6 * stw_m_s * rng.normal(1, 0.03)
    for name, parts in weeks.items():
        signals = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
        fuel_l_h[name], nox_g_h[name] = signals.pop("burnt_l_h"), signals.pop("emitted_g_h")
        running[name] = signals["speed_rpm"] > 0
        for rate in outfit.rates_of(name):
            error = 0.95 * rng.normal() + 0.3 * fleet.wander(rng, len(running[name]), 3000)
            signals[rate] = fuel_l_h[name] * (1 + outfit.accuracy_pct / 196 * error)
        readings |= {f"{name}.{signal}": values for signal, values in signals.items()}
    return Month(
        outfit=outfit,
        zero_s=zero_s,
        km=np.concatenate([each.km for each in voyages]),
        running=running,
        fuel_l_h=fuel_l_h,
        nox_g_h=nox_g_h,
        co2_kg_l=_CO2_KG_L * rng.normal(1, 0.005),
        legs=legs,
        readings=readings,
        cargo=tuple(
            _entered(leg, outfit.cargo_times, rng)
            for leg in legs
            if leg.cargo_t or outfit.enters_empty_trips
        ),
    )


def _loads(outfit: Outfit, sailed: Voyage, rng: np.random.Generator) -> list[np.ndarray]:
    """Of each engine, the generator last."""
    aboard = sailed.load > 0
    loads = engine_loads(outfit.vessel, sailed, None, rng)
    for first, end in stretches(sailed.load == IDLE_LOAD):
        if outfit.stops_in_locks and end - first > 25:
            for load in loads:
                load[first + 2 : end - 3] = 0
    for trip in sailed.trips:
        part = slice(trip.first_min, trip.end_min)
        if outfit.one_engine_when_light and len(loads) == 2 and sailed.load[part].max() < 0.45:
            loads[0][part] += loads[1][part] * (sailed.load[part] > IDLE_LOAD)
            loads[1][part] = 0
    if outfit.generator_at_berth:
        day, minute = np.divmod(np.arange(WEEK_MIN), DAY_MIN)
        on_min, off_min = rng.uniform(360, 540, 7)[day], rng.uniform(900, 1380, 7)[day]
        at_berth = {
            "never": False,
            "by day": (on_min < minute) & (minute < off_min),
            "always": True,
        }
        demand = (0.22 + 0.15 * aboard) * np.exp(0.25 * fleet.wander(rng, WEEK_MIN, 120))
        loads.append(np.minimum(demand, 0.9) * (aboard | at_berth[outfit.generator_at_berth]))
    return loads


def _engine(
    outfit: Outfit, name: str, load: np.ndarray, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """A week of its readings but fuel, with what it truly burnt and emitted."""
    vessel = replace(outfit.vessel, settings=outfit.settings, fitted=frozenset())
    if name == GENERATOR:
        vessel = replace(vessel, best_conversion=0.0, engine_out_g_kwh=6.5)
    signals, fuel_l_h, nox_g_h = engine_signals(vessel, outfit.engines.index(name), load, None, rng)
    kept = {"speed_rpm": signals["speed_rpm"], "burnt_l_h": fuel_l_h, "emitted_g_h": nox_g_h}
    if name == GENERATOR:
        kept["speed_rpm"] = 1500.0 * (load > 0)
    if name != GENERATOR or outfit.generator_gas:
        kept |= {signal: signals[signal] for signal in _GAS}
    return kept


def _entered(leg: Leg, habit: str, rng: np.random.Generator) -> Cargo:
    start_s, end_s = leg.start_s, leg.end_s
    match habit:
        case "at berth":
            start_s, end_s = start_s - rng.uniform(0, 7200), end_s + rng.uniform(0, 7200)
        case "to the hour":
            start_s, end_s = 3600 * round(start_s / 3600), 3600 * round(end_s / 3600)
        case "late":
            start_s, end_s = start_s + rng.uniform(300, 3600), end_s + rng.uniform(-1800, 3600)
    start_min = int(start_s // 60)
    return Cargo(
        start_s=60 * start_min,
        end_s=60 * max(int(end_s // 60), start_min + 1),
        cargo_t=round(leg.cargo_t),
        draught_m=round(leg.draught_m + rng.normal(0, 0.05), 2),
    )
