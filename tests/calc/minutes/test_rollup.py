"""Each entry's sum and weight, worked by hand for an engine with a flat 200 g/kWh."""

import numpy as np
import pytest
from numpy import nan
from pytest import approx

from tests.support.voyages import steady
from tests.support.voyages.steady import MOORED, START_S, UPSTREAM, engine, running, stopped
from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.sums import Condition

# 120 L/h is 100.2 kg/h and 501 kW. At 10.71 g/kg, the wet balance gives 3145.93 kg/h of air and
# 5.1897 g/h of NOx for each ppm at 10.5 % O2, and 4.1593 g/h for each ppm at 8 %.
FUEL_KG_H, POWER_KW, CO2_KG_H, EXHAUST_KG_H = 100.2, 501, 315.507, 3145.93 + 100.2
NOX_G_H, ENGINE_OUT_G_H = 750 * 5.1897, 900 * 4.1593
CRUISING = {
    **{"nox_tailpipe_ppm": 750, "o2_tailpipe_pct": 10.5},
    **{"nox_engine_out_ppm": 900, "o2_engine_out_pct": 8},
    **{"torque_pct": 40, "friction_torque_pct": 10, "reference_torque_nm": 9549},  # 450 kW
    **{"exhaust_kg_h": 3000, "exhaust_temp_c": 400, "scr_inlet_temp_c": 235},
    **{"fuel_total_l": 5000, "urea_level_pct": 60},
}


def sums_of(*legs, engines=(), vessel=None, start_s=START_S):
    config = steady.settings(*engines, vessel=vessel, ambient={"humidity_g_per_kg": 10.71})
    return rollup(steady.results(config, steady.samples(*legs, start_s=start_s)))


def pairs(sums, names, prefix=""):
    return {name: (sums.total(prefix + name), sums.weight(prefix + name)) for name in names}


def held(seconds, rates):
    """A mean or an amount weighs a second each; a ratio is given as both of its sides."""
    sides = {name: rate if isinstance(rate, tuple) else (rate, 1) for name, rate in rates.items()}
    return {name: approx((seconds * a, seconds * b), rel=3e-4) for name, (a, b) in sides.items()}


def test_an_engines_entries_hold_its_running_seconds_only():
    sums = sums_of((40, UPSTREAM | running(**CRUISING)), (20, UPSTREAM | stopped()))
    rates = {
        **{"working": 1, "warm": 1, "load": 0.501, "spikes": 0, "lean_share": (0, NOX_G_H)},
        **{"speed_rpm": 1500, "urea_level_pct": 60, "fuel_source": 2},
        **{"nox_g_per_l": NOX_G_H / 120, "fuel_error_l": 0.04 * 120 / 3600},
        **{"nox_tailpipe_ppm": 750, "heard_nox_tailpipe_ppm": 1, "heard_o2_tailpipe_pct": 1},
        **{"exhaust_temp_c": 235, "exhaust_temp_modelled_c": 350.1, "judged_conversion": 0.4},
        **{"fuel_l": 120 / 3600, "fuel_from_engine_l": 120 / 3600, "fuel_by_engine_l_h": 120},
        **dict.fromkeys(("energy_kwh", "window_energy_kwh"), POWER_KW / 3600),
        **dict.fromkeys(("co2_kg", "window_co2_kg"), CO2_KG_H / 3600),
        "window_nox_g": NOX_G_H / 3600,
        "exhaust_kg": EXHAUST_KG_H / 3600,
        "exhaust_reported_kg_h": 3000,
        "exhaust_ratio": (EXHAUST_KG_H, 3000),
        "torque_power_ratio": (450, POWER_KW),
        "nox_kg": NOX_G_H / 3.6e6,
        "nox_engine_out_kg": ENGINE_OUT_G_H / 3.6e6,
        "nox_modelled_kg": 7 * POWER_KW / 3.6e6,
        "nox_modelled_scr_kg": 0.6 * 7 * POWER_KW / 3.6e6,
        "nox_g_per_kwh": (NOX_G_H, POWER_KW),
        "nox_g_per_kg_co2": (NOX_G_H, CO2_KG_H),
        "nox_g_per_kg_fuel": (NOX_G_H, FUEL_KG_H),
        "nox_engine_out_g_per_kwh": (ENGINE_OUT_G_H, POWER_KW),
        "nox_engine_out_g_per_kg_co2": (ENGINE_OUT_G_H, CO2_KG_H),
        "nox_engine_out_g_per_kg_fuel": (ENGINE_OUT_G_H, FUEL_KG_H),
        "judged_nox_g_per_kwh": (NOX_G_H / 3600, POWER_KW / 3600),
    }
    assert pairs(sums, rates, "main.") == held(40, rates)
    assert pairs(sums, ["running", "fitted"], "main.") == {"running": (40, 60), "fitted": (60, 60)}


def test_the_vessels_entries():
    air = {"air_humidity_pct": 50, "air_temp_c": 20}
    rates = {
        **UPSTREAM,
        **{"seconds": 1, "distance_km": 10 / 3600, "spikes": 0, "humidity_measured": 0},
        **{"fuel_l_h": 120, "power_kw": POWER_KW, "co2_kg_h": CO2_KG_H, "nox_g_h": NOX_G_H},
        "fuel_l_per_km": (120, 10),
        "co2_kg_per_km": (CO2_KG_H, 10),
        "nox_g_per_km": (NOX_G_H, 10),
        "nox_modelled_g_per_km": (7 * POWER_KW, 10),
        "co2_g_per_tkm": (1000 * CO2_KG_H, 2000 * 10),
        "nox_mg_per_tkm": (1000 * NOX_G_H, 2000 * 10),
    }
    assert pairs(sums_of((60, UPSTREAM | running(**CRUISING))), rates) == held(60, rates)
    assert sums_of((10, UPSTREAM | air), (30, UPSTREAM)).ratio("humidity_measured") == 0.25


def test_the_model_checks_entries_share_their_seconds():
    # The model's third reference case: 631.32 kW of 1750, at load factors of 1.0857 and 1.1057.
    fuel_l_h, nox_g_h = 631.32 * 200 * 1.0857 / 835, 631.32 * 7 * 1.1057
    water = {"sog_kmh": 10, "stw_kmh": 14.4, "depth_below_transducer_m": 2}
    main = engine(rated_power_kw=1750, aftertreatment="scr", bsfc_curve=[])
    sums = sums_of((118, water | running(**CRUISING)), engines=[main], vessel={"draught_m": 3})
    rates = {
        "fuel_ratio": (120, fuel_l_h),
        "nox_ratio": (NOX_G_H, 0.6 * nox_g_h),
        "nox_engine_out_ratio": (ENGINE_OUT_G_H, nox_g_h),
        **{"predicted_fuel_l_h": fuel_l_h, "predicted_nox_g_h": 0.6 * nox_g_h},
        **{"current_assumed": 0, "depth_assumed": 0, "transducer_assumed": 1},
        **{"steady_fuel_l_h": 120, "steady_sog_kmh": 10, "steady_stw_kmh": 14.4},
        **{"steady_depth_m": 5, "steady_draught_m": 3},
        **{"steady_length_m": 110, "steady_beam_m": 11.4},
    }
    # Steadiness needs 10 s on either side, so 9 s are lost at each end.
    assert pairs(sums, rates) == held(100, rates)


@pytest.mark.parametrize(("role", "rated_l_h"), [("main", 120 + 12), ("auxiliary", 120)])
def test_a_generators_idling_is_left_out_of_its_ratios_second_by_second(role, rated_l_h):
    """A main engine's idling is left out later, by the vessel's condition."""
    idling = running(**CRUISING | {"fuel_l_h": 12})  # 5 % load
    sums = sums_of((30, running(**CRUISING)), (30, idling), engines=[engine(role=role)])
    rates = {
        "nox_g_per_kwh": (NOX_G_H, POWER_KW),
        "nox_engine_out_g_per_kg_co2": (ENGINE_OUT_G_H, CO2_KG_H),
        "nox_g_per_kg_fuel": (NOX_G_H, FUEL_KG_H),
    }
    assert pairs(sums, rates, "main.") == held(30 * rated_l_h / 120, rates)
    assert sums.weight("main.torque_power_ratio") == approx(30 * POWER_KW)
    assert sums.total("main.nox_kg") == approx(30 * 1.1 * NOX_G_H / 3.6e6, rel=3e-4)


@pytest.mark.parametrize(
    ("changes", "judged_s", "windowed_s"),
    [
        ({"fuel_l_h": 48.5}, 10, 10),  # 20.2 % load
        ({"fuel_l_h": 47.5}, 0, 10),  # 19.8 %
        ({"coolant_temp_c": 40}, 0, 10),
        ({"coolant_temp_c": 80}, 10, 10),
        ({"nox_tailpipe_ppm": None}, 0, 0),
    ],
)
def test_nox_is_judged_above_a_fifth_of_rated_power_unless_cold(changes, judged_s, windowed_s):
    sums = sums_of((10, running(**changes)))
    assert sums.weight("main.judged_conversion") == judged_s
    assert (sums.weight("main.judged_nox_g_per_kwh") > 0) == (judged_s > 0)
    for name in ("window_nox_g", "window_energy_kwh", "window_co2_kg"):
        assert sums.weight(f"main.{name}") == windowed_s


@pytest.mark.parametrize(("o2_pct", "share"), [(18, 0), (18.1, 1)])
def test_nox_is_marked_lean_above_18_percent_o2(o2_pct, share):
    assert sums_of((10, running(o2_tailpipe_pct=o2_pct))).ratio("main.lean_share") == share


def test_readings_are_calibrated():
    sensors = {"nox_tailpipe_ppm": {"gain": 1.1, "offset": -20}}
    sums = sums_of((10, running()), engines=[engine(sensors=sensors)])
    assert sums.ratio("main.nox_tailpipe_ppm") == approx(750)


def test_a_lone_supply_meter_is_unusable_unless_the_engine_is_stopped():
    lone = {"main.fuel_supply_l_h": 300}
    sums = sums_of((7, lone | running()), (5, lone), (11, lone | stopped()), (13, running()))
    assert (sums.total("main.meter_unusable"), sums.weight("main.meter_unusable")) == (12, 12)


def test_a_row_for_each_minute_and_condition_and_none_for_a_gap():
    working, idling = running(), running(fuel_l_h=12)
    legs = (20, idling), (10, working), (25, idling), (125, {}), (5, working)
    sums = sums_of(*legs, start_s=START_S + 10)
    assert (sums.first_s - START_S).tolist() == [30, 10, 60, 190]
    assert (sums.end_s - START_S).tolist() == [40, 60, 65, 195]
    other, idle = Condition.OTHER, Condition.IDLE
    assert sums.condition.tolist() == [other, idle, idle, other]
    assert sums.pair("seconds")[0].tolist() == [10, 40, 5, 5]
    assert sums.ratios("fuel_l_h") == approx([120, 12, 12, 120])


def test_what_was_never_known_has_no_entry():
    sums = sums_of((10, MOORED), (10, running()))
    assert {"fuel_l_h", "sog_kmh"} <= sums.pairs.keys()
    assert not {"fuel_l_per_km", "river_km", "main.nox_engine_out_kg"} & sums.pairs.keys()
    assert np.isnan(sums.ratios("fuel_l_per_km")).all()
    assert len(sums_of((10, {"sog_kmh": nan}))) == 0


def test_an_exhaust_flow_is_compared_only_while_running_on_a_fuel_rate_of_its_own():
    reported = {"main.exhaust_kg_h": 3000}
    from_air = running(fuel_l_h=None, intake_air_kg_h=2900)
    sums = sums_of((7, reported | running()), (5, reported | from_air), (11, reported | stopped()))
    assert sums.weight("main.exhaust_reported_kg_h") == 7
    assert sums.weight("main.exhaust_ratio") == 7 * 3000


def test_a_fault_code_is_timed_also_for_an_engine_with_a_dot_in_its_name():
    legs = [(seconds, {"No. 1.fault_4334_18": active}) for seconds, active in [(7, 1), (5, 0)]]
    sums = sums_of(*legs, engines=[engine("No. 1")])
    assert (sums.total("No. 1.fault_4334_18"), sums.weight("No. 1.fault_4334_18")) == (7, 12)
