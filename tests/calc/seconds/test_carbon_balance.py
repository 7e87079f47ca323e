import numpy as np
import pytest
from pytest import approx

from tests.support.voyages.samples import compute, settings
from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.seconds import carbon_balance
from wakemeter.config.settings import FuelChoice
from wakemeter.core.fuels import DIESEL, FUELS

# Six cases worked out independently of this code, at 10.71 g/kg of humidity.
FUEL_L_H = np.array([200, 120, 60, 25, 6, 150])
O2_PCT = np.array([8, 10.5, 13, 16, 18.5, 9.5])
NOX_PPM = np.array([900, 750, 600, 400, 180, 150])
POWER_KW = [810.58, 478.57, 230.08, 86.55, 13.60, 603.03]
PROMINENT = {
    "co2_kg_h": [524.38, 314.63, 157.31, 65.55, 15.73, 393.29],
    "exhaust_g_s": [1163.59, 860.86, 563.93, 378.20, 187.92, 983.92],
}
WORKED = {
    "exact": {
        "co2_kg_h": [525.84, 315.51, 157.75, 65.73, 15.78, 394.38],
        "exhaust_g_s": [1204.42, 901.70, 599.34, 412.91, 217.56, 1025.50],
        "nox_g_h": [6239.0, 3892.3, 2069.7, 950.5, 225.4, 885.3],
        "nox_g_per_kg_fuel": [37.36, 38.85, 41.31, 45.53, 44.98, 7.07],
        "nox_g_per_kwh": [7.697, 8.133, 8.995, 10.983, 16.577, 1.468],
    },
    "prominent1": PROMINENT
    | {
        "nox_g_h": [5988.1, 3691.8, 1934.7, 865.0, 193.4, 843.9],
        "nox_g_per_kg_fuel": [35.86, 36.84, 38.62, 41.44, 38.60, 6.74],
        "nox_g_per_kwh": [7.387, 7.714, 8.409, 9.995, 14.226, 1.399],
    },
    "prominent2": PROMINENT
    | {
        "nox_g_h": [5982.9, 3717.5, 1963.6, 886.4, 199.8, 847.1],
        "nox_g_per_kg_fuel": [35.83, 37.10, 39.19, 42.46, 39.88, 6.76],
        "nox_g_per_kwh": [7.381, 7.768, 8.534, 10.241, 14.694, 1.405],
    },
}


@pytest.mark.parametrize("method", WORKED)
def test_worked_cases_by_formula(method):
    flows = carbon_balance.METHODS[method](DIESEL, FUEL_L_H * 835 / 3600, O2_PCT, np.full(6, 10.71))
    worked = WORKED[method]
    assert flows.co2_g_s * 3.6 == approx(worked["co2_kg_h"], rel=1e-3)
    assert flows.exhaust_g_s == approx(worked["exhaust_g_s"], rel=1e-3)
    assert flows.nox_g_s_per_ppm * NOX_PPM * 3600 == approx(worked["nox_g_h"], rel=1e-3)


@pytest.mark.parametrize("case", range(6))
@pytest.mark.parametrize("method", WORKED)
def test_worked_cases_from_samples_to_sums(method, case):
    config = settings(method={"balance": method}, ambient={"humidity_g_per_kg": 10.71})
    gas = {"o2_tailpipe_pct": O2_PCT[case], "nox_tailpipe_ppm": NOX_PPM[case]}
    sums = rollup(compute(config, main={"fuel_l_h": FUEL_L_H[case], **gas}))
    found = {
        "co2_kg_h": sums.ratio("co2_kg_h"),
        "exhaust_g_s": sums.ratio("main.exhaust_kg") * 1000,
        "nox_g_h": sums.ratio("nox_g_h"),
        "nox_g_per_kg_fuel": sums.ratio("main.nox_g_per_kg_fuel"),
        "nox_g_per_kwh": sums.ratio("main.nox_g_per_kwh"),
    }
    assert found == approx({name: row[case] for name, row in WORKED[method].items()}, rel=1e-3)
    assert sums.ratio("power_kw") == approx(POWER_KW[case], rel=1e-3)
    assert sums.ratio("main.lean_share") == (O2_PCT[case] > 18)


@pytest.mark.parametrize("name", FUELS)
def test_exact_balance_inverts_combustion_at_known_excess_air(name):
    fuel, excess = FUELS[name], 2.0
    a, e = fuel.hydrogen_per_carbon, fuel.oxygen_per_carbon
    needed_o2 = (2 + a / 2 - e) / 2
    air = excess * needed_o2 / 0.20946
    exhaust = 1 + a / 2 + (air - needed_o2)
    o2_pct = np.array([100 * (excess - 1) * needed_o2 / exhaust])
    flows = carbon_balance.exact(
        fuel, np.array([12.011 + 1.008 * a + 15.999 * e]), o2_pct, np.zeros(1)
    )
    assert flows.co2_g_s == approx(44.009)
    assert flows.nox_g_s_per_ppm == approx(exhaust * 46.006e-6)


def test_exhaust_that_is_nearly_air_gives_co2_but_no_nox():
    gas = {"o2_tailpipe_pct": 20.3, "nox_tailpipe_ppm": 20}
    engine = compute(settings(), main={"fuel_l_h": 5, **gas}).engines["main"]
    assert np.isnan(engine.nox_g_h).all()
    assert engine.co2_kg_h == approx(5 * 0.835 * 3.1488, rel=1e-4)


def test_measured_humidity_replaces_the_setting():
    main = {"fuel_l_h": 25, "o2_tailpipe_pct": 16, "nox_tailpipe_ppm": 400}
    measured = compute(settings(), main=main, air_humidity_pct=60, air_temp_c=20)
    stated = compute(settings(ambient={"humidity_g_per_kg": 8.71}), main=main)
    assert measured.engines["main"].nox_g_h == approx(stated.engines["main"].nox_g_h, rel=1e-4)
    assert measured.humidity_measured.all() and not stated.humidity_measured.any()


def test_a_litre_of_blend_holds_the_carbon_and_energy_of_its_parts():
    b30 = FuelChoice(fame_pct=30).properties
    fame_co2 = 44.009 / (12.011 + 1.85 * 1.008 + 0.105 * 15.999)
    co2_g_l = 0.7 * 835 * 3.1488 + 0.3 * 883 * fame_co2
    assert b30.density_g_l * b30.co2_per_fuel == approx(co2_g_l, rel=1e-4)
    assert b30.density_g_l * b30.heating_value_mj_kg == approx(0.7 * 835 * 42.7 + 0.3 * 883 * 37.2)


def test_a_custom_fuel_gives_power_by_its_energy_and_co2_by_its_carbon():
    methanol = {"type": "custom", "density_g_l": 835, "heating_value_mj_kg": 42.7 / 2}
    methanol |= {"hydrogen_per_carbon": 4, "oxygen_per_carbon": 1}
    engine = compute(settings(fuel=methanol), main={"fuel_l_h": 400}).engines["main"]
    assert engine.power_kw == approx(POWER_KW[0], rel=1e-4)
    assert engine.co2_kg_h == approx(400 * 0.835 * 44.009 / 32.042)
