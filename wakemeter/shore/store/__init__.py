"""The shore's record of every vessel, and what is derived from it."""

from contextlib import suppress

from wakemeter.config.shore import ShoreConfig, StoreLocation
from wakemeter.shore.store.database import Change, Database, StoreError
from wakemeter.shore.store.gaps import Gap
from wakemeter.shore.store.move_state import require_complete
from wakemeter.shore.store.sqlite.database import SqliteDatabase
from wakemeter.shore.store.store import Store
from wakemeter.shore.store.upgrade import upgrade

__all__ = ["KEY_FILE", "Change", "Gap", "Store", "StoreError", "open_store"]

KEY_FILE = "shore.key"


def open_store(config: ShoreConfig, create: bool = False) -> Store:
    """Raises InputError where there is no store, unless `create` is set."""
    store = Store(open_database(config.store, create), config.store.path / KEY_FILE)
    try:
        if config.store.clickhouse:
            require_complete(store, config.store.path)
        with suppress(StoreError):  # with a shard down or the disk full, it waits for the next time
            upgrade(store)
    except BaseException:
        store.close()
        raise
    return store


def open_database(location: StoreLocation, create: bool = False) -> Database:
    if not location.clickhouse:
        return SqliteDatabase(location.path, create)
    # Needs the [shore] extra.
    from wakemeter.shore.store.clickhouse import ClickHouseDatabase, Http

    login = location.username, location.password()
    shards = [Http(url, *login) for url in location.clickhouse]
    return ClickHouseDatabase(shards, location.path, create)
