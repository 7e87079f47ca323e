"""The change feed, in one order across all shards.

A change is committed with its roll-up, on its vessel's shard. A reader first copies the other
shards' new changes to the first shard, which renumbers them. So no change ever appears behind a
reader's cursor, not even from a shard that was down.
"""

import json
from contextlib import suppress

from wakemeter.shore.store.clickhouse.cluster import SHORE, Cluster
from wakemeter.shore.store.clickhouse.rows import Row, encode
from wakemeter.shore.store.clickhouse.shard import CHANGE, HEAD, ConflictError, Shard
from wakemeter.shore.store.database import Change, Span, StoreError

_COPIED = "/copied"  # a pseudo-vessel, whose head holds how far each shard has been copied
_COPIED_AT_ONCE = 20_000


def change_row(position: int, vessel_id: str, span: Span) -> Row:
    """A row of the feed. `position` orders the changes of one commit, from 1."""
    return Row(CHANGE, SHORE, position, encode(vessel_id), meta=json.dumps(span).encode())


def changes(cluster: Cluster, after: int, limit: int) -> list[Change]:
    more = cluster.count > 1
    while len(found := _read(cluster[0], after, limit)) < limit and more:
        with suppress(ConflictError):  # another process has just copied some
            copied = _copy(cluster)
            if not copied:
                # Another process may have copied since the last look.
                return _read(cluster[0], after, limit)
            more = copied >= _COPIED_AT_ONCE
    return found


def peek(cluster: Cluster, vessel_id: str, after: int, limit: int) -> list[Change]:
    uncopied = []
    # Uncopied ones first: one that is copied meanwhile is then seen twice, rather than never.
    if number := cluster.number(vessel_id):
        uncopied = _read(cluster[number], json.loads(_head(cluster).meta)[number], limit)
    return (uncopied + _read(cluster[0], after, limit))[:limit]


def _head(cluster: Cluster) -> Row:
    heads = cluster[0].select(f"kind = '{HEAD}' AND vessel = '{_COPIED}'")
    return heads[0] if heads else Row(HEAD, _COPIED, meta=json.dumps([0] * cluster.count).encode())


def _copy(cluster: Cluster) -> int:
    head = _head(cluster)
    positions, new = json.loads(head.meta), []
    for number in range(1, cluster.count):
        with suppress(StoreError):  # a shard that is down is copied later
            if found := _read(cluster[number], positions[number], _COPIED_AT_ONCE):
                positions[number] = found[-1].number
                new += found
    if new:
        rows = [change_row(n, c.vessel_id, (c.start_s, c.end_s)) for n, c in enumerate(new, 1)]
        cluster[0].commit([*rows, head._replace(meta=json.dumps(positions).encode())])
    return len(new)


def _read(shard: Shard, after: int, limit: int) -> list[Change]:
    sql = f"""SELECT n, key, meta FROM {shard.table}
        WHERE kind = '{CHANGE}' AND vessel = '' AND n > {after:d} ORDER BY n LIMIT {limit:d}"""
    return [Change(n, vessel, *json.loads(span)) for n, vessel, span in shard.query(sql, "ntb")]
