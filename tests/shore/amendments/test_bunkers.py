"""A vessel that sails for an hour at 120 L/h, from 06:00, 09:00 and 12:00."""

import datetime as dt
import json

import numpy as np
import openpyxl
import pytest

from tests.support.bunkers import at, delivery, sounding
from tests.support.shore.commands import run, store_in_cwd
from tests.support.voyages.blocks import KEY, blocks_of
from tests.support.voyages.steady import (
    MOORED,
    UPSTREAM,
    engine,
    running,
    samples,
    settings,
    stopped,
)
from wakemeter.calc.sampling.samples import Samples
from wakemeter.config.entries import Calibration, Cargo
from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import InputError
from wakemeter.link.keys import public_bytes
from wakemeter.report.summary import summarise
from wakemeter.shore import amendments
from wakemeter.shore.admin.verify import verify
from wakemeter.shore.queries import bunkers
from wakemeter.shore.queries.statements import statement
from wakemeter.shore.watch.watcher import Watcher

V = "V1"
OPTIONS = "--config", "shore.toml", "--vessel", V
# 12.011 g of carbon come with 1.008 g for each hydrogen atom, and give 44.009 g of CO2.
DIESEL_KG_L, HVO_KG_L = (
    g * 44.009 / (12.011 + 1.008 * h) for g, h in ((0.835, 1.95), (0.78, 2.12))
)


@pytest.fixture
def empty(tmp_path, monkeypatch):
    for store in store_in_cwd(tmp_path, monkeypatch):
        store.enrol(V, public_bytes(KEY))
        yield store


def sail(store, signals=None, ship=None):
    signals = signals or running()
    rest = MOORED | {name: 0 for name in signals if name.endswith("speed_rpm")} | stopped()
    for hour in (0, 3, 6):
        legs = samples((60, rest), (3600, UPSTREAM | signals), (120, rest), start_s=at(hour) - 60)
        store.add(blocks_of(legs, 600, ship or settings()))
    return store


@pytest.fixture
def store(empty):
    return sail(empty)


def enter(store, *entries):
    for entry in entries:
        amendments.add_tank_entry(store, V, entry, "anna")


def soundings(used_l):
    return [sounding(h, 1000 - n * used_l, accuracy_l=1) for n, h in enumerate((0, 2, 5, 7))]


def settled_co2_kg(store):
    hours = 0
    while store.refresh():
        hours += 1
    return store.record(V).sums.total("main.co2_kg"), hours


def test_a_back_dated_or_removed_entry_outdates_just_the_hours_whose_fuel_changes(store):
    enter(store, delivery(5, 1000, "HVO"))
    assert settled_co2_kg(store) == (pytest.approx(240 * DIESEL_KG_L + 120 * HVO_KG_L), 3)
    enter(store, delivery(2, 900, "HVO"))  # the tanks held HVO from 11:00 already
    assert settled_co2_kg(store) == (pytest.approx(120 * DIESEL_KG_L + 240 * HVO_KG_L), 3)
    amendments.remove_tank_entry(store, V, at(2), "bram")
    enter(store, sounding(4.9, 1000))
    assert settled_co2_kg(store)[0] == pytest.approx(300 * DIESEL_KG_L + 60 * HVO_KG_L)
    amendments.remove_tank_entry(store, V, at(5), "bram")
    assert settled_co2_kg(store)[0] == pytest.approx(360 * DIESEL_KG_L)
    assert [line.who for line in amendments.change_log(store, V)].count("bram") == 2
    assert not verify(store).defects


def test_blocks_that_arrive_after_a_delivery_follow_it(empty):
    enter(empty, delivery(-1, 1000, "HVO"))
    assert settled_co2_kg(sail(empty)) == (pytest.approx(360 * HVO_KG_L), 0)


def test_deliveries_hold_over_the_fuel_of_a_cargo_entry(store):
    amendments.set_cargo(store, V, Cargo(start_s=at(0), end_s=at(8), cargo_t=9, fuel="hvo"), "anna")
    enter(store, delivery(2, 1000))
    assert settled_co2_kg(store)[0] == pytest.approx(120 * HVO_KG_L + 240 * DIESEL_KG_L)
    assert any("deliveries hold" in line for line in store.record(V).warnings)
    assert not store.record(V, at(0), at(1)).warnings


def test_cost_reaches_the_summary_and_a_certificate_the_statement(store):
    assert summarise(store.record(V))["estimate"]["cost"] is None
    amendments.set_cargo(store, V, Cargo(start_s=at(0), end_s=at(8), cargo_t=9, customer="K"), "a")
    enter(store, delivery(-1, 1000, price_per_l=0.875))
    enter(store, delivery(5, 1000, "HVO", price_per_l=1.625, co2e=0.5, co2e_unit="kg/l"))
    cost = summarise(store.record(V))["estimate"]["cost"]
    assert cost["low"] < cost["value"] == pytest.approx(240 * 0.875 + 120 * 1.625, rel=0.005)
    stated = statement(store, ShoreConfig(), V, customer="K")
    expected_kg = 240 * 0.835 * 42.7 * 0.09066 + 120 * 0.5
    assert stated["totals"]["co2e_kg"] == pytest.approx(expected_kg, rel=1e-3)
    assert stated["factors"]["certified_share"] == pytest.approx(1 / 3, rel=0.01)
    assert "certificate" in " ".join(stated["warnings"])
    assert not [word for word in ("price", "cost", "EUR") if word in json.dumps(stated)]


def small_delivery_stated(store):
    amendments.set_cargo(store, V, Cargo(start_s=at(0), end_s=at(8), cargo_t=9, customer="K"), "a")
    stated = statement(store, ShoreConfig(), V, customer="K")
    return stated["totals"]["co2e_kg"], " ".join(stated["warnings"])


SMALL = delivery(-1, 100, "HVO", co2e=0.5, co2e_unit="kg/l")
SMALL_KG = pytest.approx(105 * 0.5 + 255 * 0.835 * 42.7 * 0.09066, rel=0.005)  # of 360 L


def test_a_small_delivery_certifies_only_its_own_litres(store):
    enter(store, SMALL)
    co2e_kg, warnings = small_delivery_stated(store)
    assert co2e_kg == SMALL_KG
    assert "more fuel was burnt than" in warnings
    assert "assumed stock" in warnings
    assert "may be far off" not in warnings


def test_the_watch_ends_a_delivery_by_data_that_arrives_later(empty):
    enter(empty, SMALL)
    assert "may be far off" in small_delivery_stated(sail(empty))[1]
    Watcher(empty).catch_up()
    co2e_kg, warnings = small_delivery_stated(empty)
    assert co2e_kg == SMALL_KG
    assert "may be far off" not in warnings
    assert not verify(empty).defects


def test_a_later_period_knows_that_its_blend_is_overdrawn(empty):
    enter(empty, SMALL)
    legs = samples((60, UPSTREAM | running()), start_s=at(100))
    sail(empty).add(blocks_of(legs, 600, settings()))
    assert "may be far off" in " ".join(empty.record(V, at(100), at(101)).warnings)


def test_a_sounded_stock_that_lasts_needs_no_warning(store):
    enter(store, sounding(-1.1, 900), delivery(-1, 900, "HVO"))
    assert not store.record(V).warnings


PAIR = running(fuel_l_h=None, fuel_supply_l_h=300, fuel_return_l_h=180)
BIASED = {"fuel_l_h": {"gain": 0.9, "offset": 12}}  # still 120 L/h


@pytest.mark.parametrize(
    ("signals", "ship", "used_l", "expected"),
    [
        (running(), settings(), 132, {"main.fuel_l_h": (1.1, 0)}),
        (running(), settings(engine(sensors=BIASED)), 132, {"main.fuel_l_h": (0.99, 13.2)}),
        (
            PAIR,
            settings(),
            108,
            {"main.fuel_supply_l_h": (0.9, 0), "main.fuel_return_l_h": (0.9, 0)},
        ),
        (
            running() | running("port", fuel_l_h=None, fuel_supply_l_h=80),
            settings(engine(), engine("port", fuel_meter="net")),
            220,
            {"main.fuel_l_h": (1.1, 0), "port.fuel_supply_l_h": (1.1, 0)},
        ),
    ],
)
def test_the_offered_calibration_closes_the_difference(empty, signals, ship, used_l, expected):
    store = sail(empty, signals, ship)
    enter(store, *soundings(used_l))
    bunkers.calibrate(store, V, None, None, "anna")
    assert {c.column: (c.gain, c.offset) for c in amendments.calibrations(store, V)} == {
        column: pytest.approx(pair, rel=0.003) for column, pair in expected.items()
    }
    assert store.books(V, at(0), at(7)).fuel_l().value == pytest.approx(3 * used_l, rel=0.002)
    assert bunkers.check(store, V).result.whole.verdict == "within"
    with pytest.raises(InputError, match="no error of the sensors"):
        bunkers.calibrate(store, V, None, None, "anna")


def test_the_factor_goes_on_top_of_each_calibration_in_force(store):
    for first, end, gain in ((0, 2, 1.05), (5, None, 0.95)):
        period = {"start_s": at(first), "end_s": end and at(end)}
        record = Calibration(engine="main", signal="fuel_l_h", gain=gain, **period)
        amendments.add_calibration(store, V, record, "anna")
    levels = {0: 1000, 2: 1000 - 138.6, 5: 1000 - 138.6 - 132, 7: 1000 - 396}
    enter(store, *(sounding(hour, litres, accuracy_l=1) for hour, litres in levels.items()))
    with pytest.raises(InputError, match="the factor is now"):
        bunkers.calibrate(store, V, None, None, "anna", seen_factor=1.2)
    bunkers.calibrate(store, V, None, None, "anna")
    assert [(c.start_s, c.end_s, round(c.gain, 2)) for c in amendments.calibrations(store, V)] == [
        (at(0), at(2), pytest.approx(1.155, abs=0.006)),
        (at(2), at(5), 1.1),
        (at(5), None, pytest.approx(1.045, abs=0.006)),
    ]


def test_litres_that_a_counter_gives_across_a_gap_follow_the_calibration(empty):
    measured = samples((3 * 3600, UPSTREAM | running()))
    counted = {"main.fuel_total_l": 5000 + np.arange(3 * 3600) / 30}
    values = {name: column.value for name, column in measured.columns.items()} | counted
    for hour in (0, 2):
        part = Samples.of(at(0), values).between(at(hour), at(hour + 1))
        empty.add(blocks_of(part, 600, settings()))
    enter(empty, sounding(0, 1000, accuracy_l=1), sounding(3, 604, accuracy_l=1))
    bunkers.calibrate(empty, V, None, None, "anna")
    assert empty.books(V, at(0), at(3)).fuel_l().value == pytest.approx(396, rel=0.005)


def test_an_unmeasured_generator_is_not_calibrated_into_the_main_engine(empty):
    store = sail(
        empty, ship=settings(engine(), {"name": "gen", "rated_power_kw": 60, "role": "auxiliary"})
    )
    enter(store, *soundings(132))
    assert "No calibration is offered" in bunkers.check(store, V).offer()


def test_a_difference_beyond_the_range_warns_in_its_own_period_only(store):
    enter(store, sounding(0, 1000), sounding(2, 880), sounding(5, 660), sounding(7, 540))

    def warned(*period):
        lines = [summarise(store.record(V, *period))["warnings"]]
        lines.append(statement(store, ShoreConfig(), V, *period)["warnings"])
        return ["disagrees with the bunkers" in " ".join(each) for each in lines]

    assert warned() == warned(at(3), at(3.5)) == [True, True]
    assert warned(at(0), at(1)) == [False, False]


SHEET = """Bunkers 2026
Date;Time;Product;Quantity (m³);Price (€/100 L);CO₂e (g/MJ);Full;Tank before;Sounding (L);Ref
12.05.2026;07:00;HVO 100;12,5;142,50;9,8;ja;2.500;;0042/A
13.05.2026;09:30;;;;;;;13.100;
"""
READ = [
    sounding(-1 - 1 / 3600, 2500),
    delivery(
        -1,
        12_500,
        "HVO",
        price_per_l=1.425,
        co2e=9.8,
        co2e_unit="g/MJ",
        full=True,
        reference="0042/A",
    ),
    sounding(25.5, 13_100),
]


def imported(path, *more):
    return run("bunkers", "import", str(path), *OPTIONS, *more).stdout


def test_a_sheet_is_imported_once_and_corrected_by_importing_it_again(empty, tmp_path):
    path, zone = tmp_path / "bunkers.csv", ("--timezone", "Europe/Amsterdam")
    path.write_text(SHEET, "utf-8-sig")
    assert imported(path, *zone) == "3 added, 0 replaced, 0 unchanged.\n"
    assert amendments.bunkers(empty, V).entries == READ
    assert imported(path, *zone) == "0 added, 0 replaced, 3 unchanged.\n"
    with pytest.raises(InputError, match="line 3: this looks like the 12500 L of HVO100"):
        imported(path)  # the zone is forgotten
    path.write_text(SHEET.replace("142,50", "140"), "utf-8")
    assert imported(path, *zone) == "0 added, 1 replaced, 2 unchanged.\n"
    assert len(amendments.change_log(empty, V)) == 4


def test_a_workbook_with_dates_alone_and_totals(empty, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Date", "Litres", "Fuel", "Total (EUR)", "CO2e"])
    book.active.append([dt.date(2026, 5, 13), 8000, "B7", 7200, "3.2 kg CO2e/L"])
    book.save(tmp_path / "bunkers.xlsx")
    imported(tmp_path / "bunkers.xlsx")
    assert amendments.bunkers(empty, V).entries == [
        delivery(18, 8000, "B7", day_only=True, price_per_l=0.9, co2e=3.2, co2e_unit="kg/l")
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,litres\n2026-05-12 08:00,900", "line 2: fuel is empty"),
        ("time,litres,fuel,price ($/l)\n2026-05-12,900,B7,1", "not in euros"),
        ("time,litres,fuel,price,currency\n2026-05-12,900,B7,1,CHF", "convert prices"),
        ("time,litres,fuel\n2026-05-12,900,B7\n2062-05-12,900,B7", "line 3: 2062.* future"),
        ("time,litres,fuel\n2026-05-12,900,B7\n2026-05-12,500,HVO", "line 3: there is already"),
        ("time,litres,fuel,sounding\n2026-05-12,900,B7,100", "before_l or after_l"),
        ("time,litres,fuel,sounding\n2026-05-12,900,B7,\n2026-05-12 9:00,,,5", "before or after"),
        ("time,sounding\n2026-05-12,-5", "greater than or equal to 0"),
        ("time,litres,fuel,co2e g/MJ\n2026-05-12,900,HVO,1 kg/l", "two units"),
        ("time;litres;fuel\n2026-05-12;12.500;B7", "decimal or a thousands mark"),
    ],
)
def test_a_faulty_sheet_stores_nothing(empty, tmp_path, text, cause):
    (tmp_path / "bunkers.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        imported(tmp_path / "bunkers.csv")
    assert not amendments.bunkers(empty, V).entries


def test_the_commands_enter_reconcile_calibrate_and_remove(store):
    assert "nothing to compare" in run("bunkers", "reconcile", *OPTIONS).stdout
    for time, litres in (("06:00", "400"), ("13:00", "504")):
        when = "--time", f"2026-05-12T{time}"
        run("bunkers", "sounding", *OPTIONS, *when, "--litres", litres, "--accuracy-l", "2")
    when = "--time", "2026-05-12T10:30+02:00"
    run("bunkers", "delivery", *OPTIONS, *when, "--litres", "500", "--fuel", "b7")
    result = json.loads(run("bunkers", "reconcile", *OPTIONS, "--json").stdout)
    assert (result["overall"]["bunkers_l"], result["overall"]["verdict"]) == (396, "more")
    assert result["calibration"]["factor"] == pytest.approx(1.1, abs=0.003)
    assert "More by the bunkers" in run("bunkers", "reconcile", *OPTIONS).stdout
    assert "main.fuel_l_h with gain 1." in run("bunkers", "calibrate", *OPTIONS).stdout
    assert "Within range" in run("bunkers", "reconcile", *OPTIONS).stdout
    left = json.loads(run("bunkers", "remove", "2026-05-12T08:30", *OPTIONS, "--json").stdout)
    assert [len(left[key]) for key in ("deliveries", "soundings", "changes")] == [0, 2, 4]


def import_text(store, tmp_path, text):
    (tmp_path / "bunkers.csv").write_text(text)
    return amendments.import_bunkers(store, tmp_path / "bunkers.csv", None, "anna", V)


@pytest.mark.parametrize(
    "text",
    [
        "time,sounding_l\n2026-05-12 08:00,9.400",
        "time,kind,litres\n2026-05-12 08:00,sounding,9.400 L",
        "time,litres,fuel\n2026-05-12 08:00,120.000,B7",
        "time;litres;fuel;price;before_l\n2026-05-12 08:00;900;B7;0.86;6.200",
        "time;litres;fuel;price;after_l\n2026-05-12 08:00;900;B7;0,86;6,200",
    ],
)
def test_litres_with_a_thousands_mark_are_not_read_as_decimals(empty, tmp_path, text):
    with pytest.raises(InputError, match="leave out a thousands mark"):
        import_text(empty, tmp_path, text)


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ("2026-05-12,5000,B7,BN-1", "2026-05-12,3000,HVO,BN-2", "there is already 5000 L"),
        ("2026-05-12,5000,B7,", "2026-05-12,3000,B7,", "there is already 5000 L"),
        ("2026-05-12 8:00,5000,B7,BN-1", "2026-05-12 8:00,5000,B7,BN-2", "there is already"),
        ("2026-05-12,5000,B7,BN-1", "2026-05-14,5012,B7,bn 1", "this note is already entered"),
    ],
)
def test_a_second_sheet_neither_loses_nor_doubles_a_delivery(empty, tmp_path, first, second, cause):
    import_text(empty, tmp_path, f"time,litres,fuel,ref\n{first}")
    with pytest.raises(InputError, match=cause):
        import_text(empty, tmp_path, f"time,litres,fuel,ref\n{second}")
    assert [each.litres for each in amendments.bunkers(empty, V).entries] == [5000]


def test_a_plain_sheet_keeps_what_was_added_to_its_deliveries(empty, tmp_path):
    more = {"co2e": 9.8, "co2e_unit": "g/MJ", "price_per_l": 1.4, "full": True, "reference": "A"}
    enter(empty, delivery(0, 5000, "HVO", **more))
    row = "time UTC,litres,fuel,ref\n2026-05-12 "
    assert import_text(empty, tmp_path, row + "06:00,5000,HVO,").unchanged == 1
    assert (
        "replaced the 5000 L" in import_text(empty, tmp_path, row + "06:00,5012,HVO,").warnings[0]
    )
    assert amendments.bunkers(empty, V).entries == [delivery(0, 5012, "HVO", **more)]
    assert "9.8 g/MJ" in import_text(empty, tmp_path, row + "06:00,5012,B7,").warnings[0]
    assert amendments.bunkers(empty, V).entries[0].co2e is None
    assert "both count" in import_text(empty, tmp_path, row + "09:00,800,HVO,A").warnings[0]


@pytest.mark.parametrize(
    ("figure", "doubted"),
    [("0.35 g/MJ", True), ("0.01 kg/l", True), ("0.35 kg/l", False), ("3 g/MJ", False)],
)
def test_a_certificate_that_is_too_good_is_named(store, tmp_path, figure, doubted):
    """A litre of HVO holds 0.78 × 44 = 34.3 MJ, so these are 0.35, 0.29, 10.2 and 3 g/MJ."""
    done = import_text(store, tmp_path, f"time,litres,fuel,co2e\n2026-05-12 5:00,900,HVO,{figure}")
    for warnings in (done.warnings, statement(store, ShoreConfig(), V)["warnings"]):
        assert ("implausibly low" in " ".join(warnings)) == doubted
