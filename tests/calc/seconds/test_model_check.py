import numpy as np
import pytest
from pytest import approx

from tests.support.voyages.samples import HULL, RIVER, compute, northwards, settings
from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.seconds.model_check import ship_of
from wakemeter.core.errors import InputError

# The model's third reference case: 14.4 km/h in 5 m of water needs 631.32 kW without hotel load.
# That is 36.08 % of 1750 kW, where the load factors are 1.0857 on fuel and 1.1057 on NOx.
ENGINE = {"rated_power_kw": 1750, "build_year": 2010}
FUEL_L_H = 631.32 * 200 * 1.0857 / 835
NOX_G_H = 631.32 * 7.0 * 1.1057
WATER = {"stw_kmh": 14.4, "depth_m": 5}


def test_propulsion_is_compared_without_hotel_load_or_generator():
    generator = {"name": "generator", "role": "auxiliary", "rated_power_kw": 100}
    config = settings(ENGINE, generator, vessel=HULL, model={"hotel_power_kw": 300})
    main = {"fuel_l_h": 1.2 * FUEL_L_H}
    sums = rollup(compute(config, 200, main=main, generator={"fuel_l_h": 20}, **WATER))
    assert sums.ratio("fuel_ratio") == approx(1.2, rel=1e-3)
    assert sums.ratio("predicted_nox_g_h") == approx(NOX_G_H, rel=1e-3)
    assert sums.ratio("nox_ratio") is None
    assert sums.ratio("current_assumed") == sums.ratio("depth_assumed") == 0


@pytest.mark.parametrize(
    ("way", "north_kmh"),
    [({"current_m_s": 1}, 18), ({"current_m_s": 1}, -10.8), ({"downstream": None}, 14.4)],
)
def test_the_configured_current_and_depth_stand_in_and_are_marked(way, north_kmh):
    config = settings(ENGINE, vessel=HULL, waterway=[RIVER | {"depth_m": 5} | way])
    track = northwards(north_kmh, 200) | {"sog_kmh": abs(north_kmh)}
    sums = rollup(compute(config, 200, main={"fuel_l_h": FUEL_L_H}, **track))
    assert sums.ratio("fuel_ratio") == approx(1, rel=1e-3)
    assert sums.ratio("current_assumed") == sums.ratio("depth_assumed") == 1
    assert sums.ratio("steady_depth_m") == 5
    assert sums.ratio("steady_waterway") == 0


def test_a_river_of_unknown_current_is_not_compared():
    config = settings(ENGINE, vessel=HULL, waterway=[RIVER | {"depth_m": 5}])
    results = compute(config, 200, main={"fuel_l_h": 150}, **northwards(18, 200))
    assert rollup(results).ratio("fuel_ratio") is None


def test_only_steady_sailing_is_compared():
    stw_kmh = np.concatenate([np.full(300, 8), np.linspace(8, 14.4, 100), np.full(400, 14.4)])
    main = {"fuel_l_h": np.repeat([30, 200], [300, 500])}
    results = compute(settings(ENGINE, vessel=HULL), 800, main=main, stw_kmh=stw_kmh, depth_m=5)
    compared = np.isfinite(results.expected.fuel_l_h)
    assert compared[10:260].all() and compared[520:780].all()
    assert not compared[280:430].any()


def test_a_twin_is_predicted_with_its_siblings_class_and_catalyst():
    half = {"rated_power_kw": 875}
    twin = half | {"name": "port", "twin_of": "main"}
    config = settings(ENGINE | half | {"aftertreatment": "scr"}, twin, vessel=HULL)
    results = compute(config, 200, main={"fuel_l_h": FUEL_L_H / 2, "exhaust_temp_c": 350}, **WATER)
    assert rollup(results).ratio("fuel_ratio") == approx(1, rel=1e-3)
    assert results.expected.nox_g_h[100] == approx(0.2 * NOX_G_H, rel=1e-3)
    assert results.expected.nox_engine_out_g_h[100] == approx(NOX_G_H, rel=1e-3)


def test_the_model_names_the_settings_it_lacks():
    with pytest.raises(InputError, match=r"vessel\.beam_m, vessel\.draught_m"):
        ship_of(settings(vessel={"id": "test", "length_m": 110}))


def sailed(seconds=200, engines=(ENGINE,), tables=None, **signals):
    config = settings(*engines, **{"vessel": HULL} | (tables or {}))
    return compute(config, seconds, **{"main": {"fuel_l_h": 150}} | WATER | signals)


@pytest.mark.parametrize(
    ("signals", "steady"),
    [
        ({"stw_kmh": 5}, True),
        ({"stw_kmh": 4.9}, False),
        ({"stw_kmh": np.nan, "sog_kmh": 3}, True),
        ({"stw_kmh": np.nan, "sog_kmh": 2.9}, False),
        ({"sog_kmh": 0}, False),  # moored in a current
        ({"main": {"fuel_l_h": 0}}, False),
        ({"depth_m": np.nan}, False),
        # A step just ahead: 30 of the 31 seconds to come have the new value.
        ({"stw_kmh": np.repeat([10, 10.3], 100)}, True),
        ({"stw_kmh": np.repeat([10, 10.32], 100)}, False),
        ({"main": {"fuel_l_h": np.repeat([100, 110], 100)}}, True),
        ({"main": {"fuel_l_h": np.repeat([100, 110.6], 100)}}, False),
    ],
)
def test_the_limits_of_steady_sailing(signals, steady):
    assert (sailed(**signals).expected.steady[99] == 1) == steady


@pytest.mark.parametrize("signal", WATER)
def test_speed_and_depth_are_averaged_over_11_s(signal):
    ripple = np.resize([0.5, -0.5, 0.4, -0.4, 0.3, -0.3, 0.2, -0.2, 0.1, 0.1, -0.2], 200)
    expected = sailed(**{signal: WATER[signal] + ripple}).expected
    assert expected.power_kw[60:140] == approx(631.32, rel=1e-4)


def test_the_prediction_follows_the_efficiency_and_the_fuel():
    efficient = sailed(tables={"model": {"propulsive_efficiency": 0.5}})
    assert efficient.expected.power_kw[100] == approx(631.32 * 0.4 / 0.5, rel=1e-4)
    on_fame = sailed(tables={"fuel": {"type": "fame"}})
    assert on_fame.expected.fuel_l_h[100] == approx(FUEL_L_H * 835 * 42.7 / (883 * 37.2), rel=1e-3)


def test_stage_v_has_no_predicted_engine_out_nox():
    expected = sailed(engines=[ENGINE | {"build_year": 2022, "aftertreatment": "scr"}]).expected
    assert expected.nox_g_h[100] == approx(631.32 * 1.8 * 1.615, rel=1e-3)
    assert np.isnan(expected.nox_engine_out_g_h[100])
