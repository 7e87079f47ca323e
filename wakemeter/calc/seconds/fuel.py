"""An engine's fuel rate from each source that it has, and the best of them, second by second."""

import functools
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from wakemeter.calc.seconds import carbon_balance
from wakemeter.calc.seconds.cleaning import Cleaner
from wakemeter.config.settings import Engine
from wakemeter.core.arrays import (
    Flags,
    Floats,
    covered,
    first_known,
    known,
    missing,
    where_known,
    window_mean,
)
from wakemeter.core.fuels import Fuel

TURNING_RPM = 50.0
STOPPED_FUEL_L_H = 1.0  # a meter's noise; more than this from a standing engine is a contradiction
METER_HALF_WINDOW_S = 25
_STEADYING_HALF_WINDOW_S = 5
# Own choices, for a source that reads too little to keep an engine turning. A propeller's overrun
# and a start take seconds. The margins of `results` leave little room for a longer window.
STARVED_S = 45
PULSE_S = 5  # the usual average_s of a pulse counter
_NOTHING_L_H = 0.05
_LEAST_L_H_PER_KW = 0.004  # at rated speed: a fifth of what friction alone takes
_USUAL_RATED_RPM = 1800.0
_PLAIN_FLOW_L_H = 10.0  # a pair of meters may lose less than this in their offsets
_STUCK_SHARE = 0.05  # of a plain flow
_UNBURNT_O2_PCT = 20.0
_GAS_CONSTANT_J_MOL_K = 8.314462
_ZERO_C_K = 273.15


class FuelSource(IntEnum):
    """Best first. The numbers are exported."""

    METER = 1
    ENGINE = 2
    AIR_FLOW = 3
    MANIFOLD = 4

    @property
    def key(self) -> str:
        return self.name.lower()


class Air(NamedTuple):
    """The air around the vessel, with defaults where it is not measured."""

    humidity_g_kg: Floats
    pressure_kpa: Floats


class FuelRate(NamedTuple):
    l_h: Floats  # a meter's noise may take it below zero: cutting that off would invent fuel
    steady_l_h: Floats  # never negative, for what is not proportional to fuel
    source: Floats  # a FuelSource, while the engine runs
    running: Floats
    estimates_l_h: dict[FuelSource, Floats]  # also where they were set aside
    set_aside: Floats  # the best FuelSource that gave a rate, but was not believed
    meter_unusable: Flags  # a supply was measured, but gave no consumption


def fuel_rate(
    clean: Cleaner, engine: Engine, fuel: Fuel, speed_rpm: Floats, o2_pct: Floats, air: Air
) -> FuelRate:
    """The first known of a meter, the engine's own rate, air flow and manifold pressure.

    The order and the thresholds for running are our own. Fuel from air is the exact carbon balance
    backwards. Fuel that flows to a standing engine is a contradiction, and makes the second
    unknown. A source on which the engine would starve is set aside.
    """
    supply_l_h = clean("fuel_supply_l_h")
    has_meter, net_l_h, meter_l_h = clean.has("fuel_supply_l_h"), supply_l_h, supply_l_h
    if has_meter:
        net_l_h = _net_l_h(engine, supply_l_h, clean("fuel_return_l_h"))
        # No engine makes fuel: the meters are swapped, or the supply meter has stuck.
        meter_l_h = where_known(~_flowing(-net_l_h), net_l_h)
    l_per_kg_air = (
        carbon_balance.fuel_per_air(fuel, o2_pct, air.humidity_g_kg) * 1000 / fuel.density_g_l
    )
    estimates = {
        FuelSource.METER: meter_l_h,
        FuelSource.ENGINE: np.maximum(clean("fuel_l_h"), 0),
        FuelSource.AIR_FLOW: np.maximum(clean("intake_air_kg_h"), 0) * l_per_kg_air,
        FuelSource.MANIFOLD: _swept_air_kg_h(clean, engine, speed_rpm, air) * l_per_kg_air,
    }
    source, best_l_h, set_aside = (missing(len(speed_rpm)) for _ in range(3))
    least_l_h = _least_l_h(engine, speed_rpm, o2_pct, estimates | {FuelSource.METER: net_l_h})
    for each, estimate_l_h in reversed(estimates.items()):
        usable = known(estimate_l_h)
        if not usable.any():
            continue
        starved = usable & _starved(
            net_l_h if each is FuelSource.METER else estimate_l_h, least_l_h
        )
        set_aside[starved] = each.value
        usable &= ~starved
        source[usable] = each.value
        np.copyto(best_l_h, estimate_l_h, where=usable)
    metered = source == FuelSource.METER.value

    burning, flowing = best_l_h > 0, best_l_h > STOPPED_FUEL_L_H
    standing = speed_rpm < TURNING_RPM
    if has_meter:
        burning = np.where(metered, _flowing(meter_l_h), burning)
        flowing = np.where(metered, _flowing(where_known(standing, meter_l_h)), flowing)
    burning |= estimates[FuelSource.ENGINE] > 0
    running = np.where(
        known(speed_rpm), speed_rpm >= TURNING_RPM, where_known(known(best_l_h), burning)
    )
    consistent = ~(standing & flowing)
    running = where_known(consistent, running)
    l_h = steady_l_h = where_known(consistent, np.where(running == 0, 0.0, best_l_h))
    source = where_known(running == 1, source)

    if has_meter:
        by_meter, half_s = source == FuelSource.METER.value, _STEADYING_HALF_WINDOW_S
        steadied_l_h = np.maximum(window_mean(where_known(by_meter, l_h), -half_s, half_s), 0)
        steady_l_h = np.where(by_meter, steadied_l_h, l_h)
    return FuelRate(
        l_h=l_h,
        steady_l_h=steady_l_h,
        source=source,
        running=running,
        estimates_l_h=estimates,
        set_aside=set_aside,
        meter_unusable=known(supply_l_h) & ~known(meter_l_h),
    )


def _net_l_h(engine: Engine, supply_l_h: Floats, return_l_h: Floats) -> Floats:
    """Supply minus return. Assumes that both are equally warm, as volumes are not corrected."""
    # Only the settings can tell a single meter from a pair whose return meter is dead.
    if engine.fuel_meter == "net":
        return where_known(~known(return_l_h), supply_l_h)
    return supply_l_h - return_l_h


def _least_l_h(
    engine: Engine, speed_rpm: Floats, o2_pct: Floats, rates_l_h: dict[FuelSource, Floats]
) -> Floats:
    """A rate far below any that the engine can run on. Unknown where it may be burning nothing.

    Friction grows with about the square of the speed. Fresh air in the exhaust bears out a zero.
    """
    speed = speed_rpm / (engine.rated_speed_rpm or _USUAL_RATED_RPM)
    by_speed_l_h = _LEAST_L_H_PER_KW * (engine.rated_power_kw or 0) * np.minimum(speed, 1) ** 2
    most_l_h = functools.reduce(np.fmax, rates_l_h.values())
    by_others_l_h = where_known(most_l_h > _PLAIN_FLOW_L_H, _STUCK_SHARE * most_l_h)
    least_l_h = np.fmax(np.maximum(by_speed_l_h, _NOTHING_L_H), by_others_l_h)
    return where_known(~((speed_rpm < TURNING_RPM) | (o2_pct > _UNBURNT_O2_PCT)), least_l_h)


def _starved(rate_l_h: Floats, least_l_h: Floats) -> Flags:
    """The seconds of any STARVED_S in which the rate stayed below the least, on average.

    Negative readings count as zero, so that a meter's noise is never taken for a lack of fuel. The
    PULSE_S after it go too: a coarse counter's next pulse holds the fuel of the whole silence.
    """
    spare_l_h = np.maximum(rate_l_h, 0) - least_l_h
    if not (low := spare_l_h < 0).any():
        return low
    mean_l_h = window_mean(spare_l_h, 0, STARVED_S - 1, at_least=STARVED_S * 4 // 5)
    return covered(low & (mean_l_h < 0), STARVED_S + PULSE_S) & known(spare_l_h)


def _flowing(net_l_h: Floats) -> Flags:
    """Where the mean stands clear of zero and of the noise, which shows as negative readings.

    Our own test. It assumes that a meter's noise is symmetric about the true flow.
    """
    if not known(net_l_h).any():
        return np.zeros(len(net_l_h), bool)
    half_s = METER_HALF_WINDOW_S
    backwards_l_h = window_mean(np.maximum(-net_l_h, 0), -half_s, half_s)
    return window_mean(net_l_h, -half_s, half_s) > np.maximum(STOPPED_FUEL_L_H, 2 * backwards_l_h)


def _swept_air_kg_h(clean: Cleaner, engine: Engine, speed_rpm: Floats, air: Air) -> Floats:
    """Air flow by speed and density: the swept volume, at the density in the manifold.

    The ideal gas law, with one volumetric efficiency for every speed and load (our own
    simplification). Assumes no exhaust gas recirculation, which would make it read high.
    """
    if not engine.displacement_l:
        return missing(len(speed_rpm))
    pressure_kpa = first_known(clean("manifold_kpa"), clean("boost_kpa") + air.pressure_kpa)
    mol_l = pressure_kpa / (_GAS_CONSTANT_J_MOL_K * (clean("manifold_temp_c") + _ZERO_C_K))
    filled_l = engine.displacement_l * engine.volumetric_efficiency
    cycles_per_h = 60 * speed_rpm * 2 / engine.strokes
    return (
        filled_l * cycles_per_h * mol_l * carbon_balance.humid_air_g_mol(air.humidity_g_kg) / 1000
    )
