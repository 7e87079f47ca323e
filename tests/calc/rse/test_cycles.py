import pytest

from tests.support.voyages.samples import settings
from wakemeter.calc.rse.cycles import Sailed, cycle_of, mean_load, weighted


def sailed(g_per_kwh, seconds=600):
    return {load: Sailed(seconds, value) for load, value in g_per_kwh.items()}


def test_mean_loads_are_the_standards():
    assert [mean_load(name) for name in ("E2", "E3", "D2")] == [0.6875, 0.6875, 0.4725]


def test_the_result_is_mass_over_work_and_not_a_mean_of_ratios():
    # At 1000 kW: (0.2 × 6000 + 0.5 × 5250 + 0.15 × 4000 + 0.15 × 3000) g/h over 687.5 kW.
    value = weighted("E3", sailed({100: 6, 75: 7, 50: 8, 25: 12}))
    assert value.nox_g_per_kwh == pytest.approx(4875 / 687.5)
    # (0.05 × 6000 + 0.25 × 5250 + 0.3 × 4000 + 0.3 × 3000 + 0.1 × 2000) g/h over 472.5 kW.
    value = weighted("D2", sailed({100: 6, 75: 7, 50: 8, 25: 12, 10: 20}))
    assert value.nox_g_per_kwh == pytest.approx(3912.5 / 472.5)


def test_a_subset_is_rescaled():
    value = weighted("E2", sailed({75: 7, 25: 12}))
    assert value.nox_g_per_kwh == pytest.approx((2625 + 450) / (375 + 37.5))
    assert (value.weight_sailed, value.reason) == (0.65, None)


@pytest.mark.parametrize("points", [{75: 7}, {100: 6, 50: 8, 25: 12}])
def test_exactly_half_the_weight_is_too_little(points):
    value = weighted("E3", sailed(points))
    assert value.nox_g_per_kwh is None
    assert "carry 50 %" in value.reason


def test_a_point_that_was_only_passed_through_does_not_count():
    value = weighted("E3", sailed({75: 7}, 599) | sailed({50: 8, 25: 12}))
    assert value.nox_g_per_kwh is None
    assert "at 100, 75 % load" in value.reason


def test_the_cycle_follows_the_role_unless_it_is_set():
    engines = [{}, {"role": "auxiliary"}, {"role": "auxiliary", "test_cycle": "E2"}]
    assert [cycle_of(settings(each).engine[0]) for each in engines] == ["E3", "D2", "E2"]
