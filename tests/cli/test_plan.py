import json
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner
from pytest import approx

from tests.support.processes import run_cli
from tests.support.voyages.blocks import KEY, blocks_of
from tests.support.voyages.steady import (
    MOORED,
    START_S,
    UPSTREAM,
    record,
    running,
    samples,
    settings,
)
from wakemeter.calc.fit import Current, Fit
from wakemeter.cli.main import wakemeter
from wakemeter.config.entries import Cargo
from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import InputError
from wakemeter.link.keys import public_bytes
from wakemeter.planning.route_file import MAX_LEGS, read_route
from wakemeter.planning.route_from_trip import from_trip
from wakemeter.shore import amendments
from wakemeter.shore.store import open_store, watch_state
from wakemeter.sim import Scenario, simulate, write_files

EXAMPLE = Path(__file__).parents[2] / "config" / "route.csv"
HEADER = "length_km,depth_m,current_m_s\n"
VESSEL = (
    '[vessel]\nid = "V1"\nlength_m = 110\nbeam_m = 11.4\ndraught_m = 2.8\n'
    '[[engine]]\nname = "main"\nrated_power_kw = 1000\nbuild_year = 2010\n'
)
MIXED = '[[engine]]\nname = "old"\nrated_power_kw = 400\nbuild_year = 1985\n[fuel]\ntype = "hvo"\n'
FIT = Fit(
    **{"fitted_s": START_S, "start_s": START_S, "end_s": START_S + 1, "steady_hours": 20},
    **{"draught_m": 2.8, "speed_kmh": 15, "depth_m": 8, "shape": {"speed": 0.3, "clearance": 0.4}},
    propulsive_efficiency=0.5,
    shallow_water_factor=0.9,
    currents=[
        Current(
            **{"waterway": "River", "from_km": 0, "to_km": 10, "current_m_s": 0.7, "sd_m_s": 0.1},
            **{"passages_up": 2, "passages_down": 2},
        )
    ],
)
# An hour at 10 km/h, half an hour in a lock, and half an hour at 14 km/h in deeper, still water.
TRIP = samples(
    (3600, UPSTREAM | running()),
    (1800, MOORED | running(fuel_l_h=10)),
    (1800, UPSTREAM | {"sog_kmh": 14, "depth_m": 9} | running()),
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("vessel.toml").write_text(VESSEL)


@pytest.fixture
def store(tmp_path):
    Path("shore.toml").write_text('[store]\npath = "store"\n')
    with open_store(ShoreConfig(store={"path": tmp_path / "store"}), create=True) as opened:
        opened.enrol("V1", public_bytes(KEY))
        yield opened


def run(*arguments, config="vessel.toml"):
    words = [*map(str, arguments), f"--config={config}"]
    return CliRunner().invoke(wakemeter, words, catch_exceptions=False).stdout


def result(*arguments, **options):
    return json.loads(run(*arguments, "--json", **options))


def route(text):
    (path := Path("route.csv")).write_text(text)
    return path


@pytest.mark.parametrize(("more", "fitted"), [("", False), (MIXED, False), ("", True)])
def test_one_leg_agrees_with_predict(store, more, fitted):
    Path("vessel.toml").write_text(VESSEL + more)
    if fitted:
        with store.writing() as tables:
            watch_state.put_fit(tables, "V1", watch_state.StoredFit(FIT, None))
    plan = result("plan", route(HEADER + "40,6,-0.5"), "--max-hours=4", "--shore=shore.toml")
    point = result("predict", "--speed-kmh=11.8", "--depth-m=6", "--shore=shore.toml")
    assert plan["fitted"] == point["fitted"] == ("2026-05-12T06:00:00Z" if fitted else None)
    (leg,), totals = plan["legs"], plan["totals"]
    assert (leg["sog_kmh"], leg["hours"], leg["arrival_h"]) == approx((10, 4, 4))
    assert leg["brake_power_kw"] == approx(point["brake_power_kw"])
    assert totals["energy_kwh"] == approx(4 * point["total_power_kw"])
    assert totals["fuel_l"] == approx(4 * point["fuel_l_h"])
    assert totals["co2_kg"] == approx(4 * point["co2_kg_h"])
    assert totals["nox_kg"] == approx(4 * point["nox_g_h"] / 1000)
    assert plan["steady_speed"]["saving_pct"]["energy_kwh"] == approx(0, abs=1e-3)


def test_with_a_fit_the_earliest_arrival_is_accepted_and_nothing_sooner(store):
    with store.writing() as tables:
        watch_state.put_fit(tables, "V1", watch_state.StoredFit(FIT, None))
    asked = "plan", route(HEADER + "30,6,-0.8\n20,4.2,0.3\n25,9,-0.2"), "--shore=shore.toml"
    with pytest.raises(InputError, match="earliest possible arrival") as refusal:
        run(*asked, "--max-hours=1")
    earliest_h = float(str(refusal.value).split()[-2])
    leg = result(*asked, f"--max-hours={earliest_h}")["legs"][0]
    point = result("predict", f"--speed-kmh={leg['stw_kmh']}", "--depth-m=6", "--shore=shore.toml")
    assert leg["total_power_kw"] == approx(point["total_power_kw"])
    assert 990 < point["total_power_kw"] < 1000.001
    with pytest.raises(InputError, match=f"after {earliest_h}"):
        run(*asked, f"--max-hours={earliest_h - 0.002}")


@pytest.mark.parametrize("fitted", [False, True])
def test_a_baseline_over_a_trip_cap_says_so(store, fitted):
    if fitted:
        with store.writing() as tables:
            watch_state.put_fit(tables, "V1", watch_state.StoredFit(FIT, None))
    asked = "plan", EXAMPLE, "--max-hours=12", "--objective=co2", "--shore=shore.toml"
    cap = f"--max-co2-kg={result(*asked)['totals']['co2_kg'] * 1.0002}"
    assert result(*asked, cap)["steady_speed"]["broken"] == ["trip_co2_cap"]
    assert "Steady speed breaks limits: trip CO2 cap." in run(*asked, cap)


def test_a_generous_deadline_gives_no_table_of_zeros():
    text = run("plan", route(HEADER + "30,6,2.5"), "--max-hours=20")
    assert "Arriving later would save nothing." in text
    assert "each later hour" not in text


def test_savings_are_at_the_same_arrival_and_a_later_hour_is_a_later_plan():
    plan, later = (result("plan", EXAMPLE, f"--max-hours={hours}") for hours in (12, 13))
    energy_kwh = plan["totals"]["energy_kwh"]
    for other in (plan["steady_speed"], plan["steady_power"]):
        assert other["totals"]["hours"] == approx(12)
        share = 1 - energy_kwh / other["totals"]["energy_kwh"]
        assert other["saving_pct"]["energy_kwh"] == approx(100 * share)
        assert share > 0
    saved_kwh = energy_kwh - later["totals"]["energy_kwh"]
    assert plan["later"][0]["saving"]["energy_kwh"] == approx(saved_kwh, rel=1e-3)
    assert (plan["legs"][2]["sog_kmh"], plan["legs"][2]["bound"]) == (approx(8), "speed_limit")


def test_prices_and_hydrogen():
    prices = "plan", EXAMPLE, "--max-hours=12", "--fuel-eur-t=900", "--carbon-eur-t=100"
    diesel, cell = (result(*prices, *more)["totals"] for more in ([], ["--hydrogen"]))
    assert diesel["cost_eur"] == approx(0.9 * 0.835 * diesel["fuel_l"] + 0.1 * diesel["co2_kg"])
    assert (cell["fuel_l"], cell["co2_kg"]) == (None, 0)
    table = run(*prices, "--hydrogen", "--objective=NOx")
    assert "kg H2" in table
    assert "not calibrated" in table


@pytest.mark.parametrize(
    ("rows", "message"), [("100,6,0", "earliest"), ("1,6,0\n1,2.9,0", "Leg 2")]
)
def test_an_impossible_plan_exits_with_2(rows, message):
    done = run_cli("plan", str(route(HEADER + rows)), "--config=vessel.toml", "--max-hours=2")
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "1,6,0\n1,deep,0", "line 3: depth_m: 'deep' is not a number"),
        (HEADER + "1,6,", "line 2: current_m_s is empty"),
        (HEADER + "-1,6,0", "line 2: length_km is -1"),
        (HEADER + "1,5,6,0", "line 2: more cells"),
        (HEADER + "1,6,0\n2,5,0\n3,11,0", "line 4: the sum of the legs"),
        (HEADER, "no legs"),
        ("length_km,depth_m,current_kmh\n1,6,0", "lacks current_m_s"),
        ("length_km,depth_m,current_m_s,max_speed\n1,6,0,8", "'max_speed' looks like a limit"),
        pytest.param(HEADER + "1,6,0\n" * (MAX_LEGS + 1), "limit of 1000", id="long"),
    ],
)
def test_a_faulty_route_is_named(text, message):
    with pytest.raises(InputError, match=message):
        read_route(route(text))


def test_a_total_is_no_leg():
    rows, warnings = read_route(route(f"name,{HEADER}A,1,6,0\nB,2,5,0\nTotal,3,,"))
    assert [row["name"] for row in rows] == ["A", "B"]
    assert warnings == ["route.csv, line 4 is a total, and was left out."]


def test_a_workbook_and_a_continental_csv_read_alike():
    book = openpyxl.Workbook()
    for row in (["Our route"], ["Length (km)", "Depth [m]", "Current (m/s)"], [12.5, 6, -0.5]):
        book.active.append(row)
    book.save("route.xlsx")
    for path in (Path("route.xlsx"), route(HEADER.replace(",", ";") + "12,5 km;6;-0,5")):
        assert read_route(path).rows == [{"length_km": 12.5, "depth_m": 6, "current_m_s": -0.5}]


def test_a_stored_trip_is_compared_like_with_like_and_saved(store):
    store.add(blocks_of(TRIP, 600, settings()))
    arguments = "plan", "--shore=shore.toml", "--trip=2026-05-12T06:30"
    plan = result(*arguments, "--save-route=trip.csv")
    rows, trip = read_route(Path("trip.csv")).rows, plan["trip"]
    assert [row["length_km"] for row in rows] == approx([10, 7], abs=0.1)
    assert [row["depth_m"] for row in rows] == approx([6, 9], abs=0.05)
    assert [row["current_m_s"] for row in rows] == approx([-4 / 3.6, 0], abs=0.02)
    assert [row["lock_wait_h"] for row in rows] == approx([0.5, 0], abs=0.02)
    assert trip["measured"] == approx({"hours": 2, "fuel_l": 185, "fuel_coverage": 1}, rel=0.01)
    assert trip["current_sources"] == approx({"speed_log": 1})

    modelled = trip["modelled"]
    assert modelled["sog_kmh"] == approx([10, 14], abs=0.1)
    assert modelled["totals"]["hours"] == approx(2)
    again = result("plan", "trip.csv", "--max-hours=2")["totals"]["fuel_l"]
    assert modelled["saving"]["fuel_l"] == approx(modelled["totals"]["fuel_l"] - again, abs=0.5)
    assert result(*arguments, "--max-hours=3")["trip"] == trip  # arriving later is not counted

    cargo = Cargo(start_s=START_S, end_s=START_S + 7200, cargo_t=900, draught_m=1.9)
    amendments.set_cargo(store, "V1", cargo, "office")
    assert result(*arguments)["draught_m"] == 1.9
    with pytest.raises(InputError, match="on no trip"):
        run("plan", "--shore=shore.toml", "--trip=2026-05-13")


def test_without_a_log_the_current_is_the_fits_or_the_configured_one():
    north = samples((1800, {"sog_kmh": 10, "lon_deg": 6, "lat_deg": 51} | running()))
    north.columns["lat_deg"].value[:] += [second / 360 / 111.195 for second in range(1800)]
    markers = [(km, 51 + km / 111.195, 6) for km in range(7)]
    river = {"name": "River", "markers": markers, "downstream": "falling", "depth_m": 5}
    chosen = settings(waterway=[river | {"current_m_s": 1}])
    minutes = record((chosen, north)).sums
    for fit, source, current_m_s in ((None, "configured", -1), (FIT, "fit", -0.7)):
        sailed = from_trip(minutes, chosen, fit)
        assert [leg.current_m_s for leg in sailed.legs] == approx([current_m_s])
        assert sailed.current_sources[source] > 0.9
        assert sailed.depth_sources == approx({"configured": 1})
    with pytest.raises(InputError, match="current is unknown on 100 %"):
        from_trip(minutes, settings(waterway=[river]))


def test_a_simulated_trip_from_logs():
    voyage = simulate(Scenario(route_km=4, one_way="upstream"))
    files = write_files(voyage, "logs")
    arguments = "plan", f"--log={files.can_log}", f"--log={files.nmea_log}"
    plan = result(*arguments, config=files.config)
    sailed_km = plan["totals"]["distance_km"] + plan["trip"]["manoeuvring_km"]
    assert sailed_km == approx(voyage.truth.distance_km, rel=0.03)
    assert plan["trip"]["measured"]["fuel_l"] == approx(voyage.truth.fuel_l, rel=0.08)
    assert "It could have saved" in run(*arguments, config=files.config)
