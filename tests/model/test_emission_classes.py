import numpy as np
import pytest

from wakemeter.core.errors import InputError
from wakemeter.model.emissions import EngineFactors, class_of_year, engine_factors
from wakemeter.model.limits import nox_limit_g_kwh


@pytest.mark.parametrize(
    ("first", "last", "name", "expected"),
    [
        (1900, 1974, "pre-CCNR", (235, 10.8, 0.6, "A")),
        (1975, 1979, "pre-CCNR", (230, 10.6, 0.6, "A")),
        (1980, 1984, "pre-CCNR", (225, 10.4, 0.6, "A")),
        (1985, 1989, "pre-CCNR", (220, 10.1, 0.5, "A")),
        (1990, 1994, "pre-CCNR", (220, 10.1, 0.4, "A")),
        (1995, 2002, "pre-CCNR", (205, 9.4, 0.3, "A")),
        (2003, 2007, "CCNR1", (200, 9.2, 0.3, "A")),
        (2008, 2019, "CCNR2", (200, 7.0, 0.2, "B")),
        (2020, 2050, "StageV", (190, 1.8, 0.015, "D")),
    ],
)
def test_every_year_has_its_row(first, last, name, expected):
    for year in range(first, last + 1):
        assert class_of_year(year) == name
        assert engine_factors(1000, build_year=year) == EngineFactors(*expected)


@pytest.mark.parametrize(
    ("power_kw", "name", "year", "nox_g_kwh"),
    [
        (299.9, "StageV", None, 2.1),
        (300, "StageV", None, 1.8),
        (299.9, None, 2020, 2.1),
        (300, "StageV", 1970, 1.8),
        (500, "CCNR1", 2022, 9.2),
        (500, "StageIIIA", None, 7.0),
        (500, "pre-CCNR", 1974, 10.8),
        (500, "pre-CCNR", 2003, 9.4),
        (500, "pre-CCNR", None, 9.4),
        (500, None, None, 7.0),
    ],
)
def test_class_wins_over_year(power_kw, name, year, nox_g_kwh):
    assert engine_factors(power_kw, name, year).nox_g_kwh == nox_g_kwh


def test_load_factors_interpolate_and_hold_their_ends():
    factors = engine_factors(200, "StageV")
    load = np.array([0, 0.075, 1.5])
    assert factors.fuel_g_h(10, load) == pytest.approx(2050 * np.array([1.25, 1.23, 1.02]))
    assert factors.nox_g_h(10, load) == pytest.approx(21 * np.array([3.99, 3.31, 1.18]))
    assert factors.pm10_g_h(10, load) == pytest.approx([2.44, 2.035, 0.97])
    assert np.isnan(factors.nox_g_h(10, np.nan))


@pytest.mark.parametrize(
    ("name", "power_kw", "rpm", "expected"),
    [
        ("pre-CCNR", 500, None, None),
        ("CCNR1", 36.9, None, None),
        ("CCNR1", 37, None, 9.2),
        ("CCNR1", 129.9, None, 9.2),
        ("CCNR1", 130, None, 10.05),
        ("CCNR1", 130, 2800, 9.2),
        ("CCNR1", 130, 500, 12.98),
        ("CCNR1", 130, 499, None),
        ("CCNR2", 18.9, None, None),
        ("CCNR2", 19, None, 8.0),
        ("CCNR2", 36.9, None, 8.0),
        ("CCNR2", 37, None, 7.0),
        ("CCNR2", 74.9, None, 7.0),
        ("CCNR2", 75, None, 6.0),
        ("CCNR2", 559.9, None, 6.0),
        ("CCNR2", 560, None, 7.05),
        ("CCNR2", 560, 3150, 6.0),
        ("CCNR2", 560, 343, 11.0),
        ("CCNR2", 560, 200, 11.0),
        ("StageIIIA", 36.9, None, None),
        ("StageIIIA", 37, None, 7.2),
        ("StageV", 18.9, None, None),
        ("StageV", 19, None, 4.7),
        ("StageV", 74.9, None, 4.7),
        ("StageV", 75, None, 5.4),
        ("StageV", 129.9, None, 5.4),
        ("StageV", 130, None, 2.1),
        ("StageV", 299.9, None, 2.1),
        ("StageV", 300, None, 1.8),
    ],
)
def test_nox_limit(name, power_kw, rpm, expected):
    assert nox_limit_g_kwh(name, power_kw, rpm) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (engine_factors, (500, "Euro6"), "one of pre-CCNR, CCNR1"),
        (engine_factors, (np.nan,), "rated_power_kw"),
        (class_of_year, (-1,), "build_year"),
        (EngineFactors, (200, 7, 0.2, "E"), "nox_curve"),
        (nox_limit_g_kwh, ("Euro6", 500), "one of pre-CCNR, CCNR1"),
        (nox_limit_g_kwh, ("CCNR2", 600, 0), "rated_speed_rpm"),
    ],
)
def test_wrong_values_are_named(function, arguments, cause):
    with pytest.raises(InputError, match=cause):
        function(*arguments)
