"""The sensors' uncertainty in each second's figures, after table 5 of PROMINENT D5.7.

Errors of different sensors are independent and add in quadrature (3.4.3 there). The table's ± and
a sensor's `accuracy_pct` are taken as half of a 95 % range. Every error is systematic, so those of
different seconds add linearly. Our own: how O2 and a pair of fuel meters pass into the figures,
and the terms for fuel from air.
"""

import math
from typing import NamedTuple

import numpy as np

from wakemeter.calc.seconds.cleaning import Cleaner
from wakemeter.calc.seconds.fuel import FuelRate, FuelSource
from wakemeter.config.settings import Engine
from wakemeter.core.arrays import Floats

# Table 5, as shares of the reading.
_NOX = _GAS = 0.02
_FUEL = 0.04
_BSFC = 0.03
_CARBON = 0.01
_SAMPLING = math.hypot(0.02, 0.03, 0.03, 0.02)  # calibration gas, cross sensitivity, mix, pressure
# Own estimates, for what the table does not cover.
_METER_OF_A_PAIR = 0.01
_AIR_FLOW = 0.05
_MANIFOLD = 0.10  # mostly the volumetric efficiency
_UNFITTED_BSFC = 0.08
_FITTED_KW = (1000, 2000)  # the engines behind PROMINENT's efficiency curve


class Errors(NamedTuple):
    """Half-widths. Each flow's is given as the fuel that would make as much of it."""

    fuel_l_h: Floats
    co2_l_h: Floats
    power_l_h: Floats
    nox_l_h: Floats
    nox_per_kwh: Floats  # as a share of the ratio
    nox_per_co2: Floats


def exhaust_error(engine: Engine, signal: str, o2_pct: Floats, intake_o2_pct: Floats) -> Floats:
    """The share by which the error of this O2 or CO2 signal changes the exhaust of a litre.

    That exhaust is inversely proportional to the CO2, and to the O2 that was used up. So an error
    in O2 passes one for one at 10.4 %, and nearly seven times at 18 %.
    """
    error = _stated(engine, _GAS, signal)
    if not signal.startswith("o2"):
        return np.full(len(o2_pct), error)
    return error * o2_pct / np.maximum(intake_o2_pct - o2_pct, 1e-3)


def errors(clean: Cleaner, engine: Engine, rate: FuelRate, exhaust: Floats) -> Errors:
    """`exhaust` is the `exhaust_error` of the gas signal in use. Unknown unless fuel is burnt."""
    fuel_l_h, flow_l_h = rate.steady_l_h, _flow_error_l_h(clean, engine, rate)
    # The balance leads from fuel to exhaust or from air to fuel, and burdens only what it derives.
    from_air = rate.source >= FuelSource.AIR_FLOW.value
    balance = exhaust**2 + _CARBON**2
    in_fuel = np.where(from_air, balance, 0.0)
    nox, bsfc = _stated(engine, _NOX, "nox_tailpipe_ppm") ** 2 + _SAMPLING**2, _bsfc(engine) ** 2
    flow, fuel = flow_l_h**2, fuel_l_h**2
    return Errors(
        fuel_l_h=np.sqrt(flow + fuel * in_fuel),
        co2_l_h=np.sqrt(flow + fuel * np.maximum(in_fuel, _CARBON**2)),
        power_l_h=np.sqrt(flow + fuel * (in_fuel + bsfc)),
        nox_l_h=np.sqrt(flow + fuel * (nox + balance - in_fuel)),
        # The flow is on both sides of these ratios, and cancels.
        nox_per_kwh=np.sqrt(balance + (nox + bsfc)),
        nox_per_co2=np.sqrt(exhaust**2 + nox),
    )


def _flow_error_l_h(clean: Cleaner, engine: Engine, rate: FuelRate) -> Floats:
    """Of the flow that the source in use measures, be it fuel or air."""
    shares = {
        FuelSource.METER: _stated(engine, _FUEL, "fuel_supply_l_h"),
        FuelSource.ENGINE: _stated(engine, _FUEL, "fuel_l_h"),
        FuelSource.AIR_FLOW: _stated(engine, _AIR_FLOW, "intake_air_kg_h"),
        FuelSource.MANIFOLD: _stated(engine, _MANIFOLD, "manifold_kpa", "boost_kpa"),
    }
    by_number = np.array([np.nan, *(shares[source] for source in FuelSource)])
    error_l_h: Floats = rate.steady_l_h * by_number[np.fmax(rate.source, 0).astype(int)]
    pair = ("fuel_supply_l_h", "fuel_return_l_h")
    supply_stated, return_stated = (_stated(engine, 0, meter) > 0 for meter in pair)
    # An accuracy for the supply alone is that of supply less return.
    as_one = engine.fuel_meter == "net" or (supply_stated and not return_stated)
    if as_one or not clean.has("fuel_return_l_h"):
        return error_l_h
    # The two may err in opposite directions, each by a share of its own, much larger flow.
    pair_l_h = sum(
        np.abs(clean(own)) * _stated(engine, _METER_OF_A_PAIR, own, other)
        for own, other in (pair, pair[::-1])
    )
    if not return_stated:
        pair_l_h = np.maximum(pair_l_h, error_l_h)
    return np.where(rate.source == FuelSource.METER.value, pair_l_h, error_l_h)


def _stated(engine: Engine, default: float, *signals: str) -> float:
    given = (engine.sensors[name].accuracy_pct for name in signals if name in engine.sensors)
    return next((pct / 100 for pct in given if pct is not None), default)


def _bsfc(engine: Engine) -> float:
    fitted = _FITTED_KW[0] <= (engine.rated_power_kw or 0) <= _FITTED_KW[1]
    return _BSFC if engine.bsfc_curve or fitted else _UNFITTED_BSFC
