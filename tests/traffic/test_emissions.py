from dataclasses import replace

import numpy as np
import pytest

from wakemeter.model.emissions import engine_factors
from wakemeter.model.hull import Hull
from wakemeter.model.predict import Ship, predict
from wakemeter.traffic.activity import NO_TRIP, Activity, Declared
from wakemeter.traffic.emissions import MODES, QUANTITIES, emissions
from wakemeter.traffic.vessels.fleet import estimate

KNOT = 1852 / 3600
(M8, TUG, TANKER), _ = estimate(
    [
        Declared(1, eri_type=8010, length_m=110, beam_m=11.4),
        Declared(2, ship_type=52, length_m=30, beam_m=10, draught_m=4),
        Declared(3, ship_type=80, imo=9000001, length_m=183, beam_m=32, draught_m=12),
    ]
)
BARGE = replace(M8, draught_m=3.0, engine_years=((2010, 1.0),))


def steps(speeds_m_s, trip=0, duration_s=3600.0):
    speeds = np.array(speeds_m_s, dtype=float)
    zeros = np.zeros(len(speeds))
    duration = zeros + duration_s
    return Activity(
        zeros.astype(np.int32),
        (zeros + trip).astype(np.int32),
        np.cumsum(duration),
        duration,
        *[zeros] * 4,
        speeds * duration,
        speeds,
        zeros.astype(bool),
        zeros.astype(np.int8),
    )


def test_an_inland_hour_is_the_models_at_the_speed_through_the_water():
    ship = Ship(Hull(110, 11.4, 3), 1750, engine_factors(1750, None, 2010), cruising_speed_m_s=3.9)
    expected = predict(ship, [4, 4, 0], 5)
    emitted = emissions([BARGE], steps([5, 3, 0]), 5, [1, -1, 1])
    assert emitted.fuel_l == pytest.approx(expected.fuel_l_h)
    assert emitted.co2_kg == pytest.approx(expected.co2_kg_h)
    assert emitted.nox_kg == pytest.approx(expected.nox_g_h / 1000)
    assert emitted.pm10_kg == pytest.approx(expected.pm10_g_h / 1000)
    assert [MODES[mode] for mode in emitted.mode] == ["sailing", "sailing", "idling"]


def test_an_unknown_engine_is_the_mean_of_those_it_may_be():
    def nox_kg(*years):
        return emissions([replace(BARGE, engine_years=years)], steps([4])).nox_kg[0]

    mean = 0.25 * nox_kg((1970, 1)) + 0.75 * nox_kg((2021, 1))
    assert nox_kg((1970, 0.25), (2021, 0.75)) == pytest.approx(mean)


def test_shallow_water_and_excess_speed_are_counted():
    emitted = emissions([BARGE], steps([2, 2, 7, 30]), [1, 3.6, 5, 5])
    assert emitted.too_shallow.tolist() == [True, False, False, False]
    assert emitted.over_power.tolist() == [False, False, True, True]
    assert emitted.energy_kwh[0] == pytest.approx(emitted.energy_kwh[1])
    assert emitted.energy_kwh[2:] == pytest.approx(1750)


@pytest.mark.parametrize("vessel", [M8, TUG, TANKER])
def test_nothing_is_ever_nan(vessel):
    random = np.random.default_rng(1)
    depth = random.choice([np.nan, -1, 0, 2, 4, 20, 4000, np.inf], 5000)
    current = random.choice([np.nan, -3, 0, 3], 5000)
    emitted = emissions([vessel], steps(random.uniform(0, 20, 5000)), depth, current)
    assert all(np.all(getattr(emitted, name) > 0) for name in QUANTITIES)
    assert len(emissions([vessel], steps([])).mode) == 0


def test_modes_follow_van_den_berg_table_3_1():
    # The middles of the steps lie 11, 6, 3, 2, 1.3, 0.75, 0.25 and 0 miles from the berth.
    knots = np.array([12, 4, 4, 0.1, 8, 8, 2, 0])
    miles = np.array([8, 2, 2.9, 0.1, 1, 0.5, 0.5, 0])
    hours = np.append(miles[:-1] / knots[:-1], 1)
    arrival = steps(knots * KNOT, [0] * 7 + [NO_TRIP], hours * 3600)
    assert [MODES[mode] for mode in emissions([TUG], arrival).mode] == [
        *("sailing", "sailing", "manoeuvring", "anchoring"),
        *("sailing", "manoeuvring", "anchoring", "berthing"),
    ]
    assert MODES[emissions([TANKER], arrival).mode[3]] == "berthing"


def test_a_tanker_at_berth_burns_what_the_imo_tables_say():
    tanker = replace(TANKER, engine_years=((2010, 1.0),))
    emitted = emissions([tanker], steps([0], NO_TRIP))
    fuel_kg = 3420 * 0.185
    assert emitted.energy_kwh == pytest.approx(3420)
    assert emitted.co2_kg == pytest.approx(fuel_kg * 3.206)
    assert emitted.nox_kg == pytest.approx(3.420 * 11.2)
    assert emitted.pm10_kg == pytest.approx(3.420 * 0.18)
    assert emitted.sox_kg == pytest.approx(fuel_kg * 0.0011027, rel=1e-4)  # table C.4
    assert emissions([replace(tanker, shore_power=True)], steps([0], NO_TRIP)).co2_kg == 0


def test_a_main_engine_at_sea():
    tanker = replace(TANKER, engine_years=((2012, 1.0),), engine_speeds=(1.0, 0.0, 0.0))
    emitted = emissions([tanker], steps([14.5 * KNOT]), 200)
    main_kw = emitted.energy_kwh[0] - 510
    load = main_kw / tanker.installed_power_kw
    assert 0.5 < load < 0.95  # about the service speed of such a ship
    fuel_g = main_kw * 165 * (0.455 * load**2 - 0.71 * load + 1.28) + 510 * 185
    assert emitted.co2_kg == pytest.approx(fuel_g * 3.206 / 1000)
    assert emitted.nox_kg == pytest.approx((main_kw * 14.4 + 510 * 11.2) / 1000)
