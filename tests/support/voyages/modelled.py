"""Minute sums of a vessel that obeys the model exactly, with parameters and currents given."""

import dataclasses

import numpy as np

from tests.support.voyages.samples import HULL, RIVER, settings
from wakemeter.calc.seconds.model_check import ship_of
from wakemeter.calc.sums import Condition, Sums, concatenate
from wakemeter.model.predict import predict

DAY_S = 86_400
START_S = 20_000 * DAY_S
SETTINGS = settings(vessel=HULL, waterway=[RIVER])
EFFICIENCY, FACTOR = 0.5, 0.9
CURRENTS_M_S = np.array([0.8, 1.2, 1.0])  # by stretch of 10 km
MINUTES = 240


def day(
    number,
    way=None,
    more=1.0,
    flood_m_s=0.0,
    log=False,
    draught_m=None,
    speed_m_s=None,
    size_m=(110, 11.4),
):
    """Four hours on 30 km of river, down on even days. `more` multiplies the power needed."""
    rng = np.random.default_rng(number)
    way = way or (-1) ** number
    draught_m = draught_m or (2.0, 2.5, 3.0)[number % 3]
    km = np.linspace(0.1, 29.9, MINUTES)[::way]
    depth_m = 7 + 1.5 * np.sin(km / 4)
    speed_m_s = np.full(MINUTES, speed_m_s or rng.uniform(3.2, 4.4, 6).repeat(MINUTES // 6))
    hull = {"length_m": size_m[0], "beam_m": size_m[1], "draught_m": draught_m}
    ship = ship_of(SETTINGS)
    ship = dataclasses.replace(
        ship,
        hull=dataclasses.replace(ship.hull, **hull),
        propulsive_efficiency=EFFICIENCY / more,
        shallow_water_factor=FACTOR,
        hotel_power_kw=0,
    )
    fuel_l_h = predict(ship, speed_m_s, depth_m).fuel_l_h * rng.normal(1, 0.01, MINUTES)
    sog_kmh = 3.6 * (speed_m_s + way * (CURRENTS_M_S[(km // 10).astype(int)] + flood_m_s))
    means = {"seconds": 1, "distance_km": sog_kmh / 3600, "river_km": km, "fuel_l_h": fuel_l_h}
    steady = {"fuel_l_h": fuel_l_h, "sog_kmh": sog_kmh, "depth_m": depth_m, "waterway": 0}
    steady |= hull | ({"stw_kmh": 3.6 * speed_m_s} if log else {})
    means |= {f"steady_{name}": values for name, values in steady.items()}
    first_s = START_S + number * DAY_S + 60 * np.arange(MINUTES)
    condition = np.full(MINUTES, Condition.DOWNSTREAM if way > 0 else Condition.UPSTREAM, np.uint8)
    seconds = np.full(MINUTES, 60.0)
    pairs = {name: np.array([values * seconds, seconds]) for name, values in means.items()}
    return Sums(first_s, first_s + 60, condition, pairs)


def days(first, stop, **given):
    return concatenate(day(number, **given) for number in range(first, stop))
