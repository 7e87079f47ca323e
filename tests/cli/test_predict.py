import json

import pytest
from click.testing import CliRunner
from pytest import approx

from tests.support.model_cases import CASES, EXPECTED
from tests.support.processes import run_cli
from wakemeter.cli.predict import command


@pytest.fixture
def arguments(tmp_path):
    def make(case=CASES[2], more=""):
        length, beam, draught, speed_m_s, depth, power, year = case
        path = tmp_path / "vessel.toml"
        path.write_text(
            f'[vessel]\nid = "A"\nlength_m = {length}\nbeam_m = {beam}\ndraught_m = {draught}\n'
            f'[[engine]]\nname = "main"\nrated_power_kw = {power}\nbuild_year = {year}\n{more}'
        )
        return ["--config", str(path), f"--speed-kmh={speed_m_s * 3.6}", f"--depth-m={depth}"]

    return make


def predicted(arguments):
    return json.loads(CliRunner().invoke(command, [*arguments, "--json"]).stdout)


@pytest.mark.parametrize("number", range(len(CASES)))
def test_reference_values(arguments, number):
    figures = predicted(arguments(CASES[number]))
    figures["fuel_kg_h"] = figures.pop("fuel_l_h") * 0.835
    assert figures == approx({name: EXPECTED[name][number] for name in figures}, rel=1e-3)
    assert len(figures) == 7


def test_another_fuel_brings_the_same_energy(arguments):
    figures = predicted(arguments(more='[fuel]\ntype = "hvo"'))
    fuel_kg_h = 153.21 * 42.7 / 44
    assert figures["fuel_l_h"] == approx(fuel_kg_h / 0.780, rel=1e-3)
    carbon_ratio = (12.011 + 1.95 * 1.008) / (12.011 + 2.12 * 1.008)
    assert figures["co2_kg_h"] == approx(fuel_kg_h * 3.173 * carbon_ratio, rel=1e-3)


def test_engines_of_two_classes_share_the_load(arguments):
    old = predicted(arguments((*CASES[2][:5], 1750, 1990)))
    second = '[[engine]]\nname = "old"\nrated_power_kw = 875\nbuild_year = 1990'
    both = predicted(arguments((*CASES[2][:5], 875, 2010), second))
    assert both["nox_g_h"] == approx((5473.8 + old["nox_g_h"]) / 2, rel=1e-3)


def test_an_unreachable_speed_is_a_warning(arguments):
    result = CliRunner().invoke(command, arguments((*CASES[2][:5], 300, 2010)))
    assert "unreachable" in result.stderr
    assert "59.4" in result.stdout


def test_aground_is_bad_input(arguments):
    result = run_cli("predict", *arguments((110, 11.4, 3, 4, 2.5, 1750, 2010)), "--json")
    assert (result.returncode, result.stdout) == (2, "")
    assert "greater than the draught" in result.stderr


def test_a_missing_setting_is_named(tmp_path):
    path = tmp_path / "vessel.toml"
    path.write_text('[vessel]\nid = "A"\n[[engine]]\nname = "main"\nrated_power_kw = 900')
    result = CliRunner().invoke(command, [f"--config={path}", "--speed-kmh=12", "--depth-m=5"])
    assert "vessel.toml: the model needs vessel.length_m" in str(result.exception)
