"""Which samples count: overlaps, the future, voids and corrections. 100 L/h is 10 L in 360 s."""

import time

import numpy as np
import pytest

from tests.support.voyages.blocks import (
    KEY,
    START_S,
    VESSEL,
    assert_same,
    blocks_of,
    replayed,
    settings_of,
    steady,
    trip,
)
from wakemeter.calc.sampling.samples import Samples
from wakemeter.config.entries import Correction
from wakemeter.core.errors import InputError
from wakemeter.core.times import DAY_S, HOUR_S, from_iso
from wakemeter.link.keys import public_bytes
from wakemeter.shore.admin.verify import verify
from wakemeter.shore.amendments import add_correction, withdraw_correction
from wakemeter.shore.overview import overview
from wakemeter.shore.queries.delivery import status
from wakemeter.shore.store.rollups import periods

pytestmark = pytest.mark.slow_on("chdb")
MORE = pytest.mark.slow_on("clickhouse")
Y2062_S = from_iso("2062-05-12T07:00:00")


@pytest.fixture(autouse=True)
def enrolled(store):
    store.enrol(VESSEL, public_bytes(KEY))


def rated(kw):
    own = settings_of()
    return own.model_copy(
        update={"engine": (own.engine[0].model_copy(update={"rated_power_kw": float(kw)}),)}
    )


def published(samples, settings=None):
    return blocks_of(samples, 3600, settings, clock="log")


def fuel_l(store, *period):
    return store.record(VESSEL, *period).sums.total("main.fuel_l")


def warnings(store, *period):
    return " ".join(store.record(VESSEL, *period).warnings)


def listed(store, key):
    return status(store, VESSEL)["vessels"][0][key]


def correct(store, action, start_s, end_s, **fields):
    entry = Correction(action=action, start_s=start_s, end_s=end_s, reason="a trial", **fields)
    add_correction(store, VESSEL, entry, "anna")
    return entry.key


def stages(store):
    """Before and after the refresh, in both of which the store must verify."""
    for _ in range(2):
        assert verify(store).defects == []
        yield
        while store.refresh():
            pass


@MORE
def test_publishing_again_changes_nothing_and_leaves_a_trace(store):
    for kw, l_h in [(1500, 100), *((1000 + n, 200) for n in range(7))]:  # boots are random
        store.add(published(steady(START_S, 360, l_h), rated(kw)))
    assert store.record(VESSEL).history == (rated(1500),)
    assert fuel_l(store) == pytest.approx(10)
    assert len(listed(store, "overlaps")) == 7
    assert "main.rated_power_kw is 1003.0, not 1500.0" in str(listed(store, "overlaps"))
    assert "wakemeter correction add" in warnings(store)
    assert verify(store).defects == []


@MORE
@pytest.mark.parametrize("order", [1, -1])
def test_live_blocks_hold_against_a_log_in_either_order(store, order):
    live, log = (
        blocks_of(steady(START_S, 360, 100)),
        published(steady(START_S, 720, 200), rated(900)),
    )
    for blocks in [live, log][::order]:
        store.add(blocks)
    assert fuel_l(store) == pytest.approx(10 + 20)
    assert [each.engine[0].rated_power_kw for each in store.record(VESSEL).history] == [1500, 900]
    assert "overlap" not in warnings(store, START_S + 360, None)


@MORE
def test_a_log_that_fills_holes_has_its_settings_only_there(store):
    start_s = START_S - 13 + 600  # 07:00
    for minute in (0, 10, 20):
        store.add(blocks_of(steady(start_s + 60 * minute, 540, 100), 540))
    store.add(published(steady(start_s, 1740, 100), rated(900)))
    history = store.history(VESSEL, start_s, start_s + 1740)
    assert [time_s - start_s for time_s in history.changes_s] == [540, 600, 1140, 1200]


@MORE
def test_overlaps_that_agree_stay_quiet(store):
    sailed = trip()
    gps = Samples(START_S, sailed.seconds, {"sog_kmh": sailed.columns["sog_kmh"]})
    store.add(published(gps, settings_of().model_copy(update={"engine": ()})))
    store.add(published(sailed) + published(sailed))
    assert_same(store.record(VESSEL).sums, replayed(sailed))
    store.add(blocks_of(Samples(START_S + 1, sailed.seconds, sailed.columns)))  # a second late
    assert (warnings(store), listed(store, "overlaps")) == ("", [])


def test_a_cloned_card_is_reported_until_one_logger_is_voided(store):
    own, clone = (blocks_of(steady(START_S, 720, l_h), 360) for l_h in (100, 150))
    store.add(own)
    store.add(clone)
    [overlap] = listed(store, "overlaps")
    assert (overlap["start"], overlap["end"]) == ("2026-05-12T06:50:13Z", "2026-05-12T07:02:13Z")
    assert {overlap["boot"], *overlap["other_boots"]} == {own[0].boot, clone[0].boot}
    assert (overlap["signals"], overlap["settings"]) == (["main.fuel_l_h"], [])
    assert "cloned card" in warnings(store)
    for void, litres in ((own, 30), (clone, 20)):
        key = correct(store, "void", START_S, START_S + 720, boot=void[0].boot[:8])
        assert (fuel_l(store), listed(store, "overlaps")) == (pytest.approx(litres), [])
        withdraw_correction(store, VESSEL, key, "anna")
        assert listed(store, "overlaps") == [overlap]
    assert verify(store).defects == []
    store.delete_note(VESSEL, "dispute", str(START_S // HOUR_S * HOUR_S))
    assert verify(store).counts == {"rollup": 1}


def test_the_future_is_kept_and_named_and_never_becomes_history(store, monkeypatch):
    store.add(blocks_of(steady(Y2062_S, 360, 900), 360))
    with pytest.raises(InputError, match=r"no data yet.*dated 2062-05-12T07:00:00Z"):
        store.record(VESSEL)
    store.add(blocks_of(steady(START_S, 360, 100), 360))
    assert store.span(VESSEL) == (START_S, START_S + 360)
    assert overview(store, [VESSEL], time.time())[0].last_data_s == START_S + 359
    assert "2062-05-12T07:00:00Z to 2062-05-12T07:06:00Z" in warnings(store)
    assert warnings(store, START_S, START_S + 360) == ""
    assert [each["start"] for each in listed(store, "future")] == ["2062-05-12T07:00:00Z"]
    assert all(change.end_s < Y2062_S for change in store.changes(0, 99))
    with pytest.raises(InputError, match="still in the future"):
        correct(store, "admit", Y2062_S, Y2062_S + 360)

    monkeypatch.setattr(time, "time", lambda: Y2062_S + 600)
    store.add(blocks_of(steady(Y2062_S + 180, 360, 100), 360))
    assert fuel_l(store) == pytest.approx(20)
    result = verify(store)
    assert (result.blocks, result.defects) == (6, [])


@MORE
def test_samples_that_met_a_shore_with_a_late_clock_can_be_admitted(store, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(time, "time", lambda: START_S - 2 * DAY_S)
        store.add(blocks_of(steady(START_S, 720, 100)))
    assert store.span(VESSEL) is None
    key = correct(store, "admit", START_S, START_S + 720)
    for _ in stages(store):
        assert (fuel_l(store), listed(store, "future")) == (pytest.approx(20), [])
    withdraw_correction(store, VESSEL, key, "anna")
    assert (store.span(VESSEL), len(listed(store, "future"))) == (None, 1)


@MORE
def test_a_stray_row_in_the_past_costs_no_walk_and_can_be_voided(store, monkeypatch):
    store.add(blocks_of(steady(5000, 1, 100)) + blocks_of(steady(START_S, 720, 100)))
    assert store.stretches(VESSEL, 0, START_S + 100) == [
        (3600, 7200),
        (START_S - 3013, START_S + 100),
    ]
    weeks, read = [], periods._hour_parts
    monkeypatch.setattr(periods, "_hour_parts", lambda *a: weeks.append(a) or read(*a))
    assert store.minutes(VESSEL, 0, Y2062_S, ["seconds"]).total("seconds") == 721
    assert len(weeks) == 2
    assert "before 1970-01-01T02:00:00Z lie over a year" in warnings(store)
    correct(store, "void", 0, START_S - DAY_S)
    assert store.span(VESSEL) == (START_S, START_S + 720)


@pytest.mark.parametrize(
    ("first_s", "stop_s"),
    [(1000, 17_000), *(pytest.param(*s, marks=MORE) for s in [(0, 9000), (7, 8), (9000, 18_000)])],
)
def test_a_void_equals_never_having_recorded_and_is_reversible(store, first_s, stop_s):
    sailed, void = trip(18_000), (START_S + first_s, START_S + stop_s)
    store.add(blocks_of(sailed, 3000))
    key = correct(store, "void", *void)
    rest = [p for p in (sailed.between(0, void[0]), sailed.between(void[1], 2**32)) if p.seconds]
    for _ in stages(store):
        assert_same(store.record(VESSEL).sums, replayed(*rest))
        assert store.span(VESSEL) == (rest[0].start_s, rest[-1].end_s)
    assert "anna added the void" in warnings(store) and "(a trial)" in warnings(store)
    store.add(published(sailed.between(*void)))  # late data is void too
    assert not len(store.series(VESSEL, *void))
    withdraw_correction(store, VESSEL, key, "bram")
    for _ in stages(store):
        assert_same(store.record(VESSEL).sums, replayed(sailed))
    assert "bram withdrew the void" in warnings(store)


def test_a_corrected_rating_holds_for_its_period_until_withdrawn(store):
    def loads():
        halves = (store.record(VESSEL, START_S + s, START_S + s + 360) for s in (0, 360))
        return [half.sums.ratio("main.load") for half in halves]

    store.add(blocks_of(steady(START_S, 720, 20), 360, rated(150)))
    before = loads()
    key = correct(store, "engine", START_S, START_S + 360, engine="main", rated_power_kw=300)
    for _ in stages(store):
        # Twice the rating is half the load, but for the part-load consumption.
        np.testing.assert_allclose(loads(), [before[0] / 2, before[1]], rtol=0.15)
        assert loads()[1] == pytest.approx(before[1])
    assert "engine 'main' to rated_power_kw 300" in warnings(store, START_S, START_S + 1)
    assert warnings(store, START_S + 360, None) == ""
    withdraw_correction(store, VESSEL, key, "anna")
    assert loads() == pytest.approx(before)


@MORE
@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"action": "engine", "engine": "port", "build_year": 2001}, "it has: main"),
        ({"action": "engine", "engine": "main"}, "give any of"),
        ({"action": "engine", "engine": "main", "rated_power_kw": 0}, "rated_power_kw: .* 1"),
        ({"action": "engine", "engine": "main", "emission_class": "Euro 6"}, "CCNR2"),
        ({"action": "void"}, "needs an end"),
        ({"action": "void", "end_s": START_S + 9, "reason": " "}, "give a reason"),
        ({"action": "void", "end_s": START_S + 9, "boot": "0" * 12}, "no samples of boot"),
        ({"action": "void", "start_s": 0, "end_s": START_S}, "no samples in"),
        ({"action": "admit", "end_s": START_S + 9}, "before their date"),
    ],
)
def test_a_correction_that_cannot_be_meant_is_refused(store, fields, words):
    store.add(blocks_of(steady(START_S, 60, 100)))
    with pytest.raises(InputError, match=words):
        entry = Correction.checked(**{"start_s": START_S, "reason": "x"} | fields)
        add_correction(store, VESSEL, entry, "anna")
    assert warnings(store) == ""
