import pytest

from tests.support.voyages.samples import settings
from wakemeter.calc.rse.uncertainty import Uncertainty, budget
from wakemeter.calc.seconds.fuel import FuelSource

NOX = "nox_tailpipe_ppm"


def of(source=FuelSource.ENGINE, nox=NOX, **engine):
    return budget(settings(engine).engine[0], {source: 1.0}, nox)


def test_prominent_table_5():
    found = of()
    totals = found.power_pct, found.nox_g_per_kwh_pct, found.nox_g_per_kg_co2_pct
    assert [round(pct) for pct in totals] == [5, 7, 6]
    # The table's 8 % for g/h includes 3 % for BSFC, which a mass flow does not depend on.
    assert round((found.nox_pct**2 + 3**2) ** 0.5) == 8
    assert found.nox_pct**2 == pytest.approx(4 + 4 + 4 + 9 + 9 + 4 + 16 + 1)


def test_a_stated_accuracy_counts_only_where_that_sensor_was_used():
    sensors = {"fuel_supply_l_h": {"accuracy_pct": 1}, NOX: {"accuracy_pct": 10}}
    metered = of(FuelSource.METER, sensors=sensors)
    assert (metered.fuel_pct, of(sensors=sensors).fuel_pct) == (1, 4)
    assert metered.nox_g_per_kg_co2_pct**2 == pytest.approx(100 + 4 + 26)
    assert of(nox="nox_engine_out_ppm", sensors=sensors) == of()


def test_with_fuel_from_air_the_oxygen_error_moves_from_nox_to_fuel():
    found = of(FuelSource.MANIFOLD)
    assert found.fuel_pct**2 == pytest.approx(100 + 4 + 1)
    assert found.nox_pct**2 == pytest.approx(100 + 4 + 26)


def test_the_general_efficiency_curve_is_less_sure_for_a_small_engine():
    assert of(rated_power_kw=200).power_pct ** 2 == pytest.approx(16 + 64)
    assert of(rated_power_kw=200, bsfc_curve=[[50, 250], [200, 220]]).power_pct == 5


def test_sources_count_by_their_litres_and_nothing_measured_has_no_uncertainty():
    engine = settings({"sensors": {"fuel_supply_l_h": {"accuracy_pct": 1}}}).engine[0]
    found = budget(engine, {FuelSource.METER: 0.75, FuelSource.ENGINE: 0.25}, None)
    assert (found.fuel_pct, found.nox_pct) == (1.75, None)
    assert budget(engine, {}, None) == Uncertainty()
