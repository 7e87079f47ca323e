"""The stored fit of a simulated vessel. How good a fit is, tests/calc and the benchmark judge."""

import dataclasses
import json
import shutil

import pytest
from click.testing import CliRunner

from wakemeter.calc.fit import calibrate
from wakemeter.cli.main import wakemeter
from wakemeter.config.entries import Calibration, Correction
from wakemeter.config.loading import load
from wakemeter.config.onboard import VesselConfig
from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import InputError
from wakemeter.core.times import iso
from wakemeter.demo.fleet import Sailing
from wakemeter.demo.timetable import SHUTTLES
from wakemeter.shore.amendments import add_calibration, add_correction, withdraw_correction
from wakemeter.shore.store import open_store
from wakemeter.shore.watch.fit import refit, stored_fit
from wakemeter.shore.watch.watcher import Watcher

NOW_S, VESSEL = 1_778_568_600, "SIM86"


def opened(folder, create=False):
    return open_store(ShoreConfig(store={"path": folder / "shore-data"}), create)


@pytest.fixture(scope="module")
def sailed(tmp_path_factory):
    """Four trips in two days, unchecked."""
    folder = tmp_path_factory.mktemp("sailed")
    with opened(folder, create=True) as store:
        shuttle = dataclasses.replace(SHUTTLES[2], earlier_trips=3)
        Sailing(shuttle, store, folder, NOW_S).advance(NOW_S)
        while store.refresh():
            pass
    (folder / "shore.toml").touch()
    return folder


@pytest.fixture
def store(sailed, tmp_path, monkeypatch):
    """A fit makes do with hours here, where it would want weeks."""
    for name, value in {
        "REFERENCE_DAYS": 1,
        "DAY_S": 30 * 3600,
        "FEWEST_HOURS": 3,
        "FEWEST_HOURS_EACH_WAY": 1,
    }.items():
        monkeypatch.setattr(calibrate, name, value)
    shutil.copytree(sailed, tmp_path, dirs_exist_ok=True)
    with opened(tmp_path) as store:
        yield store


def checked(store):
    Watcher(store).catch_up()
    return stored_fit(store, VESSEL).fit


def correct_fuel(store, start_s, end_s):
    record = Calibration(engine="main", signal="fuel_l_h", gain=1.2, start_s=start_s, end_s=end_s)
    add_calibration(store, VESSEL, record, "anna")


def test_a_complete_fit_follows_only_corrections_inside_its_period(store):
    first = checked(store)
    assert first.calibrated and first.complete and store.record(VESSEL).fit == first
    correct_fuel(store, first.end_s + 7200, None)
    assert checked(store) == first
    correct_fuel(store, 0, first.end_s)
    again = checked(store)
    assert (again.start_s, again.end_s) == (first.start_s, first.end_s)
    # A fifth more fuel for the same sailing.
    assert again.propulsive_efficiency == pytest.approx(first.propulsive_efficiency / 1.2, rel=0.08)


def test_another_main_engine_gets_its_own_fit_and_a_withdrawal_restores_the_first(store):
    first, (_, end_s) = checked(store), store.span(VESSEL)
    swap_s = first.end_s + 3600
    swap = Correction(action="engine", engine="main", build_year=2026, start_s=swap_s, reason="new")
    add_correction(store, VESSEL, swap, "anna")
    second = checked(store)
    assert swap_s <= second.start_s <= end_s and second.propulsion[0][1] == 2026
    earlier = store.record(VESSEL, None, swap_s).calibration
    assert earlier.propulsive_efficiency == pytest.approx(first.propulsive_efficiency)
    withdraw_correction(store, VESSEL, swap.key, "anna")
    assert checked(store).model_copy(update={"fitted_s": first.fitted_s}) == first


def test_a_fit_does_not_outlive_the_void_of_its_period(store):
    first = checked(store)
    void = Correction(action="void", start_s=0, end_s=first.end_s, reason="a trial")
    add_correction(store, VESSEL, void, "anna")
    assert not checked(store).calibrated
    withdraw_correction(store, VESSEL, void.key, "anna")
    assert checked(store).propulsive_efficiency == pytest.approx(first.propulsive_efficiency)


def test_a_person_refits_and_predict_says_that_it_uses_the_fit(store, tmp_path):
    def run(*words):
        result = CliRunner().invoke(wakemeter, list(map(str, words)))
        assert result.exit_code == 0, result.exception
        return result

    shore = tmp_path / "shore.toml"
    point = ["--config", tmp_path / VESSEL / "vessel.toml", "--speed-kmh", 13, "--depth-m", 30]
    assert "not calibrated" in run("predict", *point, "--shore", shore).stderr
    start = iso(NOW_S - 30 * 3600)
    run("fit", "--config", shore, "--vessel", VESSEL, "--from", start, "--who", "anna")
    chosen = checked(store)
    assert iso(chosen.start_s) == start
    assert "chosen by anna" in run("fit", "--config", shore, "--vessel", VESSEL).stdout
    with pytest.raises(InputError, match="nothing is changed: too little"):
        refit(store, VESSEL, NOW_S - 7200, None, "bo")
    assert checked(store) == chosen

    plain, fitted = (
        run("predict", *point, "--json"),
        run("predict", *point, "--json", "--shore", shore),
    )
    assert "Using the fit" in fitted.stderr
    before, after = (json.loads(result.stdout)["brake_power_kw"] for result in (plain, fitted))
    model = chosen.applied(load(VesselConfig, point[1]), speed_kmh=13, depth_m=30).model
    assert after / before == pytest.approx(0.4 / model.propulsive_efficiency, rel=0.01)
    assert after != before
