"""One engine's results, second by second."""

from dataclasses import dataclass

import numpy as np

from wakemeter.calc.seconds import carbon_balance, modelled_nox, placeholders, uncertainty
from wakemeter.calc.seconds.cleaning import Cleaner
from wakemeter.calc.seconds.fuel import Air, FuelSource, fuel_rate
from wakemeter.calc.seconds.power import power_from_fuel_kw, power_from_torque_kw
from wakemeter.config.settings import Engine, Settings
from wakemeter.core.arrays import Flags, Floats, first_known, known, missing, where_known
from wakemeter.core.fuels import Fuel
from wakemeter.core.times import HOUR_S

WARM_COOLANT_C = 70.0  # the end of a cold start in Regulation (EU) 2017/655
WORKING_LOAD = 0.10  # the same regulation's limit for a working engine
# For an engine of unknown rating: its own load figure, else its speed, else its fuel rate.
# The load figure is a share of torque, friction included. A propeller takes 22 % of rated torque
# at 10 % of rated power, and friction adds about 10.
_IDLE_LOAD_PCT = 30.0
_IDLE_RPM = 850.0
_IDLE_FUEL_L_H = 10.0
_OXYGEN_SIGNALS = ("o2_tailpipe_pct", "o2_engine_out_pct", "co2_pct", "co2_dry_pct")  # best first


@dataclass(frozen=True)
class EngineResults:
    """NaN is unknown. Flows are zero while the engine is stopped. States are 1, 0 or NaN."""

    running: Floats
    working: Floats  # above idle
    warm: Floats
    load: Floats  # of rated power
    fuel_l_h: Floats
    fuel_kg_h: Floats
    fuel_source: Floats  # a FuelSource, while the engine runs
    # What each source says, used or not, and whether or not the engine runs.
    fuel_by_meter_l_h: Floats
    fuel_by_engine_l_h: Floats
    fuel_by_air_flow_l_h: Floats
    fuel_by_manifold_l_h: Floats
    fuel_set_aside: Floats  # the best FuelSource that gave a rate, but was not believed
    meter_unusable: Flags  # a supply was measured, but gave no consumption
    power_kw: Floats
    torque_power_kw: Floats
    co2_kg_h: Floats
    exhaust_kg_h: Floats
    exhaust_reported_kg_h: Floats
    exhaust_temp_c: Floats
    nox_g_h: Floats
    nox_g_per_l: Floats  # at the tailpipe; from the gases alone, so it needs no fuel rate
    nox_engine_out_g_h: Floats
    nox_modelled_g_h: Floats
    nox_modelled_scr_g_h: Floats
    exhaust_temp_modelled_c: Floats
    scr_conversion_modelled: Floats
    lean: Flags  # O2 so high that the balance is uncertain
    spikes: Floats
    placeholders: Flags  # a zero for O2 or NOx was left out
    # Half of the sensors' 95 % range, while the engine runs.
    fuel_error_l_h: Floats
    power_error_kw: Floats
    co2_error_kg_h: Floats
    nox_error_g_h: Floats
    nox_per_kwh_error: Floats  # as a share of the ratio
    nox_per_co2_error: Floats


def engine_results(
    clean: Cleaner, engine: Engine, settings: Settings, air: Air, no_gas: Flags
) -> EngineResults:
    """One engine's flows and states from its cleaned signals.

    Fuel leads to power (see `power`), and with O2 to exhaust, CO2 and NOx (see `carbon_balance`),
    as in PROMINENT D5.7, appendix A. Assumes that fuel and gas readings are of the same moment once
    their delays are taken out. Our own: another fuel gives the power of diesel with the same
    energy, negative NOx readings count as zero, and exhaust hot enough for an SCR shows a warm
    engine. `no_gas` marks the placeholders that `clean` is already without.
    """
    fuel, humidity_g_kg = settings.fuel.properties, air.humidity_g_kg
    o2_in_pct = clean("o2_engine_out_pct")
    o2_pct, exhaust_error = _oxygen(clean, engine, fuel, air)
    speed_rpm = clean("speed_rpm")
    rate = fuel_rate(clean, engine, fuel, speed_rpm, o2_pct, air)
    fuel_l_h, running = rate.l_h, rate.running
    stopped = running == 0

    def flow(values: Floats) -> Floats:
        return np.where(stopped, 0.0, values)

    fuel_g_s = fuel_l_h * fuel.density_g_l / HOUR_S
    diesel_g_s = fuel_g_s * fuel.diesel_equivalent
    steady_g_s = rate.steady_l_h * fuel.density_g_l / HOUR_S
    power_kw = power_from_fuel_kw(engine, steady_g_s * fuel.diesel_equivalent)
    load = power_kw / (engine.rated_power_kw or np.nan)
    working = _at_least(rate.steady_l_h, _IDLE_FUEL_L_H)
    for values, threshold in (  # the last that is known decides
        (speed_rpm, _IDLE_RPM),
        (clean("load_pct"), _IDLE_LOAD_PCT),
        (load, WORKING_LOAD),
    ):
        np.copyto(working, values >= threshold, where=known(values))

    balance = carbon_balance.METHODS[settings.method.balance]
    # The balance is linear in fuel: at a litre a second, its flows are the grams of a litre.
    litre_g = np.full(len(fuel_l_h), fuel.density_g_l, float)
    tailpipe = engine_out = balance(fuel, litre_g, o2_pct, humidity_g_kg)
    if clean.has("o2_engine_out_pct"):
        engine_out = balance(fuel, litre_g, first_known(o2_in_pct, o2_pct), humidity_g_kg)
    no_nox = np.zeros(len(fuel_l_h), bool)

    def g_per_l(signal: str, flows: carbon_balance.Flows) -> Floats:
        zero = placeholders.no_nox(clean, engine, signal, working)
        no_nox[zero] = True
        return where_known(~zero, np.maximum(clean(signal), 0) * flows.nox_g_s_per_ppm)

    nox_g_per_l = g_per_l("nox_tailpipe_ppm", tailpipe)
    engine_out_g_per_l = g_per_l("nox_engine_out_ppm", engine_out)
    co2_kg_per_l = tailpipe.co2_g_s / 1000
    exhaust_kg_per_l = first_known(tailpipe.exhaust_g_s, engine_out.exhaust_g_s) / 1000
    errors = uncertainty.errors(clean, engine, rate, exhaust_error)

    exhaust_c = first_known(clean("scr_inlet_temp_c"), clean("exhaust_temp_c"))
    exhaust_modelled_c = where_known(running == 1, modelled_nox.exhaust_temp_c(load))
    conversion = modelled_nox.scr_conversion(first_known(exhaust_c, exhaust_modelled_c))
    class_nox_g_h = modelled_nox.nox_per_diesel(engine) * diesel_g_s * HOUR_S
    torque_power_kw = power_from_torque_kw(
        clean("torque_pct"), clean("friction_torque_pct"), clean("reference_torque_nm"), speed_rpm
    )
    warm = np.fmax(
        _at_least(clean("coolant_temp_c"), WARM_COOLANT_C),
        _at_least(exhaust_c, modelled_nox.SCR_START_C),
    )
    return EngineResults(
        running=running,
        working=flow(working),
        warm=flow(warm),
        load=load,
        fuel_l_h=fuel_l_h,
        fuel_kg_h=fuel_g_s * 3.6,
        fuel_source=rate.source,
        fuel_by_meter_l_h=rate.estimates_l_h[FuelSource.METER],
        fuel_by_engine_l_h=rate.estimates_l_h[FuelSource.ENGINE],
        fuel_by_air_flow_l_h=rate.estimates_l_h[FuelSource.AIR_FLOW],
        fuel_by_manifold_l_h=rate.estimates_l_h[FuelSource.MANIFOLD],
        fuel_set_aside=rate.set_aside,
        meter_unusable=rate.meter_unusable,
        power_kw=power_kw,
        torque_power_kw=flow(torque_power_kw),
        co2_kg_h=co2_kg_per_l * fuel_l_h,
        exhaust_kg_h=flow(exhaust_kg_per_l * fuel_l_h),
        exhaust_reported_kg_h=clean("exhaust_kg_h"),
        exhaust_temp_c=exhaust_c,
        nox_g_h=flow(nox_g_per_l * fuel_l_h),
        nox_g_per_l=nox_g_per_l,
        nox_engine_out_g_h=flow(engine_out_g_per_l * fuel_l_h),
        nox_modelled_g_h=class_nox_g_h,
        nox_modelled_scr_g_h=(
            missing(len(load))
            if modelled_nox.class_includes_scr(engine)
            else flow(class_nox_g_h * (1 - conversion))
        ),
        exhaust_temp_modelled_c=exhaust_modelled_c,
        scr_conversion_modelled=conversion,
        lean=o2_pct > carbon_balance.LEAN_O2_PCT,
        spikes=clean.spikes,
        placeholders=no_gas | no_nox,
        fuel_error_l_h=errors.fuel_l_h,
        power_error_kw=errors.power_l_h * power_kw / np.maximum(rate.steady_l_h, 1e-9),
        co2_error_kg_h=errors.co2_l_h * co2_kg_per_l,
        nox_error_g_h=errors.nox_l_h * nox_g_per_l,
        nox_per_kwh_error=errors.nox_per_kwh,
        nox_per_co2_error=errors.nox_per_co2,
    )


def _oxygen(clean: Cleaner, engine: Engine, fuel: Fuel, air: Air) -> tuple[Floats, Floats]:
    """The exhaust's wet O2 from the best signal that has it, and its `exhaust_error`."""
    o2_pct, error = missing(len(air.humidity_g_kg)), missing(len(air.humidity_g_kg))
    intake_pct = carbon_balance.intake_o2_pct(air.humidity_g_kg)
    # A catalyst changes O2 by less than the sensors' error, so either may stand in for the other.
    for signal in filter(clean.has, _OXYGEN_SIGNALS):
        own_pct = clean(signal)
        if signal.startswith("co2"):
            own_pct = carbon_balance.o2_from_co2_pct(
                fuel, own_pct, air.humidity_g_kg, dried=signal == "co2_dry_pct"
            )
        own_error = uncertainty.exhaust_error(engine, signal, own_pct, intake_pct)
        o2_pct, error = first_known(o2_pct, own_pct), np.where(known(o2_pct), error, own_error)
    return o2_pct, error


def _at_least(values: Floats, threshold: float) -> Floats:
    return where_known(known(values), values >= threshold)
