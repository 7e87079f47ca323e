"""Expected values are PROMINENT's table 5, or sums of squares worked by hand."""

import pytest
from pytest import approx

from tests.support.voyages import steady
from tests.support.voyages.steady import UPSTREAM, engine, running
from wakemeter.report.figures import uncertainty_pct

HALF_USED_PCT = 10.473  # of dry air's 20.946 % O2, where its error passes one for one


def sums_of(*legs, accuracy=None, **changes):
    sensors = {name: {"accuracy_pct": pct} for name, pct in (accuracy or {}).items()}
    main = engine(sensors=sensors, **changes)
    config = steady.settings(main, ambient={"humidity_g_per_kg": 0})
    values = [(60, UPSTREAM | running(**{"o2_tailpipe_pct": HALF_USED_PCT} | leg)) for leg in legs]
    return steady.record((config, steady.samples(*values))).sums, config.engine[0]


def of(*legs, **options):
    return uncertainty_pct(*sums_of(*legs or [{}], **options))


def test_prominent_table_5():
    found = of()
    names = "energy_kwh", "nox_g_per_kwh", "nox_g_per_kg_co2"
    assert [round(found[name]) for name in names] == [5, 7, 6]
    # The table's 8 % for g/h includes 3 % for BSFC, which a mass flow does not depend on.
    assert round((found["nox_kg"] ** 2 + 3**2) ** 0.5) == 8
    assert found["nox_kg"] ** 2 == approx(4 + 4 + 4 + 9 + 9 + 4 + 16 + 1)
    assert found["co2_kg"] ** 2 == approx(16 + 1)


@pytest.mark.parametrize("o2_pct", [6, 15, 18])
def test_an_error_in_o2_counts_as_much_as_it_moves_the_nox(o2_pct):
    low, high = (sums_of({"o2_tailpipe_pct": o2_pct * gain})[0] for gain in (0.999, 1.001))
    gain = (high.total("main.nox_kg") / low.total("main.nox_kg") - 1) / 0.002
    found = of({"o2_tailpipe_pct": o2_pct}, accuracy={"o2_tailpipe_pct": 5})
    assert found["nox_kg"] ** 2 == approx(47 + (5 * gain) ** 2, rel=0.02)


def test_an_error_in_co2_passes_one_for_one_however_lean():
    found = of({"o2_tailpipe_pct": None, "co2_pct": 2}, accuracy={"co2_pct": 5})
    assert found["nox_kg"] ** 2 == approx(47 + 25)


@pytest.mark.parametrize(
    ("accuracy", "return_l_h", "error_l_h"),
    [
        ({"fuel_supply_l_h": 0.5, "fuel_return_l_h": 2}, 520, 3 + 10.4),
        ({"fuel_return_l_h": 2}, 520, 12 + 10.4),
        ({"fuel_supply_l_h": 2}, 520, 1.6),  # of the difference
        ({}, 520, 6 + 5.2),
        ({}, 100, 20),  # never better than one meter of unknown make
    ],
)
def test_the_meters_of_a_pair_may_err_in_opposite_directions(accuracy, return_l_h, error_l_h):
    sums, main = sums_of({"fuel_supply_l_h": 600, "fuel_return_l_h": return_l_h}, accuracy=accuracy)
    assert sums.total("main.fuel_error_l") == approx(error_l_h / 60)
    assert uncertainty_pct(sums, main)["fuel_l"] == approx(100 * error_l_h / (600 - return_l_h))


def test_sources_count_by_their_litres():
    legs = {"fuel_supply_l_h": 360}, {}
    found = of(*legs, accuracy={"fuel_supply_l_h": 1}, fuel_meter="net")
    assert found["fuel_l"] == approx(0.75 * 1 + 0.25 * 4)


def test_with_fuel_from_air_the_oxygen_error_moves_from_nox_to_fuel():
    found = of({"fuel_l_h": None, "intake_air_kg_h": 3000})
    assert found["fuel_l"] ** 2 == approx(25 + 4 + 1)
    assert found["nox_kg"] ** 2 == approx(25 + 4 + 26)


def test_the_general_efficiency_curve_is_less_sure_for_a_small_engine():
    assert of(rated_power_kw=600, bsfc_curve=[])["energy_kwh"] ** 2 == approx(16 + 64)


def test_what_was_not_measured_has_no_uncertainty():
    found = of({"nox_tailpipe_ppm": None})
    assert [name for name, pct in found.items() if pct] == ["fuel_l", "energy_kwh", "co2_kg"]
    assert set(of({"fuel_l_h": None}).values()) == {None}
