"""Whatever is read from roll-ups equals the sums of the samples."""

import random

import numpy as np
import pytest

from tests.support.voyages.blocks import (
    KEY,
    START_S,
    VESSEL,
    assert_same,
    blocks_of,
    settings_of,
    trip,
)
from wakemeter.calc.minutes.distributions import combine, distributions
from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.record import LONG_S, Record
from wakemeter.calc.seconds.results import Calculator
from wakemeter.calc.sums import concatenate
from wakemeter.config.entries import Calibration
from wakemeter.config.settings import Sensor
from wakemeter.link.keys import public_bytes
from wakemeter.report.summary import summarise
from wakemeter.shore.admin.verify import verify
from wakemeter.shore.amendments import add_calibration

TRIP = trip(4500)  # touches three clock hours
LATER = trip(1500, START_S + LONG_S + 7200)
GAIN = 1.25
MORE = pytest.mark.slow_on("chdb", "clickhouse")
pytestmark = pytest.mark.slow_on("chdb")


@pytest.fixture
def store(store):
    store.enrol(VESSEL, public_bytes(KEY))
    return store


def calibration(start_s, end_s):
    return Calibration(engine="main", signal="fuel_l_h", gain=GAIN, start_s=start_s, end_s=end_s)


def calibrated():
    plain = settings_of()
    sensors = plain.engine[0].sensors | {"fuel_l_h": Sensor(gain=GAIN)}
    engine = plain.engine[0].model_copy(update={"sensors": sensors})
    return plain.model_copy(update={"engine": (engine,)})


def from_samples(*runs):
    """Each run is settings, samples, a start and an end."""
    results = [Calculator(chosen).results(s, a, b) for chosen, s, a, b in runs if a < b]
    sums, bins = concatenate(map(rollup, results)), combine(map(distributions, results))
    history = tuple(one.settings for one in results)
    changes_s = tuple(one.samples.start_s for one in results[1:])
    return Record(history, sums, distributions=bins, changes_s=changes_s).condensed()


def by_minute(sums):
    return sums.every(60, by_condition=True)


def assert_same_bins(one, other):
    assert one.names == other.names and len(one.cells)
    np.testing.assert_allclose(one.cells, other.cells, rtol=1e-9)


@pytest.mark.parametrize("seed", [1, *(pytest.param(n, marks=MORE) for n in (0, 2, 3, 4, 5))])
def test_late_repeated_and_recalibrated_blocks_in_any_period(store, engine, seed):
    draw = random.Random(seed)
    low_s, high_s = sorted(draw.sample(range(TRIP.start_s, TRIP.end_s), 2))
    blocks = blocks_of(TRIP, draw.randrange(150, 700))
    blocks += draw.sample(blocks, 3)
    late = blocks[1:]
    draw.shuffle(late)
    store.add([blocks[0], late.pop()])
    moment = draw.randrange(len(late))
    for number, block in enumerate(late):
        if number == moment:
            add_calibration(store, VESSEL, calibration(low_s, high_s), "test")
        store.add([block])
    if seed % 2:  # once more, with every block in and nothing to prompt a recomputation
        store.add(blocks)

    for _ in engine.before_and_after_merges():  # and so also before and after the refresh
        cut = sorted(draw.sample(range(TRIP.start_s, TRIP.end_s), 2))
        for start_s, end_s in (cut, (TRIP.start_s, TRIP.end_s)):
            edges = np.clip([0, low_s, high_s, end_s], start_s, end_s).tolist()
            in_force = settings_of(), calibrated(), settings_of()
            expected = from_samples(*zip(in_force, [TRIP] * 3, edges, edges[1:], strict=False))
            record = store.record(VESSEL, start_s, end_s)
            assert record.history == expected.history
            assert_same(by_minute(record.sums), by_minute(expected.sums))
            assert_same_bins(record.distributions, expected.distributions)
            hours = store.hours(VESSEL, start_s, end_s)
            assert_same(*(s.every(3600, by_condition=True) for s in (hours, expected.sums)))
            for names in (["seconds", "main.load"], ["seconds", "main.fuel_l"]):
                minutes = store.minutes(VESSEL, start_s, end_s, names)
                assert_same(by_minute(minutes), by_minute(expected.sums.only(names)))
        while store.refresh():
            pass
    assert "rollup" not in verify(store).counts


@pytest.mark.parametrize(
    ("skip_s", "drop_s"),
    [(1007, 1013), pytest.param(0, 0, marks=MORE), pytest.param(31, 17, marks=MORE)],
)
def test_a_long_period_equals_a_replay_and_its_short_parts(store, skip_s, drop_s):
    store.add(blocks_of(TRIP, 600) + blocks_of(LATER, 600))
    start_s, end_s = TRIP.start_s + skip_s, LATER.end_s - drop_s
    record = store.record(VESSEL, start_s, end_s)
    expected = from_samples(
        (settings_of(), TRIP, start_s, TRIP.end_s), (settings_of(), LATER, LATER.start_s, end_s)
    )
    assert len(record.sums) < 12 < len(record.minutes)
    assert_same(record.sums, expected.sums)
    assert_same(record.minutes, expected.minutes)
    assert_same_bins(record.distributions, expected.distributions)

    middle_s = START_S + 86_400
    short = [store.record(VESSEL, *span) for span in ((start_s, middle_s), (middle_s, end_s))]
    assert [part.series for part in short] == [None, None]
    totals = [summarise(part)["totals"] for part in short]
    for name, total in summarise(record)["totals"].items():
        parts = [part[name] for part in totals]
        assert total == (None if None in parts else pytest.approx(sum(parts), rel=1e-12))


@MORE
def test_hours_that_are_over_are_read_without_their_minutes(store, monkeypatch):
    for block in blocks_of(TRIP, 300):
        store.add([block])
    monkeypatch.delattr("wakemeter.shore.store.rollups.periods.within_hour")
    end_s = TRIP.end_s // 3600 * 3600
    assert store.hours(VESSEL, 0, end_s).total("seconds") == end_s - START_S


@MORE
def test_a_hole_in_the_data_does_not_make_a_period_long(store):
    store.add(blocks_of(LATER, 600) + blocks_of(TRIP, 600))
    assert store.record(VESSEL, None, LATER.start_s - 3600).series is None
    assert len(store.hours(VESSEL, TRIP.end_s, LATER.start_s)) == 0
    assert len(store.minutes("nobody", 0, LATER.end_s, ["seconds"])) == 0
