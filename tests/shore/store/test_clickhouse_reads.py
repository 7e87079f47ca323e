"""ClickHouse has no snapshots, so a commit can fall between two queries of a reader."""

import pytest

from tests.support.voyages.blocks import KEY, START_S, VESSEL, blocks_of, settings_of, steady
from wakemeter.config.shore import ShoreConfig
from wakemeter.link.keys import public_bytes
from wakemeter.shore.admin import verify
from wakemeter.shore.store import open_store, watch_state
from wakemeter.shore.store.clickhouse.cluster import shard_number
from wakemeter.shore.store.clickhouse.shard import Shard
from wakemeter.shore.store.rollups import check, periods

BLOCKS = blocks_of(steady(START_S, 720, 100), 180)  # 5 litres each, after the settings
FAR = next(name for name in map(str, range(9)) if shard_number(name, 2) == 1)


@pytest.fixture
def store(clickhouse, tmp_path):
    config = ShoreConfig(store={"path": tmp_path, "clickhouse": clickhouse.urls()})
    with open_store(config, create=True) as store:
        store.enrol(VESSEL, public_bytes(KEY))
        yield store


@pytest.fixture
def fill_gap_before(store, monkeypatch):
    store.add(BLOCKS[:2] + BLOCKS[3:])

    def arrange(owner, name):
        original = getattr(owner, name)

        def interrupted(*arguments):
            monkeypatch.setattr(owner, name, original)
            store.add(BLOCKS[2:3])
            return original(*arguments)

        monkeypatch.setattr(owner, name, interrupted)

    return arrange


def test_a_report_warns_of_a_gap_that_is_filled_after_its_sums_are_read(store, fill_gap_before):
    fill_gap_before(periods, "PeriodSums")
    record = store.record(VESSEL)
    assert record.sums.total("main.fuel_l") == pytest.approx(15)
    assert len(record.warnings) == 1 and "block 2" in record.warnings[0]
    assert store.record(VESSEL).warnings == ()


def test_verify_does_not_take_a_gap_that_closes_for_a_wrong_list(store, fill_gap_before):
    fill_gap_before(verify._Audit, "chains")
    verdict = verify.verify(store)
    assert (verdict.blocks, verdict.defects) == (5, [])


def test_verify_does_not_take_a_new_block_for_wrong_sums(store, fill_gap_before):
    fill_gap_before(check, "from_samples")
    assert verify.verify(store).counts == {"missing": 1}  # as it was when the chain was read
    assert store.gaps(VESSEL) == []


def test_a_report_writes_nothing_and_still_sees_unchecked_changes(store, monkeypatch):
    store.add(blocks_of(steady(START_S, 60, 100), 60, settings_of(FAR)))
    with store.writing() as tables:
        watch_state.put_progress(tables, FAR, watch_state.Progress(START_S + 7200, cursor="watch"))
    with monkeypatch.context() as patch:
        patch.setattr(Shard, "commit", lambda *_: pytest.fail("a report wrote"))
        store.record(FAR)
        with store.reading() as tables:
            assert not watch_state.is_checked(tables, FAR, START_S + 7200)
    store.set_cursor("watch", store.changes(0, 99)[-1].number)
    with store.reading() as tables:
        assert watch_state.is_checked(tables, FAR, START_S + 7200)
