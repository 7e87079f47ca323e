"""What only the SQLite store does. The tests that take `engine` run on every store."""

import sqlite3
from contextlib import closing

import pytest

from tests.support.voyages.blocks import START_S, VESSEL, blocks_of, steady, trip
from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import InputError, WakemeterError
from wakemeter.shore.store import StoreError, open_store

TRIP = trip()


def fuel_l(store, *period, vessel=VESSEL):
    return store.record(vessel, *period).sums.total("main.fuel_l")


def opened(folder, create=True):
    return open_store(ShoreConfig(store={"path": folder}), create)


def sql(folder, statement):
    with closing(sqlite3.connect(folder / "store.sqlite")) as connection, connection:
        return connection.execute(statement).fetchall()


@pytest.fixture
def store(tmp_path):
    with opened(tmp_path) as store:
        yield store


def test_a_writer_does_not_hold_up_a_reader(store, tmp_path):
    store.add(blocks_of(steady(START_S, 360, 100)))
    with closing(sqlite3.connect(tmp_path / "store.sqlite")) as writer:
        writer.execute("BEGIN EXCLUSIVE")
        writer.execute("DELETE FROM rollups")
        with opened(tmp_path, create=False) as reader:
            assert fuel_l(reader) == pytest.approx(10)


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
