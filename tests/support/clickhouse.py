"""ClickHouse for tests: real shards on loopback, and the current engine in process."""

import itertools
import tempfile
import threading
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.support.servers import HOST, Server, program
from wakemeter.shore.store import StoreError

_numbers = itertools.count()
LOGIN = "shore", "pass wörd"  # beside the default user, who has no password


class ClickHouse(Server):
    """One shard. `kill()` and `start()` keep its port and data."""

    def _prepare(self):
        access = f"<networks><ip>{HOST}</ip></networks><profile>default</profile><quota>q</quota>"
        (self.folder / "users.xml").write_text(
            "<yandex><profiles><default><max_threads>1</max_threads>"
            "<background_pool_size>2</background_pool_size>"
            "<background_schedule_pool_size>1</background_schedule_pool_size></default></profiles>"
            f"<users><default><password/>{access}</default>"
            f"<{LOGIN[0]}><password>{LOGIN[1]}</password>{access}</{LOGIN[0]}></users>"
            "<quotas><q/></quotas></yandex>",
            encoding="utf-8",
        )
        path = self.folder / "config.xml"
        path.write_text(
            "<yandex><logger><level>warning</level><console>1</console></logger>"
            f"<listen_host>{HOST}</listen_host><http_port>{self.port}</http_port>"
            f"<path>{self.folder}/data/</path><users_config>users.xml</users_config>"
            "<mark_cache_size>268435456</mark_cache_size><timezone>UTC</timezone></yandex>"
        )
        return [program("clickhouse-server"), f"--config-file={path}"]

    def _probe(self):
        self._request("/ping")

    def stop(self):
        """A gentle stop waits for idle connections."""
        return self.kill()


class Shards(list):
    def urls(self):
        """For `store.clickhouse`: a database that no other test has. Revives killed shards."""
        for shard in self:
            if not shard.running:
                shard.start()
        name = f"test_{next(_numbers)}"
        return [f"{shard.url}/{name}" for shard in self]


@contextmanager
def shards(folder, count=2):
    with ExitStack() as stack:
        yield Shards(stack.enter_context(ClickHouse(folder / f"shard{n}")) for n in range(count))


class Chdb:
    """A transport to one database of a `chdb.session.Session`, of which a process has one."""

    _lock = threading.Lock()

    def __init__(self, session):
        self._session = session
        self.database = self.name = f"test_{next(_numbers)}"

    def run(self, sql, staged=None):
        with self._lock, tempfile.TemporaryDirectory() as folder:
            if staged is not None:
                (path := Path(folder) / "staged").write_bytes(staged)
                sql = sql.replace("FROM staged", f"FROM file('{path}', Native)")
            try:
                return self._session.query(sql, "RowBinary").bytes()
            except RuntimeError as error:
                raise StoreError(f"{self.name}: {error}") from error

    def close(self):
        pass
