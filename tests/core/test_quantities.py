from dataclasses import fields

from wakemeter.calc.seconds.engine import EngineResults
from wakemeter.calc.seconds.fuel import FuelSource
from wakemeter.calc.seconds.model_check import Expected
from wakemeter.calc.seconds.motion import Motion
from wakemeter.core.quantities import AMOUNTS, QUANTITIES, Subject


def test_every_quantity_is_a_result_of_its_subject():
    results = {
        Subject.MOTION: {field.name for field in fields(Motion)},
        Subject.ENGINE: {field.name for field in fields(EngineResults)},
        Subject.ALL_ENGINES: {field.name for field in fields(EngineResults)},
        Subject.PREDICTION: {f"predicted_{field.name}" for field in fields(Expected)},
    }
    assert [name for name, each in QUANTITIES.items() if name not in results[each.subject]] == []


def test_every_source_of_fuel_has_its_quantity():
    assert {f"fuel_by_{source.key}_l_h" for source in FuelSource} <= QUANTITIES.keys()


def test_an_amount_has_the_unit_of_its_flow_over_an_hour():
    in_an_hour = {"L/h": ("L", 1), "kW": ("kWh", 1), "kg/h": ("kg", 1), "g/h": ("kg", 1000)}
    for amount, flow in AMOUNTS.items():
        assert (amount.unit, amount.divisor) == in_an_hour[flow.unit], amount.name


def test_a_name_tells_whether_it_is_modelled():
    for name, each in QUANTITIES.items():
        assert each.modelled == ("modelled" in name or name.startswith("predicted_")), name
