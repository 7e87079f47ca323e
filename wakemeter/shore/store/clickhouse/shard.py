"""The SQL of one shard. It has a single table, so that a commit is one atomic insert."""

import struct
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from wakemeter.core.times import DAY_S
from wakemeter.shore.store.clickhouse.rows import END, Row, literal, literals, native, parse
from wakemeter.shore.store.clickhouse.transport import Transport
from wakemeter.shore.store.database import Span, StoreError

HEAD = "head"  # a row for each vessel, versioned by its last commit, to detect conflicts
CHANGE = "change"  # rows of the change feed, which the commit numbers
UNREAD = END  # the version of a head that was not read, and so is not checked
_BULKY = {"rollup minutes", "rollup minute_bins"}  # kinds that nearly every block replaces
_COMMIT = "commit"
_MAX_ROWS = 1_000_000  # a server may split an insert of more
_CONFLICT = "Code: 395"
_GROUP_WIDTH = 1 << 16  # ranges that begin this close together share one search of the index
_READ_AT_ONCE_S = 50 * DAY_S
_DURABLE = ("fsync_after_insert", "fsync_part_directory", "min_rows_to_fsync_after_merge")


class ConflictError(StoreError):
    """Optimistic concurrency failed: another commit changed the vessel first."""


class Shard:
    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self.name = transport.name
        self.table = f"`{transport.database}`.store"

    def query(self, sql: str, shape: str) -> list[list[Any]]:
        try:
            return list(parse(self._transport.run(sql), shape))
        except (struct.error, IndexError, UnicodeError) as error:
            raise StoreError(f"the answer of {self.name} is not that of ClickHouse") from error

    def exists(self) -> bool:
        database = literal(self._transport.database)
        sql = f"SELECT name FROM system.tables WHERE database = {database} AND name = 'store'"
        return bool(self.query(sql, "t"))

    def create(self) -> None:
        sql = f"SELECT name FROM system.merge_tree_settings WHERE name IN ({literals(_DURABLE)})"
        durable = "".join(f", {name} = 1" for (name,) in self.query(sql, "t"))
        self._transport.run(f"CREATE DATABASE IF NOT EXISTS `{self._transport.database}`")
        # A read takes whole granules, and rows are large, so granules are small.
        self._transport.run(
            f"""CREATE TABLE IF NOT EXISTS {self.table} (kind String, vessel String, n UInt64,
                key String, length UInt32, meta String, body String, deleted UInt8, version UInt64)
            ENGINE = ReplacingMergeTree(version) ORDER BY (kind, vessel, n, key)
            SETTINGS index_granularity = 128{durable}"""
        )

    def select(self, where: str, then: str = "") -> list[Row]:
        """The latest version of each row. The condition must hold for all its versions or none."""
        # FINAL would read the bodies of every granule that the index cannot rule out.
        sql = f"""SELECT kind, vessel, n, key, toUInt64(argMax(length, version)),
                argMax(meta, version), argMax(body, version), toUInt64(0), max(version)
            FROM {self.table} PREWHERE {where}
            GROUP BY kind, vessel, n, key HAVING argMax(deleted, version) = 0 {then}"""
        return list(map(Row._make, self.query(sql, "ttnbnbbnn")))

    def ranges(self, kinds: Sequence[str], spans: Mapping[str, Span], max_length: int) -> list[Row]:
        """The rows that overlap each vessel's span. None is longer than `max_length`."""
        groups: dict[int, dict[str, Span]] = defaultdict(dict)
        for vessel, span in spans.items():
            groups[span[0] // _GROUP_WIDTH][vessel] = span
        where = " OR ".join(_overlap_sql(group, max_length) for group in groups.values())
        where = f"kind IN ({literals(kinds)}) AND ({where})"
        if not _BULKY.isdisjoint(kinds):
            # Skips replaced versions, which lie in old parts and cost a whole granule each. No
            # latest version is below this bound, whatever is committed or merged meanwhile.
            where += f""" AND version >= assumeNotNull((SELECT min(latest) FROM (
                SELECT max(version) AS latest FROM {self.table} WHERE {where}
                GROUP BY kind, vessel, n, key)))"""
        return self.select(where)

    def read_everything(self) -> None:
        """Reads every column, which makes the server test its checksums.

        Some weeks of one vessel at a time, as a single query would time out.
        """
        columns = ", ".join(Row._fields)
        sql = f"SELECT DISTINCT vessel FROM {self.table} WHERE kind = '{HEAD}'"
        for (vessel,) in self.query(sql, "t"):
            own = f"FROM {self.table} WHERE vessel = {literal(vessel)}"
            step = _READ_AT_ONCE_S if vessel else END  # the shore's own rows are not by time
            for (start,) in self.query(f"SELECT DISTINCT intDiv(n, {step}) * {step} {own}", "n"):
                part = f"{own} AND n >= {start} AND n < {start + step}"
                self.query(f"SELECT sum(cityHash64({columns})) {part}", "n")

    def commit(self, rows: Sequence[Row]) -> None:
        """Inserts all rows or none. Raises ConflictError if a head changed since it was read."""
        if len(rows) >= _MAX_ROWS:
            raise StoreError(f"a transaction on {self.name} holds at most {_MAX_ROWS} rows")
        # The clock keeps versions from being used twice after a shard has lost its last commits.
        version = f"""assumeNotNull((SELECT greatest(max(version) + 1, toUInt64(now()) * 1000)
            FROM {self.table} WHERE kind = '{_COMMIT}'))"""
        read = f"FROM staged WHERE kind = '{HEAD}' AND version != {UNREAD}"
        conflicts = f"""assumeNotNull((SELECT count() FROM (
                SELECT vessel, max(version) AS latest FROM {self.table}
                WHERE kind = '{HEAD}' AND vessel IN (SELECT vessel {read}) GROUP BY vessel
            ) WHERE (vessel, latest) NOT IN (SELECT vessel, version {read})))"""
        sql = f"""INSERT INTO {self.table} WITH {version} AS fresh
            SELECT kind, vessel, n + (kind = '{CHANGE}') * fresh * {_MAX_ROWS}, key, length,
                meta, body, deleted, fresh + throwIf(materialize({conflicts}) > 0)
            FROM staged"""
        try:
            self._transport.run(" ".join(sql.split()), native([*rows, Row(_COMMIT, "")]))
        except StoreError as error:
            if _CONFLICT not in str(error):
                raise
            raise ConflictError(
                f"another writer changed the same vessel on ClickHouse shard {self.name}; try again"
            ) from error

    def close(self) -> None:
        self._transport.close()


def _overlap_sql(spans: Mapping[str, Span], max_length: int) -> str:
    vessels = literals(spans)
    starts, ends = zip(*spans.values(), strict=True)
    where = (
        f"vessel IN ({vessels}) AND n >= {max(min(starts) - max_length + 1, 0)} AND n < {max(ends)}"
    )

    def each(numbers: Sequence[int]) -> str:
        if len(set(numbers)) == 1:
            return str(numbers[0])
        return f"transform(vessel, [{vessels}], {list(numbers)}, toUInt64(0))"

    if len(set(ends)) > 1:
        where += f" AND n < {each(ends)}"
    if max_length > 1:
        where += f" AND n + length > {each(starts)}"
    elif len(set(starts)) > 1:
        where += f" AND n >= {each(starts)}"
    return f"({where})"
