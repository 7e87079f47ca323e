"""The factsheet, the list of trips and the statement tell the same story."""

import csv

import pytest
from pytest import approx

from tests.support.voyages import steady
from tests.support.voyages.blocks import VESSEL, blocks_of
from tests.support.voyages.shipments import filled, span
from wakemeter.calc import record
from wakemeter.config.entries import Cargo
from wakemeter.report.factsheet import tables
from wakemeter.report.summary import summarise
from wakemeter.shore.amendments import set_cargo
from wakemeter.shore.queries import comparison, exports
from wakemeter.shore.queries.statements import statement
from wakemeter.shore.queries.trips import trips
from wakemeter.shore.store.rollups import periods


@pytest.mark.parametrize("by_the_hour", [False, True])
def test_a_change_of_cargo_under_way_ends_a_trip_everywhere(tmp_path, monkeypatch, by_the_hour):
    if by_the_hour:
        monkeypatch.setattr(record, "LONG_S", 60)
        monkeypatch.setattr(periods, "LONG_S", 60)
    store, config = filled(tmp_path, [None])
    start_s, end_s = span(0)
    with store:
        for first_s, stop_s in (start_s, start_s + 600), (start_s + 600, end_s):
            set_cargo(store, VESSEL, Cargo(start_s=first_s, end_s=stop_s, cargo_t=500), "test")
        whole = store.record(VESSEL)
        listed, stated = trips(store, VESSEL), statement(store, config, VESSEL)["trips"]
    assert (whole.series is not None) == by_the_hour
    rows = tables.by_trip(whole)[0][::-1]
    assert [row.trip for row in rows] == listed
    litres = approx([100 / 3, 200 / 3])  # 100 L in half an hour
    assert [row.totals["fuel_l"] for row in rows] == litres
    assert [trip["fuel_l"] for trip in stated] == litres


def test_other_users_cannot_read_the_store_or_its_copy(tmp_path):
    store, _ = filled(tmp_path, [None])
    (tmp_path / "copy").mkdir()
    with store:
        store.copy_to(tmp_path / "copy")
        modes = [path.stat().st_mode & 0o007 for path in tmp_path.rglob("store.sqlite*")]
    assert len(modes) >= 2 and not any(modes)


def test_two_engines_add_up_alike_everywhere(tmp_path):
    engines = steady.engine("port", address=0), steady.engine("stbd", address=1)
    leg = steady.UPSTREAM | steady.running("port") | steady.running("stbd", fuel_l_h=60)
    start_s, end_s = steady.START_S, steady.START_S + 1800
    store, config = filled(tmp_path, [])
    with store:
        chosen = steady.settings(*engines, vessel={"id": VESSEL})
        store.add(blocks_of(steady.samples((1800, leg)), 600, chosen))
        set_cargo(store, VESSEL, Cargo(start_s=start_s, end_s=end_s, cargo_t=1000), "test")
        whole, stated = store.record(VESSEL), statement(store, config, VESSEL)["totals"]
        compared = comparison.column(store, VESSEL, None, None)
        exported = []
        for rows in "hours", "trips":
            exports.write(store, VESSEL, None, None, rows, "csv", tmp_path / "out.csv")
            exported += csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    summary, ((row,), _) = summarise(whole), tables.by_trip(whole)
    totals = summary["totals"], row.totals, stated, compared.whole, *exported
    assert [float(each["fuel_l"]) for each in totals] == approx([90] * 6)
    co2_g = 90 * 835 * 44.009 / (12.011 + 1.95 * 1.008)
    for each in summary["epm"], row.epm, stated, compared.sailing["all"]:
        assert each["co2_g_per_tkm"] == approx(co2_g / (1000 * 5), rel=1e-3)
