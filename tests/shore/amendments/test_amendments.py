import datetime as dt
import json

import openpyxl
import pytest
from click.testing import CliRunner

from tests.support.voyages.blocks import KEY, assert_same, blocks_of
from tests.support.voyages.steady import START_S, UPSTREAM, engine, running, samples, settings
from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.seconds.results import Calculator
from wakemeter.cli.main import wakemeter
from wakemeter.config.entries import Calibration, Cargo
from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import InputError
from wakemeter.link.keys import public_bytes
from wakemeter.shore import amendments
from wakemeter.shore.admin.verify import verify
from wakemeter.shore.queries.trips import trips
from wakemeter.shore.store import open_store
from wakemeter.shore.store.entries.overlays import amended

V = "02326484"
SAILING = samples((5400, UPSTREAM | running()))  # 10 km/h and 120 L/h, from 06:00 to 07:30
HEADER = "vessel,start,end,cargo_t,draught_m,fuel,customer\n"
ROW = f"{V},2026-05-12 06:00,2026-05-12 06:30,1500.5,2.5,HVO,Müller\n"


def ship(vessel=None, sensors=None, **tables):
    vessel = {"id": V, "payload_t": None} | (vessel or {})
    return settings(engine(sensors=sensors or {}), vessel=vessel, **tables)


def load(first, end, cargo_t, **more):
    return Cargo(start_s=START_S + first, end_s=START_S + end, cargo_t=cargo_t, **more)


def fuel_gain(gain, first, **more):
    return Calibration(engine="main", signal="fuel_l_h", gain=gain, start_s=START_S + first, **more)


def total(store, name):
    return store.record(V).sums.total(name)


def settle(store):
    while store.refresh():
        pass


@pytest.fixture
def empty(tmp_path):
    with open_store(ShoreConfig(store={"path": tmp_path}), create=True) as store:
        store.enrol(V, public_bytes(KEY))
        yield store


@pytest.fixture
def store(empty):
    empty.add(blocks_of(SAILING, 600, ship()))
    return empty


def imported(store, tmp_path, text, allowed=None, **options):
    (path := tmp_path / "cargo.csv").write_text(text)
    return amendments.import_cargo(store, path, allowed, "ann", **options)


def test_empty_time_emits_without_tonne_km_and_unknown_time_is_neither(store):
    amendments.set_cargo(store, V, load(0, 1800, 2000), "ann")
    amendments.set_cargo(store, V, load(1800, 2700, 0), "ann")
    co2_g = 0.75 * 120 * 835 * 44.009 / (12.011 + 1.95 * 1.008)
    for _ in range(2):
        assert store.record(V).sums.ratio("co2_g_per_tkm") == pytest.approx(co2_g / (2000 * 5))
        settle(store)


def test_draught_and_fuel_give_what_a_ship_with_those_settings_would(store):
    before = total(store, "predicted_fuel_l_h")
    amendments.set_cargo(store, V, load(0, 5400, 900, draught_m=1.9, fuel="hvo"), "ann")
    told = ship({"payload_t": 900, "draught_m": 1.9}, fuel={"type": "hvo"})
    expected = rollup(Calculator(told).results(SAILING, START_S, SAILING.end_s))
    assert_same(store.record(V).sums, expected)
    assert total(store, "predicted_fuel_l_h") < 0.95 * before


def test_the_transducer_follows_the_draught_and_own_fuel_keeps_its_density():
    own = ship({"transducer_depth_m": 2.5}, fuel={"density_g_l": 842})
    changed = amended(own, '{"draught_m": 1.8, "fuel": "diesel"}')
    assert changed.vessel.transducer_depth_m == pytest.approx(1.5)
    assert changed.fuel.properties.density_g_l == 842
    assert amended(own, '{"fuel": "hvo"}').fuel.properties.density_g_l == 780


def test_a_calibration_replaces_the_ships_and_the_latest_start_wins(empty):
    empty.add(blocks_of(SAILING, 600, ship(sensors={"fuel_l_h": {"gain": 2}})))
    first, later = fuel_gain(1.1, 930), fuel_gain(0.5, 1800, end_s=START_S + 2700)
    for record in (later, first, first):
        amendments.add_calibration(empty, V, record, "ann")
    litres = (930 * 2 + 870 * 1.1 + 900 * 0.5 + 2700 * 1.1) / 30
    assert total(empty, "main.fuel_l") == pytest.approx(litres)
    settle(empty)
    assert total(empty, "main.fuel_l") == pytest.approx(litres)
    for record in (first, later):
        amendments.withdraw_calibration(empty, V, record.key, "bob")
    assert total(empty, "main.fuel_l") == pytest.approx(360)
    assert [c.who for c in amendments.change_log(empty, V)] == ["ann", "ann", "bob", "bob"]


def test_reports_of_the_period_mention_a_calibration(store):
    amendments.add_calibration(store, V, fuel_gain(1.1, 3600), "ann")
    assert "ann added the calibration of main.fuel_l_h with gain 1.1" in store.record(V).warnings[0]
    assert not store.record(V, START_S, START_S + 3600).warnings


def test_verify_passes_before_and_after_the_refresh_and_followers_hear(store):
    heard = store.changes(0, 1000)[-1].number
    amendments.set_cargo(store, V, load(1234, 4000, 2000), "ann")
    amendments.add_calibration(store, V, fuel_gain(1.1, 77), "ann")
    assert verify(store).defects == []
    settle(store)
    assert verify(store).defects == []
    assert {change.start_s for change in store.changes(heard, 9)} == {START_S, START_S + 3600}
    amendments.remove_cargo(store, V, START_S + 1234, "ann")
    assert verify(store).defects == []


def test_blocks_that_come_after_the_entry_follow_it(empty):
    amendments.set_cargo(empty, V, load(1234, 4000, 2000), "ann")
    for block in reversed(blocks_of(SAILING, 600, ship())):
        empty.add([block])
    tonne_km = empty.record(V).sums.weight("co2_g_per_tkm") / 3600
    assert tonne_km == pytest.approx(2000 * 10 * 2766 / 3600)


def test_a_trip_is_whole_whatever_the_period(store):
    (trip,) = trips(store, V, START_S + 100, START_S + 200)
    assert (trip.start_s, trip.end_s) == (START_S, START_S + 5400)
    assert trip.distance_km == pytest.approx(15)
    amendments.set_cargo(store, V, load(-900, 1830, 2000), "ann")
    assert [t.distance_km for t in trips(store, V)] == pytest.approx([1830 / 360, 3570 / 360])


def test_a_trip_of_many_days_is_followed_to_both_ends(empty):
    starts_s = range(START_S, START_S + 6 * 86_400, 4 * 3600)
    for start_s in starts_s:
        empty.add(blocks_of(samples((120, UPSTREAM | running()), start_s=start_s), 120, ship()))
    (trip,) = trips(empty, V, START_S + 3 * 86_400, START_S + 3 * 86_400 + 60)
    assert (trip.start_s, trip.end_s) == (START_S, starts_s[-1] + 120)


def test_importing_twice_changes_nothing_and_a_corrected_row_replaces(store, tmp_path):
    assert imported(store, tmp_path, HEADER + ROW).added == 1
    settle(store)
    assert imported(store, tmp_path, HEADER + ROW).unchanged == 1
    assert not store.refresh()
    assert len(amendments.change_log(store, V)) == 1
    assert imported(store, tmp_path, HEADER + ROW.replace("1500.5", "1400")).replaced == 1
    expected = load(0, 1800, 1400, draught_m=2.5, fuel="hvo", customer="Müller")
    assert amendments.cargo_entries(store, V) == [expected]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (f"{V},2026-05-13,2026-05-14,lots", "'lots' is not a number"),
        (f"{V},2026-05-13,2026-05-14,", "write 0 for an empty trip"),
        (f"{V},2026-05-13,2026-05-14,-5", "cargo_t"),
        (f"{V},2026-05-14,2026-05-13,5", "must be later"),
        (f"{V},06/07/2026,2026-08-13,5", "day or the month first"),
        (f"{V},2026-05-13,2026-05-14,5,2,coal", "fuel"),
        (f"{V},2026-05-12 06:29,2026-05-14,5", "overlaps line 2"),
        (f"{V},2026-05-12 06:59,2026-05-14,5", "overlaps the stored entry"),
        ("other,2026-05-13,2026-05-14,5", "unknown vessel 'other'"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_applied(empty, tmp_path, row, message):
    amendments.set_cargo(empty, V, load(3600, 4000, 1), "ann")
    with pytest.raises(InputError, match=f"line 3: .*{message}"):
        imported(empty, tmp_path, HEADER + ROW + row)
    assert len(amendments.cargo_entries(empty, V)) == len(amendments.change_log(empty, V)) == 1


def test_another_owners_vessel_is_unknown(empty, tmp_path):
    with pytest.raises(InputError, match="unknown vessel"):
        imported(empty, tmp_path, HEADER + ROW, allowed=[])


def test_a_workbook_in_local_time_that_lost_the_enis_zero(empty, tmp_path):
    book, morning = openpyxl.Workbook(), dt.datetime(2026, 5, 12, 8)  # noqa: DTZ001
    book.active.append(["Voyages"])
    book.active.append(["ENI", "From", "To", "Cargo (t)", "Fuel"])
    book.active.append([int(V), morning, morning + dt.timedelta(hours=1), 1500, "B7"])
    book.save(path := tmp_path / "cargo.xlsx")
    amendments.import_cargo(empty, path, None, "ann", zone=dt.timezone(dt.timedelta(hours=2)))
    assert amendments.cargo_entries(empty, V) == [load(0, 3600, 1500, fuel="diesel", fame_pct=7)]


def test_a_calibration_of_no_such_engine_is_refused(store):
    record = Calibration(engine="port", signal="fuel_l_h", start_s=0)
    with pytest.raises(InputError, match="it has: main"):
        amendments.add_calibration(store, V, record, "ann")
    assert amendments.change_log(store, V) == []


def test_the_commands(store, tmp_path):
    (config := tmp_path / "shore.toml").write_text('[store]\npath = "."\n')
    (sheet := tmp_path / "cargo.csv").write_text(HEADER + ROW)

    def run(*words):
        arguments = [*map(str, words), "--config", str(config), "--vessel", V]
        return CliRunner().invoke(wakemeter, arguments, catch_exceptions=False).stdout

    assert run("cargo", "import", sheet) == "1 added, 0 replaced, 0 unchanged.\n"
    assert "1500.5  Müller" in run("trips")
    assert json.loads(run("trips", "--json"))["trips"][0]["cargo"]["fuel"] == "hvo"
    assert "No cargo is entered" in run("cargo", "remove", "2026-05-12T06:00")
    add = "calibration add --engine main --signal fuel_l_h --gain 1.5 --from 2026-05-12 --json"
    (entry,) = json.loads(run(*add.split()))["entries"]
    assert total(store, "main.fuel_l") == pytest.approx(270)
    assert "bob removed" in run("calibration", "withdraw", entry["id"], "--who", "bob")
