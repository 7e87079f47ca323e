import numpy as np
import pytest
from pytest import approx

from tests.support.voyages.modelled import (
    CURRENTS_M_S,
    DAY_S,
    EFFICIENCY,
    FACTOR,
    SETTINGS,
    START_S,
    day,
    days,
)
from tests.support.voyages.samples import HULL, RIVER, compute, northwards, settings
from wakemeter.calc.fit import Fit, compare, fit
from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.sums import concatenate
from wakemeter.core.errors import InputError


@pytest.fixture(scope="module")
def fitted():
    return fit(days(0, 15), SETTINGS)


def test_steady_sailing_is_summed_on_a_river_of_unknown_current():
    config = settings(vessel=HULL, waterway=[RIVER | {"depth_m": 5}])
    sums = rollup(compute(config, 400, main={"fuel_l_h": 150}, **northwards(18, 400)))
    assert sums.weight("steady_fuel_l_h") > 300
    assert sums.ratio("steady_sog_kmh") == approx(18, rel=0.01)
    assert (sums.ratio("steady_draught_m"), sums.ratio("steady_stw_kmh")) == (3, None)


@pytest.mark.parametrize("log", [False, True])
def test_known_parameters_and_currents_come_back(log):
    found = fit(days(0, 15, log=log), SETTINGS)
    assert found.propulsive_efficiency == approx(EFFICIENCY, abs=2 * found.propulsive_efficiency_sd)
    assert found.propulsive_efficiency == approx(EFFICIENCY, rel=0.12)
    assert found.shallow_water_factor == approx(FACTOR, abs=0.08)
    assert [each.current_m_s for each in found.currents] == approx(CURRENTS_M_S, abs=0.05)
    assert all(0 < each.sd_m_s < 0.1 and each.passages_up == 7 for each in found.currents)
    assert len(found.left_out) == 14 and found.left_out_error_pct < 2


def test_a_fit_is_frozen_and_survives_json(fitted):
    later = fit(concatenate([days(0, 15), days(15, 20, more=1.3)]), SETTINGS, now_s=fitted.fitted_s)
    assert later == fitted == Fit.from_json(fitted.to_json())
    assert fitted.complete and fitted.end_s == START_S + 14 * DAY_S
    assert not fit(days(0, 8), SETTINGS).complete


@pytest.mark.parametrize(
    ("minutes", "config", "reason"),
    [
        (concatenate([]), SETTINGS, "no steady sailing"),
        (days(0, 2), SETTINGS, "8.0 h in 2 trips"),
        (days(0, 8, way=1), SETTINGS, "each direction"),
        (days(0, 8), settings(), "vessel.length_m"),
        (
            days(0, 8),
            settings({"rated_power_kw": 20_000}, vessel=HULL, waterway=[RIVER]),
            "no speed",
        ),
    ],
)
def test_too_little_keeps_the_defaults_and_says_why(minutes, config, reason):
    kept = fit(minutes, config)
    assert reason in kept.reason
    assert kept.propulsive_efficiency == 0.4 and kept.applied(config) == config
    assert not len(compare(minutes, config, kept))


def test_the_period_grows_until_both_directions_are_sailed():
    found = fit(concatenate([days(0, 16, way=1), days(16, 24, way=-1)]), SETTINGS)
    assert found.calibrated and found.end_s == START_S + 21 * DAY_S
    with pytest.raises(InputError, match="62 days"):
        fit(days(0, 2), SETTINGS, START_S, START_S + 90 * DAY_S)


def test_one_slow_speed_does_not_determine_the_shallow_water_factor():
    found = fit(days(0, 8, log=True, draught_m=2.5, speed_m_s=3), SETTINGS)
    assert (found.shallow_water_factor, found.shallow_water_factor_sd) == (1, None)
    assert "shallow-water factor, which keeps its default" in found.notes[0]


def test_an_impossible_efficiency_stops_at_its_bound():
    found = fit(days(0, 8, log=True, more=0.52), SETTINGS)
    assert found.propulsive_efficiency == approx(0.7)
    assert "physical bound" in found.notes[0]


def test_false_echoes_hardly_move_the_fit():
    minutes = days(0, 15)
    minutes.pairs["steady_depth_m"][0, np.arange(len(minutes)) % 900 < 60] = 60 * 3.6
    found = fit(minutes, SETTINGS)
    clean = compare(days(20, 26, log=True), SETTINGS, found)
    assert np.abs(clean.predicted_l_h / clean.measured_l_h - 1).mean() < 0.025


def test_a_trip_left_out_does_not_explain_its_own_fuel():
    minutes = days(0, 15)
    before = fit(minutes, SETTINGS).left_out[6]
    minutes.pairs["steady_fuel_l_h"][0, minutes.first_s // DAY_S == START_S // DAY_S + 6] *= 1.15
    after = fit(minutes, SETTINGS).left_out[6]
    assert after.measured_l == approx(1.15 * before.measured_l)
    assert after.predicted_l == approx(before.predicted_l, rel=0.025)


def test_the_comparison_follows_a_flood_and_not_a_fault(fitted):
    compared = compare(days(30, 38, flood_m_s=0.3, more=1.2), SETTINGS, fitted)
    assert compared.current_m_s.mean() == approx(1.3, abs=0.05)
    # A fifth more power takes about 17 % more fuel, as the engine gains efficiency with load.
    assert compared.measured_l_h.sum() / compared.predicted_l_h.sum() == approx(1.17, abs=0.03)


def test_a_lone_trip_is_predicted_blind_within_a_wide_band(fitted):
    usual, thirsty = (compare(day(40, more=more), SETTINGS, fitted) for more in (1, 1.2))
    assert thirsty.predicted_l_h == approx(usual.predicted_l_h)
    assert ((usual.low_l_h < usual.measured_l_h) & (usual.measured_l_h < usual.high_l_h)).all()
    assert usual.current_sd_m_s.min() > 0.2
