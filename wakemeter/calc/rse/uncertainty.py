"""Uncertainty after table 5 of PROMINENT D5.7: independent errors, added in quadrature."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from wakemeter.calc.seconds.fuel import FuelSource
from wakemeter.config.settings import Engine

# Table 5, in ± per cent.
_NOX_PCT = _O2_PCT = 2.0
_FUEL_PCT = 4.0
_BSFC_PCT = 3.0
_CARBON_PCT = 1.0
_SAMPLING_PCT = math.hypot(2, 3, 3, 2)  # calibration gas, cross sensitivity, mixing, pressure
# Own estimates, for what the table does not cover.
_AIR_FLOW_PCT = 5.0
_MANIFOLD_PCT = 10.0  # mostly the volumetric efficiency
_UNFITTED_BSFC_PCT = 8.0
_FITTED_KW = (1000, 2000)  # the engines behind PROMINENT's efficiency curve


@dataclass(frozen=True)
class Uncertainty:
    """± per cent of the figure, under load. None where the figure has no source."""

    fuel_pct: float | None = None
    co2_pct: float | None = None
    power_pct: float | None = None
    nox_pct: float | None = None  # a mass: kg, g/h or g/km
    nox_g_per_kwh_pct: float | None = None
    nox_g_per_kg_co2_pct: float | None = None


def budget(
    engine: Engine, fuel_shares: Mapping[FuelSource, float], nox_signal: str | None
) -> Uncertainty:
    """The uncertainty of each figure of an engine, weighted by its sources of fuel.

    `fuel_shares` add up to 1. `nox_signal` is None if no NOx was measured. The weighting is our
    own.
    """
    if not fuel_shares:
        return Uncertainty()
    parts = [(share, _of_source(engine, each, nox_signal)) for each, share in fuel_shares.items()]
    # Added linearly, the cautious way: the sources share most of their terms.
    names = parts[0][1]
    return Uncertainty(**{n: sum(share * part[n] for share, part in parts) for n in names})


def _of_source(engine: Engine, source: FuelSource, nox_signal: str | None) -> dict[str, float]:
    """The root of the sum of squares of the errors in each figure (PROMINENT D5.7, 3.4.3).

    Assumes independent, normally distributed errors that each pass into the figure one for one.
    That holds under load only: near idle, an error in O2 weighs several times more. The terms for
    fuel from air are our own.
    """
    o2_signals = ["o2_tailpipe_pct", "o2_engine_out_pct", "co2_pct", "co2_dry_pct"]
    if nox_signal == "nox_engine_out_ppm":
        o2_signals.insert(0, "o2_engine_out_pct")
    o2 = _stated(engine, _O2_PCT, *o2_signals)
    flow = {
        FuelSource.METER: _stated(engine, _FUEL_PCT, "fuel_supply_l_h"),
        FuelSource.ENGINE: _stated(engine, _FUEL_PCT, "fuel_l_h"),
        FuelSource.AIR_FLOW: _stated(engine, _AIR_FLOW_PCT, "intake_air_kg_h"),
        FuelSource.MANIFOLD: _stated(engine, _MANIFOLD_PCT, "manifold_kpa", "boost_kpa"),
    }[source]
    # The balance leads from fuel to exhaust or from air to fuel, and burdens only what it derives.
    from_air = source in (FuelSource.AIR_FLOW, FuelSource.MANIFOLD)
    balance = math.hypot(o2, _CARBON_PCT)
    fuel = math.hypot(flow, balance) if from_air else flow
    bsfc = _bsfc_pct(engine)
    found = {
        "fuel_pct": fuel,
        "co2_pct": math.hypot(flow, balance if from_air else _CARBON_PCT),
        "power_pct": math.hypot(fuel, bsfc),
    }
    if nox_signal:
        nox = math.hypot(_stated(engine, _NOX_PCT, nox_signal), _SAMPLING_PCT)
        found["nox_pct"] = math.hypot(nox, flow, 0 if from_air else balance)
        # The flow is on both sides of these ratios, and cancels.
        found["nox_g_per_kwh_pct"] = math.hypot(nox, balance, bsfc)
        found["nox_g_per_kg_co2_pct"] = math.hypot(nox, o2)
    return found


def _stated(engine: Engine, default_pct: float, *signals: str) -> float:
    given = (engine.sensors[name].accuracy_pct for name in signals if name in engine.sensors)
    return next((pct for pct in given if pct is not None), default_pct)


def _bsfc_pct(engine: Engine) -> float:
    fitted = _FITTED_KW[0] <= (engine.rated_power_kw or 0) <= _FITTED_KW[1]
    return _BSFC_PCT if engine.bsfc_curve or fitted else _UNFITTED_BSFC_PCT
