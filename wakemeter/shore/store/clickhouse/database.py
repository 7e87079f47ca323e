"""The `Database` on ClickHouse, with the transactions that ClickHouse itself lacks."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from wakemeter.core.errors import InputError
from wakemeter.shore.store.clickhouse.cluster import Cluster
from wakemeter.shore.store.clickhouse.shard import Shard
from wakemeter.shore.store.clickhouse.tables import ClickHouseTables
from wakemeter.shore.store.clickhouse.transaction import Transaction
from wakemeter.shore.store.clickhouse.transport import Transport
from wakemeter.shore.store.clickhouse.writer_lock import WriterLock
from wakemeter.shore.store.database import Hints, Tables


class ClickHouseDatabase:
    """A write is atomic on each shard. A read sees whole commits, but may see newer ones later."""

    def __init__(self, transports: Sequence[Transport], folder: Path, create: bool) -> None:
        self._shards = [Shard(transport) for transport in transports]
        self._lock_path = folder.absolute() / "writers.lock"
        self._write_lock = threading.Lock()
        try:
            if folder.exists() and not folder.is_dir():
                raise InputError(f"{folder} is a file; store.path names a folder")
            self._cluster = Cluster(self._shards, create)
            if create:
                folder.mkdir(parents=True, exist_ok=True)
        except BaseException:
            self.close()
            raise

    @contextmanager
    def reading(self, hints: Hints | None = None) -> Iterator[Tables]:
        yield ClickHouseTables(Transaction(self._cluster, hints or {}, None))

    @contextmanager
    def writing(self, hints: Hints | None = None) -> Iterator[Tables]:
        with self._write_lock, closing(WriterLock(self._lock_path)) as writer_lock:
            transaction = Transaction(self._cluster, hints or {}, writer_lock)
            yield ClickHouseTables(transaction)
            transaction.commit()

    def shard(self, vessel_id: str) -> int:
        return self._cluster.number(vessel_id)

    def copy_to(self, folder: Path) -> None:
        raise InputError("this store is in ClickHouse: back up each shard with ClickHouse's tools")

    def close(self) -> None:
        for shard in self._shards:
            shard.close()
