"""The dashboard's queries, filled in as Grafana documents it, against what the shore wrote."""

import json
import re
from pathlib import Path

import pytest

from tests.support.servers import InfluxDB
from tests.support.shore.influx import writing
from tests.support.voyages.blocks import KEY, START_S, blocks_of, settings_of, steady
from wakemeter.config.shore import ShoreConfig
from wakemeter.demo.fleet import samples_of
from wakemeter.link.keys import public_bytes
from wakemeter.shore.store import open_store
from wakemeter.sim import Scenario, simulate

DASHBOARD = json.loads((Path(__file__).parents[3] / "config/grafana/wakemeter.json").read_text())
QUERIES = {(p["title"], t["alias"]): t["query"] for p in DASHBOARD["panels"] for t in p["targets"]}
VESSEL, LOOKALIKE = "MS Zoë 2.0", "MS Zoë 2-0"


@pytest.fixture(scope="module")
def voyage():
    return simulate(Scenario(route_km=4, one_way="upstream", scr_failure=False))


@pytest.fixture(scope="module")
def server(voyage, tmp_path_factory):
    folder = tmp_path_factory.mktemp("grafana")
    config = ShoreConfig(store={"path": folder / "store"})
    with InfluxDB(folder) as influxdb, open_store(config, create=True) as store:
        for name, samples in [(VESSEL, samples_of(voyage)), (LOOKALIKE, steady(START_S, 360, 100))]:
            store.enrol(name, public_bytes(KEY))
            store.add(blocks_of(samples, 3600, settings_of(name)))
        with writing(store, url=influxdb.url, version=1) as caught_up:
            caught_up()
        yield influxdb


def values(server, query, vessel=VESSEL):
    escaped = re.sub(r"[\\^$*+?.()|[\]{}/]", r"\\\g<0>", vessel)
    query = query.replace("$timeFilter", "time >= '2026-05-12T05:00:00Z' AND time < '2026-05-13'")
    query = query.replace("$__interval", "5m").replace("${vessel:regex}", escaped)
    rows = server.query("wakemeter", query)
    return [v for row in rows for v in row.values() if isinstance(v, int | float)]


@pytest.mark.parametrize("panel", QUERIES, ids=" / ".join)
def test_every_query_gives_data_and_heeds_the_known_flags(server, panel):
    query = QUERIES[panel]
    assert values(server, query)
    assert not values(server, query, "x' OR 'a' = 'a/ OR /.*")
    for field in re.findall(r'(?:mean|sum)\("(\w+)"\)', query):
        assert field.endswith("_known") or f'"{field}_known" = 1' in query


def test_the_figures_are_the_simulated_truth(server, voyage):
    truth = voyage.truth
    for panel, expected in {
        ("Recorded", "Recorded"): truth.hours,
        ("Fuel", "Fuel"): truth.fuel_l,
        ("CO2", "CO2"): truth.co2_kg,
    }.items():
        assert values(server, QUERIES[panel]) == [pytest.approx(expected, rel=0.005)]
    # Looser, as the sensor is cold at first and these settings do not know its delay.
    nox_kg = values(server, QUERIES["NOx, measured", "NOx"])
    assert nox_kg == [pytest.approx(truth.nox_kg, rel=0.05)]


def test_vessels_stay_apart_and_unknown_is_not_zero(server):
    listed = server.query("wakemeter", DASHBOARD["templating"]["list"][1]["query"])
    assert {row["value"] for row in listed} == {VESSEL, LOOKALIKE}
    assert values(server, QUERIES["Fuel", "Fuel"], LOOKALIKE) == [10]  # 100 L/h for 6 minutes
    assert values(server, QUERIES["NOx, measured", "NOx"], LOOKALIKE) == []
    assert values(server, QUERIES["Coverage", "NOx"], LOOKALIKE) == [0]
