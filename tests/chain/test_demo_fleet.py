"""The demo's other vessels, and what the command does once the shore is filled."""

import dataclasses
import sys
import urllib.request

import pytest
from click.testing import CliRunner

from tests.support.summaries import cli_json
from wakemeter.cli.demo import command
from wakemeter.config.shore import ShoreConfig
from wakemeter.demo import chain
from wakemeter.demo.fleet import Sailing
from wakemeter.demo.timetable import SHUTTLES
from wakemeter.report.summary import summarise
from wakemeter.shore.admin.verify import verify
from wakemeter.shore.overview import overview
from wakemeter.shore.queries.trips import trips
from wakemeter.shore.store import open_store
from wakemeter.sim import simulate

NOW_S = 1_778_568_613


def test_a_vessel_keeps_its_timetable_and_its_figures_are_the_simulated_truth(tmp_path):
    shuttle = dataclasses.replace(SHUTTLES[2], earlier_trips=0)
    with open_store(ShoreConfig(store={"path": tmp_path / "store"}), create=True) as store:
        vessel = Sailing(shuttle, store, tmp_path, NOW_S)
        vessel.advance(NOW_S)
        (status,) = overview(store, ["SIM86"], NOW_S)
        assert (status.simulated, status.online, status.behind_s) == (True, True, 45 * 60)

        later_s = NOW_S + 18 * 3600
        vessel.advance(later_s)
        assert overview(store, ["SIM86"], later_s)[0].sog_kmh == 0
        assert [trip.cargo.cargo_t for trip in trips(store, "SIM86")] == [1200, 0]
        totals = summarise(store.record("SIM86"))["totals"]
        truths = [simulate(shuttle.scenario(trip, NOW_S)).truth for trip in (0, 1)]
        assert totals["fuel_l"] == pytest.approx(sum(t.fuel_l for t in truths), rel=0.003)
        assert totals["distance_km"] == pytest.approx(2 * 28, rel=0.01)
        assert not verify(store, ()).defects


@pytest.fixture
def short_voyage(monkeypatch):
    def short(scenario):
        return simulate(dataclasses.replace(scenario, route_km=1, one_way="downstream"))

    monkeypatch.setattr(chain, "simulate", short)
    monkeypatch.setattr(chain, "SHUTTLES", [dataclasses.replace(SHUTTLES[0], earlier_trips=0)])


def test_it_serves_the_fleet_until_interrupted(tmp_path, short_voyage, monkeypatch):
    pages = []

    def visit(demo):
        with urllib.request.urlopen(demo.shore.web_url) as answer:
            pages.append(answer.read().decode())
        raise KeyboardInterrupt

    monkeypatch.setattr(chain.Demo, "sail_on", visit)
    result = CliRunner().invoke(command, ["--serve", "--out", str(tmp_path)])
    assert result.exit_code == 0, result.exception
    assert "Simulated 110 m motor vessel" in pages[0]
    assert "Simulated 135 m vessel" in pages[0]


def test_the_key_in_its_folder_is_the_one_that_its_shore_accepted(tmp_path, short_voyage):
    result = CliRunner().invoke(command, ["--no-serve", "--out", str(tmp_path)])
    assert result.exit_code == 0, result.exception
    folder = tmp_path / "simulated"
    aboard = cli_json("key", "--config", folder / "vessel.toml")
    ashore = cli_json("fleet", "status", "SIM110", "--config", folder / "shore.toml")
    assert aboard["key"] in str(ashore["vessels"])


def test_without_the_shore_extra_it_writes_the_report_and_says_what_to_install(
    tmp_path, short_voyage, monkeypatch
):
    monkeypatch.setitem(sys.modules, "wakemeter.shore.web.server", None)
    result = CliRunner().invoke(command, ["--serve", "--out", str(tmp_path)])
    assert result.exit_code == 0, result.exception
    assert 'pip install "wakemeter[shore]"' in result.stderr
    assert "simulated" in (tmp_path / "report.html").read_text().lower()
