import numpy as np
import pytest
from pytest import approx

from tests.support.voyages.modelled import DAY_S, SETTINGS, START_S, day, days
from wakemeter.calc.diagnosis.resistance import check
from wakemeter.calc.fit import fit
from wakemeter.calc.sums import concatenate

REFERENCE = days(0, 14)


@pytest.fixture(scope="module")
def fitted():
    return fit(REFERENCE, SETTINGS)


def found(fitted, *parts):
    return list(check(concatenate([REFERENCE, *parts]), SETTINGS, fitted))


def test_a_rise_is_dated_sized_and_costed(fitted):
    fouled, clean = days(18, 26, more=1.15), days(18, 26)
    (finding,) = found(fitted, days(14, 18), fouled)
    assert (finding.kind, finding.open) == ("more_resistance", True)
    assert finding.start_s == approx(START_S + 18 * DAY_S, abs=3600)
    assert finding.evidence["power_change_pct"] == approx(15, abs=2)
    extra_l = (fouled.total("fuel_l_h") - clean.total("fuel_l_h")) / 3600
    assert finding.cost_fuel_l == approx(extra_l, rel=0.15)
    assert finding.causes == ("fouling", "propeller_damage", "fuel_signal")


CONVOY = {"size_m": (186.5, 11.4), "speed_m_s": 3.3}


@pytest.mark.parametrize("model_error", [0.85, 1, 1.2])
def test_a_barge_more_is_no_fouling_once_it_is_entered(fitted, model_error):
    pushing = days(14, 30, more=model_error, **CONVOY)
    assert not found(fitted, pushing, days(30, 36))


def test_a_barge_that_nobody_entered_reads_as_resistance(fitted):
    pushing = days(14, 30, **CONVOY)
    pushing.pairs["steady_length_m"][0] = 60 * 110
    assert [finding.kind for finding in found(fitted, pushing)] == ["more_resistance"]


def test_a_reference_period_with_two_convoys_still_shows_fouling():
    reference = concatenate([days(0, 10), days(10, 14, more=1.2, **CONVOY)])
    mixed = fit(reference, SETTINGS)
    assert mixed.size_m == (110, 11.4)
    assert mixed.propulsive_efficiency == approx(0.5, rel=0.05)
    healthy = concatenate([reference, days(14, 20, more=1.2, **CONVOY), days(20, 26)])
    assert not list(check(healthy, SETTINGS, mixed))
    (finding,) = check(concatenate([healthy, days(26, 34, more=1.15)]), SETTINGS, mixed)
    assert finding.evidence["power_change_pct"] == approx(15, abs=3)


def test_a_flood_is_no_fault_and_hides_none(fitted):
    def flood(more):
        return [day(n, flood_m_s=0.4 * np.sin((n - 14) / 5), more=more) for n in range(14, 30)]

    assert not found(fitted, *flood(1))
    (finding,) = found(fitted, *flood(1.15))
    assert finding.evidence["power_change_pct"] == approx(15, abs=3)


def test_one_direction_alone_cannot_tell_current_from_resistance(fitted):
    assert not found(fitted, days(40, 46, way=-1, flood_m_s=0.2))


def test_a_slow_fault_is_not_followed(fitted):
    (finding,) = found(fitted, *(day(n, more=1 + (n - 14) / 500) for n in range(14, 114)))
    assert finding.open and finding.evidence["power_change_pct"] == approx(18, abs=3)


def test_cleaning_closes_it(fitted):
    (finding,) = found(fitted, days(14, 24, more=1.2), days(24, 36))
    assert not finding.open
    assert finding.end_s == approx(START_S + 23 * DAY_S + 4 * 3600, abs=3600)


def test_less_fuel_is_never_fouling(fitted):
    (finding,) = found(fitted, days(14, 22, more=0.85, draught_m=2.5))
    assert (finding.kind, finding.cost_fuel_l) == ("less_fuel", None)
    assert finding.causes == ("less_resistance", "fuel_signal", "wrong_draught")


@pytest.mark.parametrize(("signal", "first_causes"), [(1, ("fouling",)), (1.15, ("fuel_signal",))])
def test_air_flow_clears_the_fuel_signal_or_accuses_it(fitted, signal, first_causes):
    minutes = concatenate([REFERENCE, days(14, 22, more=1.15)])
    fuel, always = minutes.pair("fuel_l_h"), minutes.pair("seconds")
    by_air = np.array([fuel[0] / np.where(minutes.first_s < fitted.end_s, 1, signal), fuel[1]])
    minutes.pairs.update({"main.running": always, "main.working": always})
    minutes.pairs.update({"main.fuel_by_engine_l_h": fuel, "main.fuel_by_air_flow_l_h": by_air})
    (finding,) = check(minutes, SETTINGS, fitted)
    assert finding.causes[:1] == first_causes
    assert ("fuel_signal" in finding.causes) == (signal != 1)


def test_nothing_is_judged_without_a_calibrated_fit():
    minutes = days(0, 2, more=2)
    assert not list(check(minutes, SETTINGS, fit(minutes, SETTINGS)))


def test_nothing_is_judged_where_the_cargo_changes_unseen():
    minutes = concatenate(
        day(n, draught_m=(1.4, 3.0, 3.0)[n % 3] if n < 14 else 3.4) for n in range(22)
    )
    minutes.pairs["steady_draught_m"][0] = 60 * 2.5
    blind = fit(minutes, SETTINGS)
    assert "Enter each trip's draught" in blind.notes[-1]
    assert not list(check(minutes, SETTINGS, blind))


@pytest.mark.parametrize(("usual", "bound"), [(0.52, 0.7), (4, 0.2)])
def test_a_fit_at_its_bound_is_held_against_its_own_reference(usual, bound):
    given = {"log": True, "draught_m": 2.5, "speed_m_s": 3.0}
    reference = days(0, 14, more=usual, **given)
    held = fit(reference, SETTINGS)
    assert held.propulsive_efficiency == approx(bound)

    def after(more):
        later = days(14, 30, more=usual * more, **given)
        return list(check(concatenate([reference, later]), SETTINGS, held))

    assert not after(1)
    (finding,) = after(1.15)
    assert finding.evidence["power_change_pct"] == approx(15, abs=2)
