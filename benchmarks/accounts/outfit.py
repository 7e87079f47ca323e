"""A simulated vessel's installation and its crew's habits, drawn from its number."""

import math
from dataclasses import dataclass

import numpy as np

from benchmarks.world import fleet
from wakemeter.config.settings import Settings

GENERATOR = "generator"
CALIBRATED_PCT = 0.5  # half-widths of 95 % ranges
UNCALIBRATED_PCT = 4.0
# As the world draws a NOx sensor's gain, and its offset, which counts only behind a catalyst.
_NOX_PCT, _NOX_AFTER_SCR_PCT = 8.0, 10.0


@dataclass(frozen=True)
class Outfit:
    vessel: fleet.Vessel  # its settings have the main engines only
    settings: Settings
    accuracy_pct: float  # of every fuel signal
    rates: tuple[str, ...]  # a main engine's fuel signals; a counter adds up the last
    fuel_counter: bool
    hour_counter: bool
    counter_step_l: float
    generator_at_berth: str | None  # "never", "by day" or "always"; None without a generator
    generator_gas: bool  # it has a NOx sensor
    logger_power: str  # "always", "any engine" or "main engines"
    boot_s: int
    afterrun_s: float  # how long a controller is heard after its engine stops
    stops_in_locks: bool
    one_engine_when_light: bool
    cargo_times: str  # "at berth", "to the hour" or "late"
    enters_empty_trips: bool

    @property
    def mains(self) -> list[str]:
        return self.vessel.engines

    @property
    def engines(self) -> list[str]:
        return [engine.name for engine in self.settings.engine]

    def rates_of(self, engine: str) -> tuple[str, ...]:
        return ("fuel_l_h",) if engine == GENERATOR else self.rates

    def __str__(self) -> str:
        facts = {k: v for k, v in vars(self).items() if k not in ("vessel", "settings")}
        facts |= {"engines": self.engines, "markers": bool(self.settings.waterway)}
        return ", ".join(f"{name} {value}" for name, value in facts.items())


def outfit(number: int, calibrated: bool) -> Outfit:
    rng, vessel = np.random.default_rng([10, number]), fleet.vessel(number)

    def chance(share: float) -> bool:
        return bool(rng.random() < share)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    own, meter = "fuel_l_h", "fuel_supply_l_h"
    rates = one_of((own,), (own,), (own,), (meter,), (meter, own))
    fuel_counter, hour_counter = number % 2 == 0, chance(0.6)
    at_berth = one_of("never", "by day", "always") if chance(0.5) else None
    # Without any counter, a generator that runs while the logger is off leaves no trace at all.
    ignition = "main engines" if (fuel_counter or hour_counter) and chance(0.5) else "any engine"

    stated = dict.fromkeys((own, meter, "fuel_total_l") if calibrated else (), CALIBRATED_PCT)
    stated["nox_tailpipe_ppm"] = _NOX_AFTER_SCR_PCT if vessel.best_conversion else _NOX_PCT
    sensors = {signal: {"accuracy_pct": pct} for signal, pct in stated.items()}
    fitted = {"sensors": sensors, "fuel_meter": "net" if meter in rates else None}
    described = vessel.settings.model_dump()
    described["engine"] = [engine | fitted for engine in described["engine"]]
    if at_berth:
        described["engine"].append(
            {
                "name": GENERATOR,
                "role": "auxiliary",
                "rated_power_kw": round(vessel.installed_kw * rng.uniform(0.04, 0.08)),
                "rated_speed_rpm": 1500,
                "emission_class": "CCNR2",
                "build_year": 2012,
                "sensors": sensors,
            }
        )
    if chance(0.4):
        described["waterway"] = []
    return Outfit(
        vessel=vessel,
        settings=Settings.model_validate(described, strict=False),
        accuracy_pct=CALIBRATED_PCT if calibrated else UNCALIBRATED_PCT,
        rates=rates,
        fuel_counter=fuel_counter,
        hour_counter=hour_counter,
        counter_step_l=one_of(0.5, 0.5, 0.001),
        generator_at_berth=at_berth,
        generator_gas=chance(0.5),
        logger_power="always" if chance(0.5) else ignition,
        boot_s=int(rng.integers(20, 90)),
        afterrun_s=one_of(0, 0, 10, 60, math.inf),
        stops_in_locks=chance(0.4),
        one_engine_when_light=chance(0.3),
        cargo_times=one_of("at berth", "at berth", "to the hour", "late"),
        enters_empty_trips=chance(0.6),
    )
