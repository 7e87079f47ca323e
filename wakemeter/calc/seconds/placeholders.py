"""Zeros that a logger or gateway writes for "no value", which are no measurements.

Our own rules. No diesel uses up all its oxygen, none works without making NOx, and no inland
vessel sails at 0° N, 0° E. The samples themselves stay as they were recorded.
"""

from typing import NamedTuple

import numpy as np

from wakemeter.calc.sampling.samples import Column, Samples
from wakemeter.calc.seconds import modelled_nox
from wakemeter.calc.seconds.cleaning import Cleaner
from wakemeter.config.settings import Engine, Settings
from wakemeter.core.arrays import Flags, Floats, covered, shifted, window_mean
from wakemeter.core.signals import Quality, engine_column

NO_NOX_S = 10
_NO_O2_PCT = 0.01  # a bus's steps need not hit zero
_LEAP_DEG = 0.005  # in a second: over 1,000 km/h
_GAS_PAIRS = (("o2_tailpipe_pct", "nox_tailpipe_ppm"), ("o2_engine_out_pct", "nox_engine_out_ppm"))


class Believed(NamedTuple):
    samples: Samples  # with the placeholders marked as implausible
    no_position: Flags
    no_gas: dict[str, Flags]  # by measured engine


def believed(samples: Samples, settings: Settings) -> Believed:
    """Without position 0, 0 and 0 % O2, and without a zero speed or NOx beside those."""
    dropped: dict[str, Column] = {}

    def drop(placeholder: Flags, names: tuple[str, ...], beside: str) -> None:
        if not placeholder.any():
            return
        masks = dict.fromkeys(names, placeholder)
        masks[beside] = placeholder & (samples.value(beside) <= 0)
        for name in masks.keys() & samples.columns.keys():
            value, quality = samples.columns[name]
            dropped[name] = Column(
                np.where(masks[name], np.nan, value),
                np.where(masks[name], np.uint8(Quality.IMPLAUSIBLE), quality),
            )

    no_position = _no_position(samples.value("lat_deg"), samples.value("lon_deg"))
    drop(no_position, ("lat_deg", "lon_deg"), "sog_kmh")
    no_gas = {engine.name: np.zeros(samples.seconds, bool) for engine in settings.measured_engines}
    for engine, found in no_gas.items():
        for o2, nox in _GAS_PAIRS:
            if column := samples.columns.get(engine_column(engine, o2)):
                no_o2 = column.value <= _NO_O2_PCT
                drop(no_o2, (engine_column(engine, o2),), engine_column(engine, nox))
                found |= no_o2
    kept = Samples(samples.start_s, samples.seconds, samples.columns | dropped)
    return Believed(kept if dropped else samples, no_position, no_gas)


def _no_position(lat_deg: Floats, lon_deg: Floats) -> Flags:
    """Also the way there and back, which is interpolated between a slow logger's rows."""
    nowhere: Flags = (lat_deg == 0) & (lon_deg == 0)
    step_deg = shifted(lat_deg, 1) - lat_deg
    if (leaps := np.abs(step_deg) > _LEAP_DEG).any():
        # Two leaps the same way. A spike goes there and back, and is for `cleaning` to replace.
        nowhere |= leaps & (shifted(step_deg, -1) * np.sign(step_deg) > _LEAP_DEG)
    return nowhere


def no_nox(clean: Cleaner, engine: Engine, signal: str, working: Floats) -> Flags:
    """A lasting reading of exactly 0 ppm from a working engine, where no catalyst explains it."""
    sensor = engine.sensors.get(signal)
    zero: Flags = clean(signal) == (sensor.offset if sensor else 0)
    if not zero.any() or (signal == "nox_tailpipe_ppm" and _may_have_scr(engine)):
        return np.zeros(len(zero), bool)
    starts = window_mean((~zero).astype(float), 0, NO_NOX_S - 1, at_least=NO_NOX_S) == 0
    lasting: Flags = covered(starts, NO_NOX_S) & (working == 1)
    return lasting


def _may_have_scr(engine: Engine) -> bool:
    """An engine that was found in a log may have one that nobody told us of."""
    unknown = modelled_nox.emission_class(engine) is None
    return unknown or engine.aftertreatment == "scr" or modelled_nox.class_includes_scr(engine)
