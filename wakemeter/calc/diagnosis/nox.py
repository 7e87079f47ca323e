"""Spells that deserve a look. They are a reason to inspect an engine, and no legal verdict."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wakemeter.calc import modelled
from wakemeter.calc.arrays import Flags, Ints
from wakemeter.calc.diagnosis.finding import Finding
from wakemeter.calc.sums import MINUTE_S, Sums
from wakemeter.config.settings import Engine, Settings
from wakemeter.config.signals import engine_column
from wakemeter.model.limits import nox_limit_g_kwh

# Own choices. A limit holds for a test cycle's average, which single operating points may exceed.
LIMIT_MARGIN = 1.5
SCR_LOST_SHARE = 0.5  # of the conversion that a hot catalyst should reach
HOT_CONVERSION = 0.9 * modelled.SCR_FULL_CONVERSION
LASTING_S = 10 * MINUTE_S
RECOVERED_S = 5 * MINUTE_S  # this much normal running ends a spell
LONGEST_PAUSE_S = 60 * MINUTE_S  # and so does a longer time unjudged; a lock takes less


@dataclass(frozen=True)
class _Yardstick:
    threshold_g_kwh: float
    wording: str


def check(minutes: Sums, settings: Settings, _fit: object = None) -> Iterator[Finding]:
    for engine in settings.measured_engines:
        yield from _elevated_nox(minutes, engine)


def _yardstick(engine: Engine) -> _Yardstick | None:
    typical_g_kwh = modelled.factors_of(engine).nox_g_kwh
    if modelled.has_retrofit_scr(engine):
        conversion = modelled.SCR_FULL_CONVERSION
        return _Yardstick(
            typical_g_kwh * (1 - conversion * (1 - SCR_LOST_SHARE)),
            f"a working SCR should give about {typical_g_kwh * (1 - conversion):.1f} g/kWh",
        )
    name = modelled.emission_class(engine)
    if name is None or engine.rated_power_kw is None:
        return None
    if limit := nox_limit_g_kwh(name, engine.rated_power_kw, engine.rated_speed_rpm):
        return _Yardstick(LIMIT_MARGIN * limit, f"the {name} limit is {limit:.1f} g/kWh")
    return _Yardstick(
        LIMIT_MARGIN * typical_g_kwh, f"{typical_g_kwh:.1f} g/kWh is usual for a {name} engine"
    )


def _elevated_nox(sums: Sums, engine: Engine) -> Iterator[Finding]:
    if (yardstick := _yardstick(engine)) is None:
        return
    minutes = _judged_minutes(sums, engine)
    judged_s = minutes.pair("conversion")[1]
    high = minutes.ratios("nox_g_per_kwh") > yardstick.threshold_g_kwh
    for rows in _spells(minutes, high):
        spell = slice(rows[0], rows[-1] + 1)
        nox_g, energy_kwh = minutes.pair("nox_g_per_kwh")[:, spell].sum(axis=1)
        if judged_s[rows].sum() < LASTING_S or nox_g <= yardstick.threshold_g_kwh * energy_kwh:
            continue
        message = (
            f"Engine {engine.name!r} emitted {nox_g / energy_kwh:.1f} g/kWh of NOx over "
            f"{judged_s[spell].sum() / MINUTE_S:.0f} minutes of warm running under load; "
            f"{yardstick.wording}."
        )
        start_s, end_s = int(minutes.first_s[rows[0]]), int(minutes.end_s[rows[-1]])
        yield Finding(
            "elevated_nox", engine.name, start_s, end_s, bool(end_s == minutes.end_s[-1]), message
        )


def _judged_minutes(sums: Sums, engine: Engine) -> Sums:
    """The minutes with warm running under load and, where there is a catalyst, a hot one."""
    pairs = {
        name: sums.pair(engine_column(engine.name, f"judged_{name}"))
        for name in ("nox_g_per_kwh", "conversion")
    }
    minutes = Sums(sums.first_s, sums.end_s, sums.condition, pairs).every(MINUTE_S)
    has_scr = engine.aftertreatment == "scr" or modelled.class_includes_scr(engine)
    return minutes.where(minutes.ratios("conversion") >= (HOT_CONVERSION if has_scr else 0))


def _spells(minutes: Sums, high: Flags) -> list[Ints]:
    """The high rows, grouped."""
    rows = np.flatnonzero(high)
    if not len(rows):
        return []
    normal_s = np.cumsum(minutes.pair("conversion")[1] * ~high)[rows]
    pause_s = minutes.first_s[rows[1:]] - minutes.end_s[rows[:-1]]
    ended = (np.diff(normal_s) >= RECOVERED_S) | (pause_s > LONGEST_PAUSE_S)
    return np.split(rows, np.flatnonzero(ended) + 1)
