"""What a worker must have in common with the others: the shore's key, and the store."""

from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import InputError
from wakemeter.link.keys import key_text
from wakemeter.shore.store import Store
from wakemeter.shore.store.keyring import is_sealed
from wakemeter.shore.workers.slot_assignment import Beat, other_key


def first_beat(config: ShoreConfig, shore_key: bytes) -> Beat:
    """Paths and host names are left out, as each worker may know the same store by another."""
    if shards := config.store.clickhouse:
        store = f"ClickHouse, {len(shards)} shards, {shards[0].rpartition('/')[2]}"
    else:
        store = f"SQLite, folder {config.store.path.stat().st_ino}"
    return Beat(key=key_text(shore_key), store=store)


def check_key(store: Store, shore_key: bytes) -> None:
    """For a store that lies apart from its key, where no other worker need be running."""
    vessels = store.vessels()
    rows = (row for vessel_id in vessels for row in store.keyring.keys(vessel_id))
    if vessels and not any(is_sealed(row, shore_key) for row in rows):
        raise InputError(
            other_key("it has sealed none of the vessels' keys in the store")
            + ". If that key is lost for good, enrol the vessels again"
        )
