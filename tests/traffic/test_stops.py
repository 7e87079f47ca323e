"""Berth or anchor, and what else decides a figure at low power, from the file to the sums."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from pyais import encode_dict

from wakemeter.cli.corridor import command as corridor
from wakemeter.traffic.activity import AT_ANCHOR
from wakemeter.traffic.ais import read_ais
from wakemeter.traffic.geography.network import Network
from wakemeter.traffic.inventory import take_inventory
from wakemeter.traffic.observed import read_traffic
from wakemeter.traffic.report.summary import summary
from wakemeter.traffic.vessels.register import read_register

START_S = 1_700_000_000
TANKER = "80,9000001,183,32"  # van den Berg's table B.1: 3420 kW at berth, and 520 at anchor


@pytest.fixture
def hour(tmp_path):
    def hour(statuses, vessel=TANKER, north_m_s=0, register=None):
        rows = ["mmsi,time,lat,lon,Navigational status,ship_type,imo,length,beam"]
        for n, status in enumerate(statuses):
            lat = 52 + north_m_s * 600 * n / 111_195
            rows.append(f"244000001,{START_S + 600 * n},{lat},4,{status},{vessel}")
        (tmp_path / "ais.csv").write_text("\n".join(rows))
        if register:
            (tmp_path / "register.csv").write_text(register)
            register = read_register(tmp_path / "register.csv")
        traffic = read_traffic([tmp_path / "ais.csv"], Network(()), register=register)
        return summary(take_inventory(traffic))

    return hour


@pytest.mark.parametrize(
    ("statuses", "mode", "kwh", "doubted"),
    [
        (["1.0"] * 7, "anchoring", 520, False),
        (["At anchor"] * 7, "anchoring", 520, False),
        ([0, 0, 0, 0, 5, 1, 1], "berthing", 3420, False),
        ([0, 0, 0, 0, 0, 1, 1], "anchoring", 520, False),
        (["Moored"] * 7, "berthing", 3420, False),
        ([0, 15, "", "x", 300, 0, 0], "berthing", 3420, True),
    ],
)
def test_the_status_tells_a_berth_from_an_anchorage(hour, statuses, mode, kwh, doubted):
    found = hour(statuses)
    assert found["modes"][mode]["energy_kwh"] == pytest.approx(kwh)
    warnings = " ".join(found["warnings"])
    assert ("whether moored or at anchor" in warnings) == doubted
    assert ("tankers at berth" in warnings) == (mode == "berthing")


def test_a_ship_under_way_is_not_at_anchor_whatever_it_says(hour):
    assert hour([1] * 7, north_m_s=5)["modes"]["sailing"]["hours"] == pytest.approx(1)


@pytest.mark.parametrize("vessel", [TANKER, "70,,110,11.4"])
@pytest.mark.parametrize(("status", "kwh"), [(1, 40), (5, 0)])
def test_shore_power_reaches_no_anchorage(hour, vessel, status, kwh):
    register = "mmsi,shore_power,auxiliary_power_kw\n244000001,yes,40"
    found = hour([status] * 7, vessel, register=register)
    assert found["totals"]["energy_kwh"] == pytest.approx(kwh)


def test_sentences_carry_the_status(tmp_path):
    [sentence] = encode_dict(
        {"type": 1, "mmsi": 244000001, "lat": 52, "lon": 4, "status": 1}, sentence_type="VDM"
    )
    (tmp_path / "ais").write_text(f"{sentence},{START_S}\n{sentence},{START_S + 180}\n")
    assert read_ais([tmp_path / "ais"])[1].status.tolist() == [AT_ANCHOR]


@pytest.mark.parametrize(("speed_m_s", "left"), [(5, 0.2), (1.5, 1)])
def test_a_registered_scr_gains_nothing_at_low_load(hour, speed_m_s, left):
    def nox_kg(percent):
        register = f"mmsi,engine_year,nox_reduction_percent\n244000001,2000,{percent}"
        return hour([0] * 7, "70,,110,11.4", speed_m_s, register)["totals"]["nox_kg"]

    assert nox_kg(80) == pytest.approx(left * nox_kg(0))


@pytest.mark.parametrize(("status", "kwh"), [(1, 520), (5, 3420)])
def test_a_derived_table_keeps_the_status(hour, tmp_path, status, kwh):
    hour([status] * 7)
    network = Path(__file__).parents[2] / "examples" / "traffic" / "network.geojson"
    table = tmp_path / "trips.csv"
    for source in [tmp_path / "ais.csv", "--save-table", table], ["--table", table]:
        result = CliRunner().invoke(
            corridor, [*map(str, source), "--network", str(network), "--json"]
        )
        assert json.loads(result.stdout)["totals"]["energy_kwh"] == pytest.approx(kwh)
