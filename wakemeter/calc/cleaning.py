"""Measurements to best estimates: spikes out, then delay, gain and offset."""

import math
from typing import Literal, NamedTuple

import numpy as np

from wakemeter.calc.arrays import Floats, first_known, shifted
from wakemeter.calc.samples import Samples
from wakemeter.config.settings import Sensor
from wakemeter.config.signals import engine_column


class SpikeRule(NamedTuple):
    """A value is a spike when it is further than floor + share × median from the local median."""

    floor: float
    share: float
    longest_s: Literal[1, 2]


# Own choices. A median keeps steps and ramps; for fuel, a burst of two seconds is a manoeuvre.
# Fuel meters have no rule: a burst from a pulse counter or a filling filter is real fuel.
SPIKE_RULES = {
    "fuel_l_h": SpikeRule(10, 0.5, 1),
    "nox_engine_out_ppm": SpikeRule(50, 0.5, 2),
    "nox_tailpipe_ppm": SpikeRule(50, 0.5, 2),
    "o2_engine_out_pct": SpikeRule(2, 0, 2),
    "o2_tailpipe_pct": SpikeRule(2, 0, 2),
    "co2_pct": SpikeRule(1.5, 0, 2),
    "co2_dry_pct": SpikeRule(1.5, 0, 2),
    "lat_deg": SpikeRule(0.001, 0, 2),
    "lon_deg": SpikeRule(0.0015, 0, 2),
    "sog_kmh": SpikeRule(5, 0, 2),
    "stw_kmh": SpikeRule(5, 0, 2),
    **dict.fromkeys(
        ("depth_m", "depth_below_transducer_m", "depth_below_keel_m"), SpikeRule(1, 0.5, 2)
    ),
}


class Cleaner:
    """The cleaned signals of the vessel, or of one engine, with a count of the spikes replaced."""

    def __init__(self, samples: Samples, sensors: dict[str, Sensor], engine: str = "") -> None:
        self._samples, self._sensors, self._engine = samples, sensors, engine
        self.spikes = np.zeros(samples.seconds)

    def __call__(self, signal: str) -> Floats:
        column = engine_column(self._engine, signal) if self._engine else signal
        values = self._samples.value(column)
        if column not in self._samples.columns:
            return values
        if rule := SPIKE_RULES.get(signal):
            median = _median(values, rule.longest_s)
            spike = np.abs(values - median) > rule.floor + rule.share * np.abs(median)
            self.spikes += spike
            values = np.where(spike, median, values)
        if sensor := self._sensors.get(signal):
            values = sensor.gain * _undelayed(values, sensor.delay_s) + sensor.offset
        return values


def _median(values: Floats, half_window_s: int) -> Floats:
    """Of five seconds if the half window is 2 and all five are known, else of three."""
    padded = np.concatenate([[np.nan] * 2, values, [np.nan] * 2])
    a, b, c, d = padded[:-4], padded[1:-3], padded[3:-1], padded[4:]
    of_three = _middle(b, values, c)
    if half_window_s == 1:
        return of_three
    # Neither the lowest nor the highest of the four neighbours can be the median of five.
    low = np.maximum(np.minimum(a, b), np.minimum(c, d))
    high = np.minimum(np.maximum(a, b), np.maximum(c, d))
    return first_known(_middle(low, values, high), of_three)


def _middle(a: Floats, b: Floats, c: Floats) -> Floats:
    return np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))


def _undelayed(values: Floats, delay_s: float) -> Floats:
    whole_s = math.floor(delay_s)
    early = shifted(values, whole_s)
    if delay_s == whole_s:
        return early
    return early + (delay_s - whole_s) * (shifted(values, whole_s + 1) - early)
