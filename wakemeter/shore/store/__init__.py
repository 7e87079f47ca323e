"""The shore's record of every vessel, and what is derived from it."""

from wakemeter.config.shore import ShoreConfig
from wakemeter.shore.store.database import Change, StoreError
from wakemeter.shore.store.gaps import Gap
from wakemeter.shore.store.sqlite import SqliteDatabase
from wakemeter.shore.store.store import Store

__all__ = ["KEY_FILE", "Change", "Gap", "Store", "StoreError", "open_store"]

KEY_FILE = "shore.key"


def open_store(config: ShoreConfig, create: bool = False) -> Store:
    """Raises InputError where there is no store, unless `create` is set."""
    return Store(SqliteDatabase(config.store.path, create), config.store.path / KEY_FILE)
