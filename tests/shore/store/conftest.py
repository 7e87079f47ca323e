"""Whatever asks for `engine` or `store` runs on every database that can be a store.

A query takes 15 ms on chdb, so cases marked `slow_on` an engine need FULL_CONTRACT=1 to run there.
"""

import os
import tempfile

import pytest

from tests.support.clickhouse import Chdb
from tests.support.servers import unavailable
from wakemeter.config.shore import ShoreConfig
from wakemeter.shore.store import KEY_FILE, Store, open_store
from wakemeter.shore.store.clickhouse import ClickHouseDatabase, Http


def pytest_configure(config):
    config.addinivalue_line("markers", "slow_on(*engines): run there only with FULL_CONTRACT=1")


def pytest_collection_modifyitems(config, items):
    def is_slow(item):
        marks = item.iter_markers("slow_on")
        return any(item.callspec.params["engine"] in mark.args for mark in marks)

    if not os.environ.get("FULL_CONTRACT"):
        config.hook.pytest_deselected(items=list(filter(is_slow, items)))
        items[:] = [item for item in items if not is_slow(item)]


class Engine:
    """One store. Each `open()` shares nothing with the others, as in another process."""

    def __init__(self, open, shards=()):
        self.open, self.shards = open, shards

    def before_and_after_merges(self):
        """ClickHouse keeps replaced rows until it merges, whenever it likes."""
        yield
        for shard in self.shards:
            shard.run(f"OPTIMIZE TABLE {shard.database}.store FINAL")
        yield


@pytest.fixture(scope="session")
def chdb_session():
    try:
        from chdb.session import Session
    except ModuleNotFoundError:
        unavailable("chdb is not installed")
    with tempfile.TemporaryDirectory() as folder, Session(folder) as session:
        yield session


@pytest.fixture(params=["sqlite", "clickhouse", "chdb"])
def engine(request, tmp_path):
    if request.param == "sqlite":
        yield Engine(lambda: open_store(ShoreConfig(store={"path": tmp_path}), create=True))
        return
    if request.param == "clickhouse":
        urls = request.getfixturevalue("clickhouse").urls()
        config = ShoreConfig(store={"path": tmp_path, "clickhouse": urls})
        shards = [Http(url) for url in urls]
        yield Engine(lambda: open_store(config, create=True), shards)
    else:
        shards = [Chdb(request.getfixturevalue("chdb_session"))]
        key_path = tmp_path / KEY_FILE
        yield Engine(lambda: Store(ClickHouseDatabase(shards, tmp_path, True), key_path), shards)
    for shard in shards:
        shard.run(f"DROP DATABASE IF EXISTS {shard.database}")
        shard.close()


@pytest.fixture
def store(engine):
    with engine.open() as store:
        yield store
