import math

import numpy as np
import pytest

from tests.support.bunkers import at, delivery, sounding
from wakemeter.calc.bunkers.burning import Burning
from wakemeter.calc.bunkers.levels import Bunkers
from wakemeter.calc.bunkers.mixing import mixes, tank_fuel
from wakemeter.config.factors import load_factors
from wakemeter.config.settings import FuelChoice
from wakemeter.config.tank import certified_share, fuel_name
from wakemeter.core.errors import InputError

FACTORS = load_factors()
DIESEL_MJ_L, HVO_MJ_L = 0.835 * 42.7, 0.780 * 44.0


def tank(*entries, own=None):
    *_, (_, mix) = mixes(Bunkers(entries), Burning())
    return tank_fuel(mix, own or FuelChoice())


def co2e_kg_l(*entries):
    return FACTORS.per_litre(tank(*entries)).well_to_wheel


@pytest.mark.parametrize(
    ("typed", "stored", "density_g_l"),
    [
        ("Gasolie EN 590", "diesel", 835),
        ("diesel (b7)", "B7", 0.93 * 835 + 0.07 * 883),
        ("HVO 30%", "HVO30", 0.7 * 835 + 0.3 * 780),
        ("hvo", "HVO100", 780),
        ("GTL", "GTL", 778),
        ("Biodiesel", "B100", 883),
        ("HVO20/B7", "HVO20 B7", 0.73 * 835 + 0.2 * 780 + 0.07 * 883),
        ("GTL + HVO 12,5", "HVO12.5 GTL87.5", 0.875 * 778 + 0.125 * 780),
    ],
)
def test_a_blend_is_read_from_its_name(typed, stored, density_g_l):
    assert delivery(0, 1000, typed).fuel == delivery(0, 1000, stored).fuel == stored
    assert tank(delivery(0, 1000, typed)).properties.density_g_l == pytest.approx(density_g_l)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"fuel": "LNG"}, "not understood"),
        ({"fuel": "diesel/HVO"}, "not understood"),
        ({"fuel": "HVO20 HVO30"}, "not understood"),
        ({"fuel": ""}, "not understood"),
        ({"fuel": "HVO100 B7"}, "more than 100 %"),
        ({"litres": 12.5}, "not m³"),
        ({"litres": 2e6}, "1000000"),
        ({"price_per_l": 98.5}, "no price of one litre"),
        ({"fuel": "HVO", "density_g_l": 845}, "about 780"),
        ({"co2e": 90}, "needs its unit"),
        ({"co2e": 3.2, "co2e_unit": "g/MJ"}, "check the unit"),
        ({"fuel": "HVO", "co2e": 12, "co2e_unit": "kg/l"}, "check the unit"),
        ({"fuel": "HVO30", "co2e": 10, "co2e_unit": "g/MJ"}, "of the renewable part"),
        ({"co2e": 10, "co2e_unit": "g/MJ", "co2e_of": "renewable"}, "no renewable part"),
    ],
)
def test_an_impossible_delivery_is_refused_with_its_cause(fields, cause):
    with pytest.raises(InputError, match=cause):
        delivery(0, **({"litres": 1000} | fields))


@pytest.mark.parametrize(
    ("others", "hvo_pct"),
    [
        ([], 100),
        ([sounding(47.9, 9000)], 25),
        ([sounding(48.1, 12_000)], 25),
        # 12,000 L are burnt in 96 h, so half of that by the delivery.
        ([sounding(0, 15_000), sounding(96, 6000)], 25),
        # The first fill shows that the tanks hold 10,000 L.
        ([delivery(0, 4000, full=True), sounding(0.1, 10_000)], 30),
        ([delivery(0, 20_000)], 15),
        ([delivery(47.9, 7000)], 30),
        # No more can have been left than was aboard.
        ([delivery(-9, 20_000), sounding(0, 7000)], 30),
    ],
)
def test_a_delivery_mixes_with_what_was_left(others, hvo_pct):
    fuel = tank(*others, delivery(48, 3000, "HVO100", full=True))
    assert fuel.properties.density_g_l == pytest.approx(835 - 0.55 * hvo_pct, abs=0.01)
    assert fuel_name(fuel) == (f"diesel with {hvo_pct} % HVO" if others else "HVO")


def test_what_was_aboard_first_is_the_vessels_own_fuel():
    fuel = tank(sounding(-0.1, 3000), delivery(0, 1000, "HVO"), own=FuelChoice(density_g_l=840))
    assert fuel.properties.density_g_l == pytest.approx(0.75 * 840 + 0.25 * 780)


def test_co2e_is_the_certificates_where_given_and_else_the_schemes():
    diesel_kg_l = DIESEL_MJ_L * 0.09066
    assert co2e_kg_l(delivery(0, 99, "HVO30")) == pytest.approx(
        0.7 * diesel_kg_l + 0.3 * HVO_MJ_L * 0.05124
    )
    of_the_hvo = delivery(0, 99, "HVO30", co2e=10, co2e_unit="gCO2eq/MJ", co2e_of="renewable")
    assert co2e_kg_l(of_the_hvo) == pytest.approx(0.7 * diesel_kg_l + 0.3 * HVO_MJ_L * 0.010)
    assert certified_share(tank(of_the_hvo)) == pytest.approx(0.3)
    by_mass = delivery(0, 1000, "B7", co2e=3.8, co2e_unit="kg/kg", density_g_l=850)
    assert co2e_kg_l(by_mass) == pytest.approx(3.8 * 0.850, rel=1e-4)
    by_litre = delivery(0, 1000, "HVO", co2e=0.3, co2e_unit="kg/L")
    assert co2e_kg_l(sounding(-0.1, 1000), by_litre) == pytest.approx((0.3 + diesel_kg_l) / 2)


def test_a_fuel_without_a_factor_is_unknown_until_it_is_gone():
    entries = [delivery(0, 1000, "GTL"), delivery(24, 900), delivery(48, 900), delivery(72, 900)]
    assert math.isnan(co2e_kg_l(*entries[:3]))  # 1 % is left
    assert co2e_kg_l(*entries) == pytest.approx(DIESEL_MJ_L * 0.09066)


def test_the_price_is_the_mean_of_what_is_in_the_tanks():
    entries = [delivery(0, 4000, price_per_l=0.8), delivery(24, 1000, price_per_l=1.2)]
    assert tank(*entries).price_per_l == pytest.approx(0.9)
    assert tank(*entries, delivery(48, 1000)).price_per_l == pytest.approx(0.9)
    assert tank(*entries, delivery(48, 3000)).price_per_l is None
    assert FuelChoice().price_per_l is None


def hvo_shares(entries, hourly_l):
    """By the hour from which each holds."""
    found = mixes(Bunkers(entries), Burning(at(0), np.repeat(hourly_l, 6) / 6))
    return {
        (time_s - at(0)) / 3600: sum(x for kind, x, *_ in mix["portions"] if kind == "hvo")
        for time_s, mix in found
    }


@pytest.mark.parametrize(
    ("entries", "hourly_l", "expected"),
    [
        ([delivery(0, 100, "HVO")], [105] * 20, {0: 1, 1: 0}),
        ([delivery(0, 5000, "HVO")], [100] * 20, {0: 1}),
        ([delivery(-8760, 1000, "HVO")], [105] * 20, {-8760: 1, 10: 0}),
        ([delivery(0, 8000), delivery(4.5, 8000, "HVO")], [0] * 9, {0: 0, 4.5: 0.5}),
        ([delivery(0, 8000), delivery(4, 2000, "HVO")], [500] * 9, {0: 0, 4: 0.25}),
        # All 2,000 L are burnt before the delivery, and not evenly between the soundings.
        (
            [sounding(0, 5000), delivery(4, 1000, "HVO"), sounding(8, 4000)],
            [500] * 4 + [0] * 4,
            {4: 0.25},
        ),
        # A sounding finds 3,000 L, of which only 1,000 L can be the HVO.
        (
            [delivery(0, 1000, "HVO"), sounding(0.1, 1000), sounding(5, 3000), delivery(5.1, 1000)],
            [0] * 9,
            {0: 1, 5.1: 0.25},
        ),
    ],
)
def test_a_delivery_lasts_as_long_as_its_litres(entries, hourly_l, expected):
    assert hvo_shares(entries, hourly_l) == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize("seed", range(30))
def test_no_more_hvo_is_burnt_than_was_delivered(seed):
    random = np.random.default_rng(seed)
    hourly_l = random.choice([0, 0, 60, 200], 500)
    hours = random.choice(500, 16, replace=False).tolist()
    fuels = ["HVO", *random.choice(["HVO", "diesel"], 11).tolist()]
    notes = [
        delivery(hour, float(random.choice([100, 900, 6000])), fuel, full=bool(hour % 3 == 0))
        for hour, fuel in zip(hours, fuels, strict=False)
    ]
    levels = [sounding(hour, random.uniform(0, 9000)) for hour in hours[12 : 12 + seed % 5]]
    shares = hvo_shares(notes + levels, hourly_l)
    burnt_l = np.diff(np.interp([*shares, 500], range(501), np.append(0, hourly_l.cumsum())))
    delivered_l = sum(note.litres for note in notes if note.fuel == "HVO100")
    assert burnt_l @ list(shares.values()) <= 1.07 * delivered_l
