"""Measurements to best estimates: spikes out, then delay, gain and offset."""

import functools
import math

import numpy as np

from wakemeter.calc.sampling.samples import Samples
from wakemeter.config.settings import Sensor
from wakemeter.core.arrays import Flags, Floats, known, missing, shifted
from wakemeter.core.signals import SIGNALS, engine_column

_SPIKE_RULES = {name: signal.spikes for name, signal in SIGNALS.items() if signal.spikes}


class Cleaner:
    """The cleaned signals of the vessel, or of one engine, with a count of the spikes replaced."""

    def __init__(self, samples: Samples, sensors: dict[str, Sensor], engine: str = "") -> None:
        self._samples, self._sensors, self._engine = samples, sensors, engine
        self.spikes = np.zeros(samples.seconds)
        ruled = tuple(signal for signal in _SPIKE_RULES if self.has(signal))
        self._despiked: dict[str, Floats] = {}
        self._uncounted: dict[str, Flags] = {}  # spikes count once their signal is used
        if ruled:
            table = np.array([samples.value(self._column(signal)) for signal in ruled])
            median, spike = _spikes(table, *_rules(ruled))
            for row in np.asarray(spike.any(axis=1)).nonzero()[0]:
                self._despiked[ruled[row]] = np.where(spike[row], median[row], table[row])
                self._uncounted[ruled[row]] = spike[row]

    def has(self, signal: str) -> bool:
        return self._column(signal) in self._samples.columns

    def __call__(self, signal: str) -> Floats:
        if (column := self._samples.columns.get(self._column(signal))) is None:
            return missing(self._samples.seconds)
        values = self._despiked.get(signal, column.value)
        if signal in self._uncounted:
            self.spikes += self._uncounted.pop(signal)
        if sensor := self._sensors.get(signal):
            values = sensor.gain * _undelayed(values, sensor.delay_s) + sensor.offset
        return values

    def _column(self, signal: str) -> str:
        return engine_column(self._engine, signal) if self._engine else signal


@functools.cache
def _rules(signals: tuple[str, ...]) -> Floats:
    """Floors, shares and longest spikes, each as a column with a row for every signal."""
    return np.array([_SPIKE_RULES[signal] for signal in signals], float).T[:, :, None]


def _spikes(table: Floats, floor: Floats, share: Floats, longest_s: Floats) -> tuple[Floats, Flags]:
    """A running median, and where a value is further from it than its rule allows (our own).

    The median is of five seconds if a spike may last 2 and all five are known, else of three.
    Assumes that a real change lasts longer than a spike.
    """
    # The rows lie end to end with a gap between them, as numpy is quickest on one long array.
    rows, width = len(table), table.shape[1] + 2
    line = missing(rows * width + 4)
    line[2:-2].reshape(rows, width)[:, :-2] = table
    before, values, after = line[1:-3], line[2:-2], line[3:-1]
    # Neither the lowest nor the highest of the four neighbours can be the median of five.
    lower, higher = np.minimum(line[:-1], line[1:]), np.maximum(line[:-1], line[1:])
    low, high = np.maximum(lower[:-3], lower[3:]), np.minimum(higher[:-3], higher[3:])
    of_three = _middle(before, values, after).reshape(rows, width)[:, :-2]
    of_five = _middle(low, values, high).reshape(rows, width)[:, :-2]
    median = np.where(known(of_five) & (longest_s == 2), of_five, of_three)
    return median, np.abs(table - median) > floor + share * np.abs(median)


def _middle(a: Floats, b: Floats, c: Floats) -> Floats:
    return np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))


def _undelayed(values: Floats, delay_s: float) -> Floats:
    """The reading `delay_s` later, interpolated. Assumes a pure delay, with no smoothing."""
    whole_s = math.floor(delay_s)
    early = shifted(values, whole_s)
    if delay_s == whole_s:
        return early
    return early + (delay_s - whole_s) * (shifted(values, whole_s + 1) - early)
