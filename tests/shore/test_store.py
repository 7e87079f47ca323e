import sqlite3
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.shore.voyage import (
    START_S,
    VESSEL,
    assert_same,
    blocks_of,
    replayed,
    settings_of,
    steady,
    trip,
)
from wakemeter.calc import rollup
from wakemeter.calc.results import Calculator
from wakemeter.calc.samples import Samples
from wakemeter.calc.sums import concatenate
from wakemeter.config.errors import InputError, WakemeterError
from wakemeter.config.shore import ShoreConfig
from wakemeter.shore.store import StoreError, open_store, rollups

TRIP = trip()


def opened(folder, create=True):
    return open_store(ShoreConfig(store={"path": folder}), create)


def sql(folder, statement):
    with closing(sqlite3.connect(folder / "store.sqlite")) as connection, connection:
        return connection.execute(statement).fetchall()


def fuel_l(store, *period, vessel=VESSEL):
    return store.record(vessel, *period).sums.total("main.fuel_l")


@pytest.fixture
def store(tmp_path):
    with opened(tmp_path) as store:
        yield store


@settings(max_examples=12)
@given(st.integers(40, 700), st.integers(1, 4), st.randoms(use_true_random=True))
def test_any_order_repeat_overlap_and_gap_equals_a_replay(block_s, batch, random):
    gap_s = START_S + random.randrange(100, 900)
    portions = TRIP.between(0, gap_s), TRIP.between(gap_s + random.randrange(250), TRIP.end_s)
    blocks = [block for portion in portions for block in blocks_of(portion, block_s)]
    blocks += random.sample(blocks, 3) + blocks_of(TRIP.between(gap_s - 90, gap_s), 50)
    random.shuffle(blocks)
    with tempfile.TemporaryDirectory() as folder, opened(folder) as store:
        for first in range(0, len(blocks), batch):
            store.add(blocks[first : first + batch])
        assert_same(store.record(VESSEL).sums, replayed(*portions))
        assert store.span(VESSEL) == (START_S, TRIP.end_s)


@pytest.mark.parametrize(("first", "end"), [(5, 20), (40, 55), (47, 107), (31, 1234), (0, 1500)])
def test_a_period_may_cut_through_minutes(store, first, end):
    store.add(blocks_of(TRIP, 500))
    period = START_S + first, START_S + end
    expected = rollup.rollup(Calculator(settings_of()).results(TRIP, *period))
    assert_same(store.record(VESSEL, *period).sums, expected)
    assert_same(concatenate(map(rollup.rollup, store.results(VESSEL, *period))), expected)


def test_whole_minutes_are_read_without_samples(store, monkeypatch):
    store.add(blocks_of(steady(START_S, 1800, 120)))
    monkeypatch.delattr(rollups, "derive")
    assert fuel_l(store) == pytest.approx(60)


@pytest.mark.parametrize("order", [1, -1])
def test_the_winner_of_an_overlap_does_not_depend_on_arrival(store, order):
    boots = {fuel: blocks_of(steady(START_S, 360, fuel), 360) for fuel in (100, 200)}
    for blocks in list(boots.values())[::order]:
        store.add(blocks)
    assert fuel_l(store) == pytest.approx(min(boots, key=lambda f: boots[f][0].boot) / 10)


def test_a_log_of_gps_alone_hides_no_engine(store):
    gps = Samples.of(START_S, {"sog_kmh": np.full(360, 10)})
    for _ in range(8):  # boots are random
        store.add(blocks_of(gps, 360, settings_of().model_copy(update={"engine": ()})))
    store.add(blocks_of(steady(START_S, 360, 100), 360))
    assert fuel_l(store) == pytest.approx(10)


def test_each_second_is_computed_with_its_own_settings(store):
    diesel, hvo = settings_of(), settings_of(fuel={"type": "hvo"})
    for number, in_force in enumerate([diesel, hvo, diesel]):
        store.add(blocks_of(steady(START_S + 100 * number, 100, 180), 100, in_force))
    record = store.record(VESSEL)
    assert record.history == (diesel, hvo, diesel)
    assert record.sums.total("main.fuel_l") == pytest.approx(15)
    first, second = (store.record(VESSEL, START_S + s, START_S + s + 100) for s in (0, 100))
    assert second.history == (hvo,)
    assert second.sums.total("main.co2_kg") < 0.96 * first.sums.total("main.co2_kg")


def test_samples_wait_for_their_settings_and_the_report_says_so(store):
    store.add(blocks_of(steady(START_S, 360, 100)))
    late, *samples = blocks_of(
        steady(START_S + 9000, 360, 100), 60, settings_of(fuel={"type": "gtl"})
    )
    store.add(samples)
    assert fuel_l(store) == pytest.approx(10)
    assert "360 s of samples" in store.record(VESSEL).warnings[0]
    assert store.record(VESSEL, None, START_S + 360).warnings == ()
    store.add([late])
    assert fuel_l(store) == pytest.approx(20)
    assert store.record(VESSEL).warnings == ()


def test_changes_cover_what_changed_and_a_repeat_changes_nothing(store, tmp_path):
    blocks = blocks_of(TRIP)
    store.add(blocks[:-1])
    seen = store.changes(0, 100)
    assert (seen[0].start_s, seen[-1].end_s) == (START_S, TRIP.end_s - 60)
    assert store.changes(0, 1) == seen[:1]
    store.add(blocks[:-1])
    assert store.changes(seen[-1].number, 100) == []
    store.add(blocks[-1:])
    (change,) = store.changes(seen[-1].number, 100)
    assert change.start_s <= TRIP.end_s - 60 - 120 and change.end_s == TRIP.end_s
    assert sql(tmp_path, "SELECT wire FROM blocks") == [(block.wire,) for block in blocks]

    assert store.cursor("influx") == 0
    store.set_cursor("influx", change.number)
    with opened(tmp_path, create=False) as again:
        assert again.cursor("influx") == change.number


def test_a_failure_leaves_neither_blocks_nor_rollups(store, tmp_path, monkeypatch):
    monkeypatch.setattr(rollups, "pack", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        store.add(blocks_of(TRIP))
    assert sql(tmp_path, "SELECT * FROM blocks") == []
    assert store.changes(0, 10) == []


def test_rollups_of_another_revision_are_never_reported(store, tmp_path):
    blocks = blocks_of(TRIP)
    store.add(blocks[:-1])
    sql(tmp_path, "UPDATE rollups SET revision = revision - 1, minutes = x'00'")
    store.add(blocks[-1:])
    assert_same(store.record(VESSEL).sums, replayed(TRIP))
    assert [store.refresh(), store.refresh()] == [True, False]
    assert sql(tmp_path, "SELECT DISTINCT revision FROM rollups") == [(rollup.REVISION,)]
    assert_same(store.record(VESSEL).sums, replayed(TRIP))


def test_threads_and_vessels_that_differ_only_by_case_stay_apart(store):
    fleet = {"zoë": 100, "Zoë": 200, "ZOË": 300}

    def sail(vessel):
        for block in blocks_of(steady(START_S, 360, fleet[vessel]), 120, settings_of(vessel)):
            store.add([block])
        return fuel_l(store, vessel=vessel)

    with ThreadPoolExecutor() as pool:
        assert list(pool.map(sail, fleet)) == pytest.approx([10, 20, 30])


def test_a_writer_does_not_hold_up_a_reader(store, tmp_path):
    store.add(blocks_of(steady(START_S, 360, 100)))
    with closing(sqlite3.connect(tmp_path / "store.sqlite")) as writer:
        writer.execute("BEGIN EXCLUSIVE")
        writer.execute("DELETE FROM rollups")
        with opened(tmp_path, create=False) as reader:
            assert fuel_l(reader) == pytest.approx(10)


def test_an_unknown_vessel_and_an_empty_period_are_explained(store):
    store.enrol(VESSEL, bytes(32))
    with pytest.raises(InputError, match="no data yet"):
        store.record(VESSEL)
    with pytest.raises(InputError, match=f"known vessels: '{VESSEL}'"):
        store.record("Zoe")
    store.add(blocks_of(steady(START_S, 60, 100)) + blocks_of(steady(START_S + 600, 60, 100)))
    for period in [(None, START_S), (START_S + 60, START_S + 600), (START_S + 660, None)]:
        with pytest.raises(InputError, match="2026-05-12T06:50:13Z to 2026-05-12T07:01:13Z"):
            store.record(VESSEL, *period)


def test_a_damaged_block_fails_rather_than_lowering_a_figure(store, tmp_path):
    store.add(blocks_of(TRIP))
    sql(tmp_path, "UPDATE blocks SET wire = substr(wire, 1, 300) WHERE sequence = 2")
    with pytest.raises(WakemeterError, match=r"/2 of MS Zoë 1 is damaged"):
        store.record(VESSEL, START_S + 70)


def test_only_a_store_of_a_known_format_is_opened(tmp_path):
    with pytest.raises(InputError, match="holds no store"):
        opened(tmp_path, create=False)
    assert list(tmp_path.iterdir()) == []
    opened(tmp_path).close()
    sql(tmp_path, "PRAGMA user_version = 99")
    with pytest.raises(InputError, match="format 99"):
        opened(tmp_path)
    sql(tmp_path, "PRAGMA application_id = 0")
    with pytest.raises(InputError, match="not a Wakemeter store"):
        opened(tmp_path)
    (tmp_path / "store.sqlite").write_text("some notes\n" * 100)
    with pytest.raises(StoreError, match="not a database"):
        opened(tmp_path)
