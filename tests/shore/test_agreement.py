"""The factsheet, the list of trips and the statement tell the same story."""

import pytest
from pytest import approx

from tests.shore.shipments import filled, span
from tests.shore.voyage import VESSEL
from wakemeter.report import record, tables
from wakemeter.shore.amendments import Cargo, set_cargo
from wakemeter.shore.statements import statement
from wakemeter.shore.store import periods
from wakemeter.shore.trips import trips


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
