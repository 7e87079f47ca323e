"""The shore's record of every vessel, and what is derived from it."""

from wakemeter.config.shore import ShoreConfig
from wakemeter.shore.store.database import Change, StoreError
from wakemeter.shore.store.sqlite import SqliteDatabase
from wakemeter.shore.store.store import Store

__all__ = ["Change", "Store", "StoreError", "open_store"]


def open_store(config: ShoreConfig, create: bool = False) -> Store:
    """Raises InputError where there is no store, unless `create` is set."""
    return Store(SqliteDatabase(config.store.path, create))
