import csv
import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx

from tests.support.voyages.blocks import KEY, blocks_of, settings_of, steady
from wakemeter.cli.main import wakemeter
from wakemeter.config.shore import ShoreConfig
from wakemeter.shore.store import open_store
from wakemeter.traffic import inventory
from wakemeter.traffic.ais import read_ais
from wakemeter.traffic.emissions import emissions
from wakemeter.traffic.geography import projection
from wakemeter.traffic.vessels import seagoing
from wakemeter.traffic.vessels.fleet import estimate, kept_steps

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "traffic"
AIS, NETWORK = EXAMPLE / "ais.csv", EXAMPLE / "network.geojson"
SIX_S = 1_778_565_600  # 2026-05-12T06:00Z
ENI = "02326484"
MASSES = ("fuel_l", "co2_kg", "nox_kg", "pm10_kg", "sox_kg")


def invoke(*arguments):
    return CliRunner().invoke(wakemeter, ["inventory", *map(str, arguments)])


def run(*arguments):
    result = invoke(*arguments, "--json")
    assert result.exit_code == 0, repr(result.exception)
    return json.loads(result.stdout)


def assert_conserved(found, *files):
    places = [*found["sections"], found["off_network"]]
    parts = found["vessels"], found["types"].values(), found["modes"].values(), places
    for name in ("hours", "distance_km", *MASSES):
        assert found["totals"][name] > 0
        for rows in parts:
            assert sum(row[name] for row in rows) == approx(found["totals"][name], rel=1e-12)
        for rows in files:  # which round their figures
            assert sum(float(row[name]) for row in rows) == approx(found["totals"][name], rel=1e-6)


def assert_as_uncut(found, path, year):
    """The same as the model gives for the whole steps, which no projection has touched."""
    declared, activity, _ = read_ais([path])
    vessels, left_out = estimate(declared, year=year)
    steps = kept_steps(activity, len(declared), left_out)
    whole = emissions(vessels, steps, 12)
    assert found["totals"]["hours"] == approx(steps.duration_s.sum() / 3600, rel=1e-12)
    assert found["totals"]["distance_km"] == approx(steps.distance_m.sum() / 1000, rel=1e-12)
    for name in MASSES:
        expected = np.bincount(steps.vessel, getattr(whole, name))
        assert [row[name] for row in found["vessels"]] == approx(expected, rel=1e-9)


@pytest.fixture
def near_berth(monkeypatch):
    """A ship's mode goes by its distance from its berth, which differs between a step's pieces."""
    monkeypatch.setattr(seagoing, "distance_to_berth_m", lambda steps: np.zeros(len(steps)))


def steady_track(folder, minutes=60, **cells):
    """Eastward along the equator at 12 km/h."""
    said = {"mmsi": 244000001, "eri_type": 8010, "length": 110, "beam": 11.4} | cells
    rows = [f"time,lat,lon,{','.join(said)}"]
    for minute in range(minutes + 1):
        cells = SIX_S + 60 * minute, 0.001, 1 + minute * 200 / 111_195.08, *said.values()
        rows.append(",".join(map(str, cells)))
    (folder / "ais.csv").write_text("\n".join(rows))
    return folder / "ais.csv"


def test_mass_is_conserved_on_a_network_and_beside_it(tmp_path):
    table, shapes = tmp_path / "a.csv", tmp_path / "a.geojson"
    found = run(AIS, "--network", NETWORK, "--csv", table, "--geojson", shapes)
    assert found["off_network"]["co2_kg"] > 0
    features = [each["properties"] for each in json.loads(shapes.read_text())["features"]]
    rows = list(csv.DictReader(table.read_text("utf-8-sig").splitlines()))
    assert_conserved(found, features, rows)


def test_new_york_harbour(recordings, tmp_path):
    path = recordings / "ais" / "noaa-nyharbor-1h.csv"
    found = run(path, "--depth-m", 12, "--report", tmp_path / "a.html")
    assert found["totals"]["vessels"] >= 100
    assert "<svg" in (tmp_path / "a.html").read_text()
    dropped = len(found["left_out"]) + found["skipped"]["vessels_without_a_step"]
    assert found["totals"]["vessels"] + dropped == 227  # the recording's distinct MMSIs
    assert_conserved(found)


def test_cuts_keep_each_vessels_mass_in_new_york(recordings, near_berth):
    path = recordings / "ais" / "noaa-nyharbor-1h.csv"
    assert_as_uncut(run(path, "--depth-m", 12), path, 2020)


def test_neither_cuts_nor_batches_change_the_totals(monkeypatch, near_berth):
    monkeypatch.setattr(inventory, "BATCH_STEPS", 50)
    monkeypatch.setattr(projection, "_BATCH_STEPS", 37)
    assert_as_uncut(run(AIS, "--depth-m", 12), AIS, 2026)


def test_steady_sailing_gives_each_metre_the_same(tmp_path):
    lines = [[(1.0 + a, 0.001), (1.0 + b, 0.001)] for a, b in ((0, 0.03), (0.03, 0.1), (0.1, 0.2))]
    features = [{"geometry": {"type": "LineString", "coordinates": line}} for line in lines]
    (tmp_path / "n.geojson").write_text(json.dumps({"features": features}))
    found = run(steady_track(tmp_path), "--network", tmp_path / "n.geojson", "--depth-m", 6)
    g_per_m = found["totals"]["nox_kg"] * 1000 / 12_000
    assert [row["nox_g_per_m"] for row in found["sections"][:2]] == approx([g_per_m] * 2, rel=0.005)


def test_estimates_and_those_left_out_are_reported():
    found = run(AIS, "--register", EXAMPLE / "register.csv")
    known = sum(v["nox_kg"] for v in found["vessels"] if v["mmsi"] in (244999001, 244999004))
    power = found["estimated"]["installed_power_kw"]
    assert power["vessels"] == 6
    assert power["nox_share"] == approx(1 - known / found["totals"]["nox_kg"])
    assert found["left_out"] == [
        {"mmsi": 244999009, "name": "SIMULATED YACHT YEW", "reason": "pleasure craft"}
    ]
    assert any("assumed depth" in warning for warning in found["warnings"])


@pytest.fixture
def shore(tmp_path):
    """60 litres an hour, for 20 minutes from a quarter past six."""
    with open_store(ShoreConfig(store={"path": tmp_path / "shore-data"}), True) as store:
        store.enrol(ENI, KEY.public_key().public_bytes_raw())
        store.add(blocks_of(steady(SIX_S + 900, 1200, 60.0), 600, settings_of(ENI)))
    (tmp_path / "shore.toml").write_text("")
    return tmp_path / "shore.toml"


@pytest.mark.parametrize("by_register", [False, True])
def test_measured_stands_beside_modelled_for_the_same_period(shore, tmp_path, by_register):
    (tmp_path / "r.csv").write_text(f"mmsi,name\n244000001,{ENI}\n")
    matching = ["--register", tmp_path / "r.csv"] * by_register
    arguments = steady_track(tmp_path, eni="" if by_register else int(ENI)), "--config", shore
    found = run(*arguments, *matching)
    [entry] = found["monitored"]
    assert (entry["start"], entry["end"]) == ("2026-05-12T06:15:00Z", "2026-05-12T06:35:00Z")
    assert entry["measured"]["fuel_l"] == approx(20)
    assert entry["measured"]["nox_kg"] is None
    assert entry["measured"]["coverage"] == approx({"fuel": 1, "nox": 0, "position": 0})
    assert entry["modelled"]["fuel_l"] == approx(found["totals"]["fuel_l"] / 3, rel=1e-3)
    assert entry["modelled"]["coverage"] == approx(1)
    shown = invoke(*arguments, *matching, "--report", tmp_path / "a.html")
    assert re.search(r"Measured aboard +3.33 +20.0", shown.stdout)
    assert "Measured beside modelled" in (tmp_path / "a.html").read_text()


def test_a_monitor_that_was_off_is_not_compared(shore, tmp_path):
    result = invoke(steady_track(tmp_path, 10, eni=ENI), "--config", shore, "--json")
    assert json.loads(result.stdout)["monitored"] == []
    assert "no data in that period" in result.stderr


def test_bad_input_is_refused_with_its_cause(tmp_path):
    path = steady_track(tmp_path)
    assert "overwritten" in str(invoke(path, "--csv", path).exception)
    assert "0.5 to 11000" in invoke(path, "--depth-m", "nan").stderr
    assert "NAME=HEADING" in invoke(path, "--column", "lat").stderr
    path.write_text(path.read_text().replace("lat", "breedte"))
    assert re.search(r"\blat\b", str(invoke(path).exception))
    assert run(path, "--column", "lat=breedte")["totals"]["distance_km"] == approx(12, rel=0.002)
    assert "pleasure craft (1)" in str(invoke(steady_track(tmp_path, ship_type=37)).exception)


def test_the_documented_example_runs(tmp_path, monkeypatch):
    manual = (ROOT / "docs/reference/traffic/inventory.md").read_text().replace("\\\n", "")
    words = shlex.split(re.search(r"^wakemeter inventory examples/.*", manual, re.M)[0])
    shutil.copytree(EXAMPLE, tmp_path / "examples" / "traffic")
    monkeypatch.chdir(tmp_path)
    result = invoke(*words[2:])
    assert result.exit_code == 0, repr(result.exception)
    assert "8 vessels\nSIMULATED" in result.stdout
    assert "All together" in result.stdout
    assert "SIMULATED ALDER" in Path("inventory.html").read_text()
