"""Blocks count once, however they arrive."""

import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.support.voyages.blocks import (
    START_S,
    VESSEL,
    assert_same,
    blocks_of,
    replayed,
    settings_of,
    steady,
    trip,
)
from wakemeter.calc.minutes import rollup
from wakemeter.calc.sampling.samples import Samples
from wakemeter.calc.seconds.results import Calculator
from wakemeter.calc.sums import concatenate
from wakemeter.core.errors import InputError
from wakemeter.shore.store.rollups import hours

TRIP = trip()
MORE = pytest.mark.slow_on("chdb", "clickhouse")


def fuel_l(store, *period, vessel=VESSEL):
    return store.record(vessel, *period).sums.total("main.fuel_l")


def stored_wires(store):
    with store.reading() as tables:
        return sorted(row.wire for row in tables.all_blocks(VESSEL))


@pytest.mark.parametrize("seed", [3, *(pytest.param(n, marks=MORE) for n in range(4, 12))])
def test_any_order_repeat_overlap_and_gap_equals_a_replay(store, engine, seed):
    draw = random.Random(seed)
    block_s, batch = draw.randrange(100, 700), 1 + seed % 4
    gap_s = START_S + draw.randrange(100, 900)
    portions = TRIP.between(0, gap_s), TRIP.between(gap_s + draw.randrange(250), TRIP.end_s)
    blocks = [block for portion in portions for block in blocks_of(portion, block_s)]
    blocks += draw.sample(blocks, 3) + blocks_of(TRIP.between(gap_s - 90, gap_s), 50)
    draw.shuffle(blocks)
    for first in range(0, len(blocks), batch):
        store.add(blocks[first : first + batch])
    for _ in engine.before_and_after_merges():
        assert_same(store.record(VESSEL).sums, replayed(*portions))
        assert store.span(VESSEL) == (START_S, TRIP.end_s)
        assert stored_wires(store) == sorted({block.wire for block in blocks})


@MORE
def test_a_period_may_cut_through_minutes(store):
    store.add(blocks_of(TRIP, 500))
    for first, end in [(5, 20), (40, 55), (47, 107), (31, 1234), (0, 1500)]:
        period = START_S + first, START_S + end
        expected = rollup.rollup(Calculator(settings_of()).results(TRIP, *period))
        assert_same(store.record(VESSEL, *period).sums, expected)
        assert_same(concatenate(map(rollup.rollup, store.results(VESSEL, *period))), expected)


@MORE
def test_whole_minutes_are_read_without_samples(store, monkeypatch):
    store.add(blocks_of(steady(START_S, 1800, 120)))
    monkeypatch.delattr(hours, "derive")
    assert fuel_l(store) == pytest.approx(60)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.slow_on("chdb")
def test_the_winner_of_an_overlap_does_not_depend_on_arrival(store, order):
    boots = {fuel: blocks_of(steady(START_S, 360, fuel), 360) for fuel in (100, 200)}
    for blocks in list(boots.values())[::order]:
        store.add(blocks)
    assert fuel_l(store) == pytest.approx(min(boots, key=lambda f: boots[f][0].boot) / 10)


@MORE
def test_a_log_of_gps_alone_hides_no_engine(store):
    gps = Samples.of(START_S, {"sog_kmh": np.full(360, 10)})
    for _ in range(8):  # boots are random
        store.add(blocks_of(gps, 360, settings_of().model_copy(update={"engine": ()})))
    store.add(blocks_of(steady(START_S, 360, 100), 360))
    assert fuel_l(store) == pytest.approx(10)


@MORE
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


@pytest.mark.slow_on("chdb")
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


@pytest.mark.slow_on("chdb")
def test_changes_cover_what_changed_and_a_repeat_changes_nothing(store, engine):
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
    assert stored_wires(store) == sorted(block.wire for block in blocks)

    assert store.cursor("influx") == 0
    store.set_cursor("influx", change.number)
    with engine.open() as again:
        assert again.cursor("influx") == change.number


@pytest.mark.slow_on("chdb")
def test_a_failure_leaves_neither_blocks_nor_rollups(store, monkeypatch):
    monkeypatch.setattr(hours, "pack", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        store.add(blocks_of(TRIP))
    assert stored_wires(store) == []
    assert store.changes(0, 10) == []


@pytest.mark.slow_on("chdb")
def test_rollups_of_another_revision_are_never_reported(store):
    blocks = blocks_of(TRIP)
    store.add(blocks[:-1])
    with store.writing() as tables:
        for row in tables.rollups(VESSEL, 0, TRIP.end_s):
            old = row._replace(revision=row.revision - 1, packed={"minutes": b"\0"})
            tables.replace_rollups(VESSEL, row.hour_s, [old])
    store.add(blocks[-1:])
    assert_same(store.record(VESSEL).sums, replayed(TRIP))
    assert [store.refresh(), store.refresh()] == [True, False]
    with store.reading() as tables:
        assert {row.revision for row in tables.rollups(VESSEL, 0, TRIP.end_s)} == {rollup.REVISION}
    assert_same(store.record(VESSEL).sums, replayed(TRIP))


@MORE
def test_threads_and_vessels_that_differ_only_by_case_stay_apart(store):
    fleet = {"zoë": 100, "Zoë": 200, "ZOË": 300}

    def sail(vessel):
        for block in blocks_of(steady(START_S, 360, fleet[vessel]), 120, settings_of(vessel)):
            store.add([block])
        return fuel_l(store, vessel=vessel)

    with ThreadPoolExecutor() as pool:
        assert list(pool.map(sail, fleet)) == pytest.approx([10, 20, 30])


@MORE
def test_an_unknown_vessel_and_an_empty_period_are_explained(store):
    store.enrol(VESSEL, bytes(32))
    with pytest.raises(InputError, match="no data yet"):
        store.record(VESSEL)
    with pytest.raises(InputError, match=f"known vessels: '{VESSEL}'"):
        store.record("Zoe")
    store.add(blocks_of(steady(START_S, 60, 100)) + blocks_of(steady(START_S + 600, 60, 100)))
    for period in [(None, START_S), (START_S + 660, None)]:
        with pytest.raises(InputError, match="2026-05-12T06:50:13Z to 2026-05-12T07:01:13Z"):
            store.record(VESSEL, *period)
