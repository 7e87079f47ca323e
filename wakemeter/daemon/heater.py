"""When a standalone NOx sensor may heat. Condensate cracks a hot element, so doubt means no."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wakemeter.calc.sampling.samples import Samples
from wakemeter.config.onboard import RELEASE_BITS, CanSource, HeaterRelease, VesselConfig
from wakemeter.config.settings import Engine, Sensor
from wakemeter.core.arrays import missing
from wakemeter.core.signals import engine_column
from wakemeter.daemon.sources import CanReader, Reader

log = logging.getLogger(__name__)

BARRED_FILE = "heater-barred"
_RUNNING_RPM = 200  # faster than a starter turns an engine
_HYSTERESIS_C = 30.0
_SILENCE_S = 3.0


@dataclass
class Heater:
    name: str
    bus: str
    bit: int
    engine: Engine
    thermometers: tuple[str, ...]  # the coldest known one counts
    rule: HeaterRelease
    warm_since_s: float = math.inf
    dry: bool = False

    def judge(self, samples: Samples | None, now_s: float) -> None:
        """Takes the seconds since the last call, or None where nothing is known."""
        if samples is not None and self._is_warm(samples):
            self.warm_since_s = min(self.warm_since_s, now_s)
        else:
            self.warm_since_s = math.inf
        self.dry = now_s - self.warm_since_s >= self.rule.after_s

    def _is_warm(self, samples: Samples) -> bool:
        coldest_c = missing(samples.seconds)
        for signal in self.thermometers:
            sensor = self.engine.sensors.get(signal) or Sensor()
            read_c = samples.value(engine_column(self.engine.name, signal))
            coldest_c = np.fmin(coldest_c, sensor.gain * read_c + sensor.offset)
        running = samples.value(engine_column(self.engine.name, "speed_rpm")) >= _RUNNING_RPM
        return bool((running & (coldest_c >= self.rule.above_c - self.dry * _HYSTERESIS_C)).all())


def heaters_of(config: VesselConfig) -> list[Heater]:
    rules = {s.name: s.heater_release for s in config.source if isinstance(s, CanSource)}
    heaters = []
    for engine in config.measured_engines:
        if engine.nox_bus is None or (rule := rules.get(engine.nox_bus)) is None:
            continue
        before = ("exhaust_temp_c", "scr_inlet_temp_c")
        # A catalyst stays cold and wet long after the gas before it is hot.
        after = ("scr_outlet_temp_c", *(() if engine.aftertreatment == "scr" else before))
        for place, address, thermometers in (
            ("tailpipe", engine.nox_address, after),
            ("engine_out", engine.nox_engine_out_address, before),
        ):
            if address is not None:
                name, bit = f"{engine.name}.{place}", RELEASE_BITS[address]
                heaters.append(Heater(name, engine.nox_bus, bit, engine, thermometers, rule))
    return heaters


class Heaters:
    def __init__(self, config: VesselConfig, readers: Sequence[Reader[Any]]) -> None:
        self._buses = {
            r.name: r.sensor_bus for r in readers if isinstance(r, CanReader) and r.sensor_bus
        }
        self._heaters = [heater for heater in heaters_of(config) if heater.bus in self._buses]
        self._end_s, self._last_samples_s = 0, -math.inf
        self._barred_path = config.spool.path / BARRED_FILE
        self._barred = bool(self._buses) and self._barred_path.exists()
        if self._barred:
            self._bar(f"an engine was heard earlier; rewire, then delete {self._barred_path}")

    @property
    def released(self) -> dict[str, bool]:
        """By sensor, such as `main.tailpipe`: whether its release is on the wire."""
        return {h.name: bool(self._buses[h.bus].sent_bits & h.bit) for h in self._heaters}

    def advance(self, recent: list[Samples], now_s: float) -> None:
        """`recent` ends with the newest samples. `now_s` is any clock that never steps."""
        if not self._heaters:
            return
        self._remember_engine_traffic()
        if now_s - self._last_samples_s > _SILENCE_S:
            self._judge(None, now_s)
        if recent and (last := recent[-1]).end_s != self._end_s:
            self._judge(last.between(min(self._end_s, last.end_s - 1), last.end_s), now_s)
            self._end_s, self._last_samples_s = last.end_s, now_s
        for name, bus in self._buses.items():
            bus.ask(sum({h.bit for h in self._heaters if h.bus == name and h.dry}))

    def _judge(self, samples: Samples | None, now_s: float) -> None:
        for heater in self._heaters:
            was_dry = heater.dry
            heater.judge(samples, now_s)
            if heater.dry != was_dry and not self._barred:
                log.info("NOx sensor %s %s heat", heater.name, "may" if heater.dry else "may not")

    def _remember_engine_traffic(self) -> None:
        """Across restarts too: the next start may find that engine switched off."""
        heard = [f"{name}: {bus.barred}" for name, bus in self._buses.items() if bus.barred]
        if heard and not self._barred:
            self._barred = True
            self._bar(heard[0])
            try:
                self._barred_path.write_text(heard[0] + "\n", "utf-8")
            except OSError as error:
                log.error("%s: %s", self._barred_path, error.strerror)

    def _bar(self, reason: str) -> None:
        log.error("No heater release: %s", reason)
        for bus in self._buses.values():
            bus.barred = bus.barred or reason
