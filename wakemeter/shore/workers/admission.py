"""Checks that a new worker has the same shore key and store as the others."""

from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import InputError
from wakemeter.link.keys import key_text
from wakemeter.shore.store import Store
from wakemeter.shore.store.keyring import is_sealed
from wakemeter.shore.workers.slot_assignment import Heartbeat, other_key


def first_heartbeat(config: ShoreConfig, shore_key: bytes) -> Heartbeat:
    """Identifies the store without paths or host names, which may differ between workers."""
    if shards := config.store.clickhouse:
        store = f"ClickHouse, {len(shards)} shards, {shards[0].rpartition('/')[2]}"
    else:
        store = f"SQLite, folder {config.store.path.stat().st_ino}"
    return Heartbeat(key=key_text(shore_key), store=store)


def check_key(store: Store, shore_key: bytes) -> None:
    """Raises InputError for a key that sealed nothing in the store. Needs no running peer."""
    vessels = store.vessels()
    rows = (row for vessel_id in vessels for row in store.keyring.keys(vessel_id))
    if vessels and not any(is_sealed(row, shore_key) for row in rows):
        raise InputError(
            other_key("it has sealed none of the vessels' keys in the store")
            + ". If that key is lost for good, enrol the vessels again"
        )
