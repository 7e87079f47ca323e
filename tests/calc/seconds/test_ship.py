import numpy as np
from pytest import approx

from tests.support.voyages.samples import HULL, settings
from wakemeter.calc.seconds.ship import engine_warnings, whole_ship


def test_unlike_engines_share_the_power_by_their_ratings():
    old = {"name": "port", "rated_power_kw": 500, "build_year": 1970}
    config = settings({"build_year": 2010}, old, vessel=HULL, fuel={"type": "fame"})
    ship, half = whole_ship(config), (np.array(1000.0), np.array(0.5))
    # 750 and 250 kW, with the model's factors for each year and its corrections at half load.
    assert ship.factors.fuel_g_h(*half) == approx((750 * 200 + 250 * 235) * 1.04 * 42.7 / 37.2)
    assert ship.factors.nox_g_h(*half) == approx(750 * 7 * 1.07 + 250 * 10.8)
    assert ship.factors.pm10_g_h(*half) == approx((750 * 0.2 + 250 * 0.6) * 1.01)
    assert ship.fuel_density_g_l == 883
    # A mole of carbon is 13.9766 g of diesel, and 15.5557 g of FAME.
    on_diesel = whole_ship(settings(vessel=HULL))
    assert on_diesel.co2_per_fuel == approx(3.15, rel=0.01)
    assert ship.co2_per_fuel / on_diesel.co2_per_fuel == approx(13.9766 / 15.5557, rel=1e-5)


def test_the_hull_and_the_models_settings_reach_the_ship():
    model = {"hotel_power_kw": 30, "shallow_water_factor": 0.8}
    ship = whole_ship(settings(vessel=HULL | {"block_coefficient": 0.7}, model=model))
    assert (ship.hull.block_coefficient, ship.hotel_power_kw) == (0.7, 30)
    assert ship.shallow_water_factor == 0.8


def test_an_assumed_class_and_an_scr_are_warned_of():
    assert engine_warnings(settings({"build_year": 2022, "aftertreatment": "scr"})) == []
    assumed, scr = engine_warnings(settings({"aftertreatment": "scr"}))
    assert "'main' is taken to be CCNR2" in assumed
    assert "'main' has an SCR" in scr
