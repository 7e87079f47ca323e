"""What the logger records of a month at 1 Hz, with and without mishaps."""

import functools
import zlib
from collections.abc import Sequence

import numpy as np

from benchmarks.accounts.mishaps import Mishap
from benchmarks.accounts.month import Month, stretches
from benchmarks.accounts.outfit import GENERATOR
from benchmarks.world import fleet
from benchmarks.world.week import NOISE
from wakemeter.calc.sampling.samples import Samples

_NOISE_PERIOD_S = 100_003
_KEY_ON_S = 10  # before an engine starts
_GAS_COLD_S = 420  # a gas sensor is heated only once the pipe is dry
_FIX = ("lat_deg", "lon_deg", "sog_kmh")
_GAS = ("nox_tailpipe_ppm", "o2_tailpipe_pct")

Columns = dict[str, np.ndarray]


class Logger:
    """A second's sample depends only on the second and the mishaps, not on the period asked for."""

    def __init__(self, month: Month, planned: Sequence[Mishap]) -> None:
        """A counter that is `planned` to wrap is started at the reading that makes it do so."""
        self.month, self.outfit = month, month.outfit
        rng = np.random.default_rng([14, month.outfit.vessel.number])
        self._first_l = {name: rng.uniform(2e4, 9e5) for name in self.outfit.engines}
        self._first_h = {name: rng.uniform(500, 40_000) for name in self.outfit.engines}
        self._wraps_l = dict.fromkeys(self.outfit.engines, np.inf)
        for each in planned:
            if each.kind == "counter_wrap":
                self._wraps_l[each.engine] = wraps_l = rng.choice([65_536, 100_000, 1_000_000])
                counted_l = self._counted_l(each.engine, [each.start_s, each.end_s]).mean()
                self._first_l[each.engine] = wraps_l - counted_l
        self._noise = functools.cache(self._noise_of)

    def samples(self, start_s: int, end_s: int, mishaps: Sequence[Mishap] = ()) -> Samples:
        times_s = np.arange(start_s, end_s)
        columns = self._readings(times_s)
        for each in mishaps:
            self._move_counters(columns, times_s, each)
        for name in self.outfit.engines:
            self._as_sent(columns, times_s, name)
        # Whatever the instruments send, a loose cable or a dead logger has the last word.
        for each in sorted(mishaps, key=lambda each: bool(self._silenced(each, columns))):
            self._spoil(columns, (times_s >= each.start_s) & (times_s < each.end_s), each)
        off = ~self._powered(times_s)
        for values in columns.values():
            values[off] = np.nan
        return Samples.of(start_s, columns)

    def _readings(self, times_s: np.ndarray) -> Columns:
        """Of instruments that never sleep, and counters that never wrap."""
        month, columns = self.month, {}
        km = np.interp((times_s - month.zero_s) / 60, np.arange(len(month.km)), month.km)
        columns["lat_deg"], columns["lon_deg"] = fleet.position(km)
        for column, by_minute in {"sog_kmh": month.sog_kmh, **month.readings}.items():
            delay_s = NOISE[column.rpartition(".")[2]][2]
            columns[column] = by_minute.take((times_s - delay_s - month.zero_s) // 60, mode="clip")
        place = times_s % _NOISE_PERIOD_S
        for column, values in columns.items():
            share, floor, _ = NOISE[column.rpartition(".")[2]]
            values += (share * values + floor) * self._noise(column)[place]
        columns["sog_kmh"] = np.abs(columns["sog_kmh"])
        for name in self.outfit.engines:
            if self.outfit.fuel_counter:
                counted_l = self._counted_l(name, times_s)
                columns[f"{name}.fuel_total_l"] = self._first_l[name] + counted_l
            if self.outfit.hour_counter:
                run_h = month.accrued(month.running[name], times_s)
                columns[f"{name}.running_time_h"] = self._first_h[name] + run_h
        return columns

    def _noise_of(self, column: str) -> np.ndarray:
        """With one short dropout."""
        rng = np.random.default_rng([15, self.outfit.vessel.number, zlib.crc32(column.encode())])
        noise, lost = rng.standard_normal(_NOISE_PERIOD_S), rng.integers(_NOISE_PERIOD_S)
        noise[lost : lost + rng.integers(5, 120)] = np.nan
        return noise

    def _counted_l(self, engine: str, times_s) -> np.ndarray:
        rate = self.outfit.rates_of(engine)[-1]
        return self.month.accrued(self.month.readings[f"{engine}.{rate}"], times_s)

    def _during(
        self, running: np.ndarray, times_s: np.ndarray, late_s: float, longer_s: float
    ) -> np.ndarray:
        """The seconds from `late_s` after each start to `longer_s` after each stop."""
        during = np.zeros(len(times_s), bool)
        runs_s = self.month.zero_s + 60 * np.reshape(stretches(running), (-1, 2))
        for first, end in np.searchsorted(times_s, runs_s + np.array([late_s, longer_s])).tolist():
            during[first:end] = True
        return during

    def _powered(self, times_s: np.ndarray) -> np.ndarray:
        outfit, running = self.outfit, self.month.mains_running
        if outfit.logger_power == "always":
            return np.ones(len(times_s), bool)
        if outfit.logger_power == "any engine":
            running = np.logical_or.reduce(list(self.month.running.values()))
        return self._during(running, times_s, outfit.boot_s, min(outfit.afterrun_s, 120))

    def _as_sent(self, columns: Columns, times_s: np.ndarray, engine: str) -> None:
        """Counters go in steps, and controller and gas sensor fall silent with their engine."""
        running = self.month.running[engine]
        awake = self._during(running, times_s, -_KEY_ON_S, self.outfit.afterrun_s)
        heated = self._during(running, times_s, _GAS_COLD_S, 0)
        for column in _of(columns, engine):
            signal, values = column.rpartition(".")[2], columns[column]
            if signal == "fuel_total_l":
                values %= self._wraps_l[engine]
                values -= values % self.outfit.counter_step_l
            elif signal == "running_time_h":
                values -= values % 0.05
            values[~(heated if signal in _GAS else awake)] = np.nan

    def _move_counters(self, columns: Columns, times_s: np.ndarray, mishap: Mishap) -> None:
        if not mishap.lasts(self.outfit):
            return
        name, month = mishap.engine, self.month
        total_l, hours = columns[f"{name}.fuel_total_l"], columns.get(f"{name}.running_time_h")
        if mishap.kind.endswith("bypass"):
            until_l = self._counted_l(name, np.clip(times_s, mishap.start_s, mishap.end_s))
            total_l -= _bypassed(mishap) * (until_l - self._counted_l(name, mishap.start_s))
            return
        at_s = (mishap.start_s + mishap.end_s) // 2
        after, replaced = times_s >= at_s, mishap.kind == "counter_replaced"
        # The replacement is second-hand, and may read more or less than the old one.
        since_l = self._counted_l(name, times_s[after]) - self._counted_l(name, at_s)
        total_l[after] = since_l + replaced * 9e5 * mishap.size
        if replaced and hours is not None:
            run_h = month.accrued(month.running[name], [at_s, *times_s[after]])
            hours[after] = 40_000 * mishap.size + run_h[1:] - run_h[0]

    def _silenced(self, mishap: Mishap, columns: Columns) -> list[str]:
        match mishap.kind:
            case "logger_off" | "off_when_empty" | "off_upstream":
                return list(columns)
            case "counter_reset" | "counter_wrap" | "counter_replaced":
                logger_off = mishap.start_s % 2
                return list(columns) if logger_off else _of(columns, mishap.engine)
            case "cable_all":
                return _of(columns, *self.outfit.engines)
            case "cable_one":
                return _of(columns, mishap.engine)
            case "cable_generator":
                return _of(columns, GENERATOR)
            case "no_fix":
                return list(_FIX)
            case "nox_out":
                return [f"{mishap.engine}.{signal}" for signal in _GAS]
        return []

    def _spoil(self, columns: Columns, during: np.ndarray, mishap: Mishap) -> None:
        engine = mishap.engine
        rate = f"{engine}.{self.outfit.rates[0]}"
        stuck = dict.fromkeys(self._silenced(mishap, columns), np.nan)
        match mishap.kind:
            case "frozen_fix":  # some receivers repeat their last speed too
                last = self._last(mishap.start_s)
                stuck = {column: last[column] for column in _FIX}
                stuck["sog_kmh"] *= mishap.size < 0.5
            case "frozen_engine":  # a gateway repeats what it last heard
                last = self._last(mishap.start_s)
                stuck = {column: last[column] for column in _of(columns, engine)}
            case "zero_fix":
                stuck = dict.fromkeys(_FIX, 0.0)
            case "zero_engine":  # a gateway sends zeros for what it does not hear
                stuck = dict.fromkeys(_of(columns, engine), 0.0)
            case "zero_gas":
                stuck = {f"{engine}.{signal}": 0.0 for signal in _GAS}
            case "frozen_rate":
                columns[rate][during & np.isfinite(columns[rate])] = self._last(mishap.start_s)[
                    rate
                ]
            case "zero_rate" | "bypass" | "part_bypass":
                columns[rate][during] *= 1 - _bypassed(mishap)
        for column, value in stuck.items():
            columns[column][during] = value

    def _last(self, time_s: int) -> dict[str, float]:
        """The last reading of each column before a time, dropouts aside."""
        columns = self._readings(np.arange(time_s - 130, time_s))
        last = {column: values[np.isfinite(values)][-1] for column, values in columns.items()}
        for name, wraps_l in self._wraps_l.items():
            if self.outfit.fuel_counter:
                last[f"{name}.fuel_total_l"] %= wraps_l
        return last


def _of(columns: Columns, *engines: str) -> list[str]:
    return [column for column in columns if column.partition(".")[0] in engines]


def _bypassed(mishap: Mishap) -> float:
    """The share of the fuel that the signal misses."""
    return 0.2 + 0.5 * mishap.size if mishap.kind == "part_bypass" else 1.0
