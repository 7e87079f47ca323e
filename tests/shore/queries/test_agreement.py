"""The factsheet, the list of trips and the statement tell the same story."""

import csv

import pytest
from pytest import approx

from tests.support.voyages import steady
from tests.support.voyages.blocks import VESSEL, blocks_of
from tests.support.voyages.shipments import filled, span
from tests.support.voyages.untidy import CO2_KG_PER_L, GENERATOR, MAIN, Voyage
from wakemeter.calc import record
from wakemeter.config.entries import Cargo
from wakemeter.core.errors import InputError
from wakemeter.report.factsheet import tables
from wakemeter.report.factsheet.page import render
from wakemeter.report.summary import summarise
from wakemeter.shore.amendments import set_cargo
from wakemeter.shore.queries import comparison, exports
from wakemeter.shore.queries.statements import statement
from wakemeter.shore.queries.trips import accounted_trips, trips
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
    assert [leg.trip for leg, _ in rows] == listed
    litres = approx([100 / 3, 200 / 3])  # 100 L in half an hour
    assert [estimate["fuel_l"]["value"] for _, estimate in rows] == litres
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
    summary = summarise(whole)
    totals = summary["totals"], stated, compared.whole, *exported
    assert [float(each["fuel_l"]) for each in totals] == approx([90] * 5)
    co2_g = 90 * 835 * 44.009 / (12.011 + 1.95 * 1.008)
    for each in summary["epm"], stated, compared.sailing["all"]:
        assert each["co2_g_per_tkm"] == approx(co2_g / (1000 * 5), rel=1e-3)


def untidy(tmp_path):
    """Loaded, back empty with the logger off, a night on the generator, and loaded with no fix."""
    voyage = Voyage(MAIN, GENERATOR).leg(1, -10, main=170, gen=9).leg(5, main=0, gen=9)
    voyage.leg(1, 16, main=80, gen=9, cargo_t=2000)
    voyage.leg(1.6, -10, main=170, gen=9, cargo_t=0, hide=["logger"]).leg(5, gen=9)
    voyage.leg(0.5, 16, main=80, gen=9, cargo_t=1000)
    voyage.leg(1, 16, main=80, gen=9, cargo_t=1000, hide=["gps", "gen"])
    voyage.leg(0.5, 16, main=80, gen=9, cargo_t=1000)
    store, config = filled(tmp_path, [])
    stored(store, voyage, "A B")
    return voyage, store, config


def stored(store, voyage, customers):
    vessel = voyage.settings.vessel.model_copy(update={"id": VESSEL})
    chosen = voyage.settings.model_copy(update={"vessel": vessel})
    for piece in voyage.pieces:
        store.add(blocks_of(piece, 1800, chosen))
    for load, customer in zip(voyage.cargo, customers, strict=True):
        set_cargo(store, VESSEL, load.model_copy(update={"customer": customer.strip()}), "test")


def exported(store, path, rows, *period):
    exports.write(store, VESSEL, *(period or (None, None)), rows, "csv", path)
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_an_untidy_day_has_one_set_of_estimates(tmp_path):
    voyage, store, config = untidy(tmp_path)
    with store:
        whole, stated = store.record(VESSEL), statement(store, config, VESSEL)
        customers = [statement(store, config, VESSEL, customer=name)["totals"] for name in "AB"]
        listed, compared = (
            accounted_trips(store, VESSEL),
            comparison.column(store, VESSEL, None, None),
        )
        rows = {kind: exported(store, tmp_path / "out.csv", kind) for kind in exports.ROWS[1:]}
    estimate, truth = summarise(whole)["estimate"], voyage.truth
    assert estimate["fuel_l"]["value"] == approx(truth["fuel_l"], rel=0.003)
    assert estimate["co2_g_per_tkm"]["value"] == approx(1000 * truth["co2_kg"] / 64_000, rel=0.005)
    assert compared.estimate == estimate
    for name in ("fuel_l", "co2_kg", "co2_g_per_tkm"):
        assert stated["totals"]["estimate"][name] == approx(estimate[name])
        by_trip = [trip["estimate"][name] for trip in stated["trips"]]
        assert by_trip == [each[name] and approx(each[name]) for _, each in listed]
        assert by_trip == [
            each[name] and approx(each[name]) for _, each in tables.by_trip(whole)[0][::-1]
        ]
        cells = [row[f"estimate_{name}"] for row in rows["trips"]]
        assert [cell and float(cell) for cell in cells] == [
            approx(f["value"]) if f else "" for f in by_trip
        ]
    assert [trip["kind"] for trip in stated["trips"]] == [
        "no_cargo_entry",
        "loaded",
        "empty",
        "loaded",
    ]
    assert sum(each["estimate"]["fuel_l"]["value"] for each in customers) == approx(
        estimate["fuel_l"]["value"]
    )
    for kind in ("minutes", "hours"):
        for name in ("fuel_l", "co2_kg", "nox_kg", "distance_km"):
            added = sum(float(row[f"estimate_{name}"]) for row in rows[kind])
            assert added == approx(estimate[name]["value"])
        measured_l = sum(float(row["fuel_l"] or 0) for row in rows[kind])
        assert measured_l == approx(
            whole.sums.total("main.fuel_l") + whole.sums.total("gen.fuel_l")
        )


def test_a_period_inside_a_gap_has_estimates_and_no_measurements(tmp_path):
    voyage, store, config = untidy(tmp_path)
    start_s, end_s = voyage.cargo[1].start_s + 1200, voyage.cargo[1].start_s + 4800
    with store:
        record = store.record(VESSEL, start_s, end_s)
        stated = statement(store, config, VESSEL, start_s, end_s)
        rows = exported(store, tmp_path / "out.csv", "minutes", start_s, end_s)
        with pytest.raises(InputError, match="no data in that period"):
            store.record(VESSEL, voyage.now_s, voyage.now_s + 60)
    summary = summarise(record)
    assert summary["totals"]["fuel_l"] is stated["totals"]["fuel_l"] is None
    assert summary["estimate"]["fuel_l"]["value"] == approx(179, rel=0.02)
    assert stated["totals"]["estimate"]["fuel_l"] == approx(summary["estimate"]["fuel_l"])
    assert {(row["condition"], row["recorded_s"], row["fuel_l"]) for row in rows} == {
        ("not_recorded", "0", "")
    }
    assert len(rows) == 60
    assert "fuel counter" in render(record, summary)


def test_late_data_replaces_an_estimate(tmp_path):
    voyage = Voyage(counters=()).leg(1, -10, main=170).leg(1, -10, main=240).leg(1, -10, main=170)
    vessel = voyage.settings.vessel.model_copy(update={"id": VESSEL})
    chosen, litres = voyage.settings.model_copy(update={"vessel": vessel}), []
    store, _ = filled(tmp_path, [])
    with store:
        for pieces in (voyage.pieces[::2], voyage.pieces[1:2]):
            for piece in pieces:
                store.add(blocks_of(piece, 1800, chosen))
            litres.append(summarise(store.record(VESSEL))["estimate"]["fuel_l"])
    assert [each["value"] for each in litres] == approx([510, 580], rel=0.01)
    assert [each["measured_share"] for each in litres] == approx([2 / 3, 1], rel=0.01)


def test_a_trip_that_the_period_cuts_is_listed_with_its_whole_figures(tmp_path):
    voyage, store, _ = untidy(tmp_path)
    with store:
        minute = voyage.start_s + 6 * 3600 + 600, voyage.start_s + 6 * 3600 + 660
        [(trip, estimate)] = accounted_trips(store, VESSEL, *minute)
    assert trip.end_s - trip.start_s == approx(3600, abs=60)
    assert estimate["co2_g_per_tkm"]["value"] == approx(1000 * 89 * CO2_KG_PER_L / 32_000, rel=0.02)


def test_a_period_within_a_lock_of_a_loaded_trip(tmp_path):
    voyage = Voyage().leg(1, 16, main=80, cargo_t=2000).leg(1, main=9, cargo_t=2000)
    store, _ = filled(tmp_path, [])
    with store:
        stored(store, voyage.leg(1, 16, main=80, cargo_t=2000), "A")
        in_lock = voyage.start_s + 4200, voyage.start_s + 6600
        [(_, estimate)] = accounted_trips(store, VESSEL, *in_lock)
        assert summarise(store.record(VESSEL, *in_lock))["estimate"]["co2_g_per_tkm"] is None
    assert estimate["tonne_km"]["value"] == approx(64_000, rel=0.005)
