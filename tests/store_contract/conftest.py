"""Whatever asks for `engine` or `store` runs on every database that can be a store."""

import tempfile

import pytest

from tests.support.clickhouse import Chdb
from tests.support.servers import unavailable
from wakemeter.config.shore import ShoreConfig
from wakemeter.shore.store import KEY_FILE, Store, open_store
from wakemeter.shore.store.clickhouse import ClickHouseDatabase, Http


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
