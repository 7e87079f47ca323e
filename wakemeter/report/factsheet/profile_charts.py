"""The operational profile: how time was spread over speed, power and exhaust temperature."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from markupsafe import Markup

from wakemeter.calc.minutes.distributions import Distributions
from wakemeter.calc.record import Record
from wakemeter.calc.seconds.modelled_nox import SCR_START_C
from wakemeter.calc.sums import UNDER_WAY, Condition
from wakemeter.config.settings import Engine
from wakemeter.core.signals import engine_column
from wakemeter.report.charts.axes import number_axis
from wakemeter.report.charts.marks import Bars, Mark, Shading
from wakemeter.report.charts.plot import plot
from wakemeter.report.factsheet.voyage_charts import CONDITION_COLOURS
from wakemeter.report.figures import at_work

_MOST_BARS = 32


def charts(record: Record) -> list[Markup]:
    spread = record.distributions
    found = [
        _histogram(spread, "sog_kmh", UNDER_WAY, "Speed over ground", "km/h"),
        _histogram(spread, "power_kw", UNDER_WAY, "Power, all engines", "kW"),
    ]
    for engine in record.engines:
        if engine.twin_of is None:
            found += [_load(spread, engine), _exhaust(spread, engine)]
    return [chart for chart in found if chart]


def _load(spread: Distributions, engine: Engine) -> Markup | None:
    name, title = engine_column(engine.name, "load"), f"Load of ‘{engine.name}’"
    if chart := _histogram(spread, name, at_work(engine), title, "% of rated power", scale=100):
        return chart
    name, title = engine_column(engine.name, "power_kw"), f"Power of ‘{engine.name}’"
    return _histogram(spread, name, at_work(engine), title, "kW")


def _exhaust(spread: Distributions, engine: Engine) -> Markup | None:
    for entry, kind in (
        ("exhaust_temp_c", "Exhaust"),
        ("exhaust_temp_modelled_c", "Modelled exhaust"),
    ):
        name, title = engine_column(engine.name, entry), f"{kind} of ‘{engine.name}’"
        cold = Shading("Too cold for an SCR", 0, SCR_START_C, "sky")
        if chart := _histogram(spread, name, at_work(engine), title, "°C", behind=[cold]):
            return chart
    return None


def _histogram(
    spread: Distributions,
    name: str,
    conditions: Sequence[Condition],
    title: str,
    unit: str,
    scale: float = 1,
    behind: Sequence[Mark] = (),
) -> Markup | None:
    """Stacked, so that all bars together make 100 %."""
    parts = [spread.histogram(name, condition) for condition in conditions]
    seconds = np.array([part.weight for part in parts])
    if not seconds.any():
        return None
    seconds = seconds[:, : np.flatnonzero(seconds.any(axis=0))[-1] + 1]
    merged = math.ceil(seconds.shape[1] / _MOST_BARS)
    seconds = np.add.reduceat(seconds, np.arange(0, seconds.shape[1], merged), axis=1)
    shares_pct, step = 100 * seconds / seconds.sum(), scale * merged * parts[0].step
    middles, tops = step * (np.arange(seconds.shape[1]) + 0.5), shares_pct.cumsum(axis=0)
    bars = []
    for condition, share, top in zip(conditions, shares_pct, tops, strict=True):
        if (held := share > 0).any():
            label, colour = condition.name.title(), CONDITION_COLOURS[condition.name.lower()]
            bar = Bars(label, middles[held], top[held], colour, 0.86 * step)
            bars.append(replace(bar, bottoms=(top - share)[held]))
    x = number_axis(middles + step / 2, title=unit)
    return plot(title, x, number_axis(tops[-1], title="% of time"), [*behind, *bars], "low")
