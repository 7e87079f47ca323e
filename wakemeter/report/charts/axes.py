"""Axes with round ticks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wakemeter.core.arrays import Floats, known
from wakemeter.core.times import DAY_S, HOUR_S, utc

_MOST_TIME_TICKS = 9
_TIME_STEPS_S = (
    *(1, 2, 5, 10, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30)),
    *(HOUR_S * hours for hours in (1, 2, 3, 6, 12)),
    *(DAY_S * days for days in (1, 2, 4, 7, 14)),
)


class Tick(NamedTuple):
    value: float
    label: str
    minor: bool = False  # its label is left out on a narrow screen


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: tuple[Tick, ...]
    title: str = ""

    def share(self, values: Floats | float) -> Floats:
        """How far along the axis values lie, from 0 to 1."""
        return np.asarray((values - self.low) / (self.high - self.low))


def round_step(at_least: float) -> float:
    """The next of 1, 2 and 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(at_least))
    return next(power * n for n in (1, 2, 5, 10) if power * n >= at_least * (1 - 1e-9))


def number_axis(*values: Floats | float, title: str = "", from_zero: bool = True) -> Axis:
    """An axis that holds all the known values, and begins and ends on a tick."""
    held = np.hstack([*values, 0.0 if from_zero else np.nan])
    held = held[known(held)]
    low, high = (float(held.min()), float(held.max())) if len(held) else (0.0, 0.0)
    if math.isclose(low, high, abs_tol=1e-9):
        high = low + 1
    step = round_step((high - low) / 6)
    decimals = max(0, -math.floor(math.log10(step)))
    steps = range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)
    ticks = tuple(Tick(n * step, f"{n * step:,.{decimals}f}".replace(",", "\u202f")) for n in steps)
    return Axis(ticks[0].value, ticks[-1].value, ticks, title)


def category_axis(labels: Sequence[str]) -> Axis:
    """The labels at 0, 1, 2 and so on."""
    return Axis(-0.5, len(labels) - 0.5, tuple(Tick(n, label) for n, label in enumerate(labels)))


def time_axis(start_s: int, end_s: int, dated: bool = True) -> Axis:
    """Unix times as UTC or, without a date, as the time since `start_s`."""
    end_s = max(end_s, start_s + 1)
    shortest_s = (end_s - start_s) / _MOST_TIME_TICKS
    step_s = next((step for step in _TIME_STEPS_S if step > shortest_s), None)
    if not dated:
        step_s = step_s or int(round_step(shortest_s / DAY_S)) * DAY_S
        labels = {t: elapsed(t - start_s) for t in range(start_s, end_s + 1, step_s)}
    elif step_s:
        times_s = range(-(-start_s // step_s) * step_s, end_s + 1, step_s)
        labels = {t: _clock(t, step_s) for t in times_s}
    else:
        labels = _months(start_s, end_s)
    crowded = len(labels) > 5
    # On a narrow screen every second label goes, but not the dates between the hours.
    kept = next((n % 2 for n, time_s in enumerate(labels) if time_s % DAY_S == 0), 0)
    ticks = (Tick(*item, crowded and n % 2 != kept) for n, item in enumerate(labels.items()))
    return Axis(start_s, end_s, tuple(ticks))


def elapsed(seconds: int) -> str:
    return f"{seconds // HOUR_S}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _clock(time_s: int, step_s: int) -> str:
    time = utc(time_s)
    if time_s % DAY_S == 0:
        return f"{time.day} {time:%b}"
    return f"{time:%H:%M}" if step_s >= 60 else f"{time:%H:%M:%S}"


def _months(start_s: int, end_s: int) -> dict[int, str]:
    first, last = (np.datetime64(t, "s").astype("datetime64[M]") for t in (start_s - 1, end_s))
    months = np.arange(first, last) + np.timedelta64(1, "M")
    step = next(n for n in (1, 2, 3, 6, 12, 24, 60, 120, 12_000) if len(months) <= n * 9)
    times_s = months[months.astype(int) % step == 0].astype("datetime64[s]").astype(int).tolist()
    times = {time_s: utc(time_s) for time_s in times_s}
    return {time_s: f"{t:%Y}" if t.month == 1 else f"{t:%b}" for time_s, t in times.items()}
