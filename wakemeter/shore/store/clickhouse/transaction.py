"""An optimistic transaction: it caches reads, buffers writes and sees its own writes."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from wakemeter.shore.store.clickhouse.cluster import SHORE, Cluster
from wakemeter.shore.store.clickhouse.rows import END, Row, literal
from wakemeter.shore.store.clickhouse.shard import HEAD, UNREAD, Shard
from wakemeter.shore.store.clickhouse.writer_lock import WriterLock
from wakemeter.shore.store.database import Hints, Span, StoreError

ALL = 0, END
RowKey = tuple[int, bytes]
Expected = Callable[[str], Span | None]  # the range that a hinted vessel will be asked for


class Transaction:
    def __init__(self, cluster: Cluster, hints: Hints, writer_lock: WriterLock | None) -> None:
        """Without a `writer_lock` it is read-only."""
        self.cluster, self.hints, self._writer_lock = cluster, hints, writer_lock
        self._hinted: dict[int, list[str]] = defaultdict(list)
        for vessel in sorted(hints):
            self._hinted[cluster.number(vessel)].append(vessel)
        self._heads: dict[str, int] = {}
        self._fetched: dict[tuple[Sequence[str], str], tuple[Span, list[Row]]] = {}
        self._prefetched: set[tuple[Sequence[str], int]] = set()
        self._written: dict[tuple[str, str], dict[RowKey, Row]] = defaultdict(dict)
        self._unsent: dict[int, list[Row]] = defaultdict(list)
        self._changed: set[str] = set()

    def all_of(self, kind: str, vessel: str) -> list[Row]:
        """All of a vessel's rows of one kind. Only for kinds with few rows."""
        if ((kind,), vessel) not in self._fetched and vessel not in self.hints:
            self._fetch(self._shard(vessel), (kind,), {vessel: ALL}, 1)
        return self.within((kind,), vessel, ALL, lambda _: ALL)

    def within(
        self,
        kinds: tuple[str, ...],
        vessel: str,
        span: Span,
        expected: Expected,
        max_length: int = 1,
    ) -> list[Row]:
        """The rows that overlap the span, in order, all from the same moment."""
        start, end = span = _clipped(span)
        if vessel in self.hints:
            self._prefetch(kinds, vessel, expected, max_length)
        covered, rows = self._fetched.get((kinds, vessel), ((END, 0), []))
        if not covered[0] <= start <= end <= covered[1]:
            rows = (
                self._shard(vessel).ranges(kinds, {vessel: span}, max_length)
                if start <= end
                else []
            )
        rows = self._overlaid(kinds, vessel, rows)
        return [row for row in rows if row.n < end and row.n + row.length > start]

    def cached(self, kind: str, vessel: str) -> list[Row]:
        """The rows already fetched or written, without a query."""
        return self._overlaid((kind,), vessel, self._fetched.get(((kind,), vessel), (ALL, []))[1])

    def search(
        self, kind: str, vessel: str, where: str, matches: Callable[[Row], bool], last: bool = False
    ) -> Row | None:
        """The first or last match, of a kind that is never deleted. `matches` mirrors `where`."""
        order = "DESC" if last else "ASC"
        rows = self.select(kind, vessel, where, f"ORDER BY n {order}, key {order} LIMIT 1")
        rows += filter(matches, self.written(kind, vessel))
        return (max if last else min)(rows, default=None)

    def select(self, kind: str, vessel: str, where: str, then: str) -> list[Row]:
        """Committed rows only."""
        own = f"kind = {literal(kind)} AND vessel = {literal(vessel)}"
        return self._shard(vessel).select(f"{own} AND {where}", then)

    def written(self, kind: str, vessel: str | None = None) -> list[Row]:
        if vessel is not None:
            return list(self._written.get((kind, vessel), {}).values())
        return [r for (k, _), rows in self._written.items() if k == kind for r in rows.values()]

    def put(self, row: Row, shard_of: str | None = None) -> None:
        """Buffers a row. One that is not filed under a vessel goes to the shard of `shard_of`."""
        if self._writer_lock is None:
            raise StoreError("a reading transaction cannot write")
        rows = self._written[row.kind, row.vessel]
        if shard_of is None:
            self._changed.add(row.vessel)
        rows[row.n, row.key] = row
        self._unsent[self.cluster.number(row.vessel if shard_of is None else shard_of)].append(row)

    def commit(self) -> None:
        for vessel in sorted(self._changed):
            if self._writer_lock and vessel not in self._heads:
                self._writer_lock.acquire(vessel)
            head = Row(HEAD, vessel, version=self._heads.get(vessel, UNREAD))
            self._unsent[self.cluster.number(vessel)].append(head)
        # The first shard commits last, so that its cursors never pass work that failed elsewhere.
        for number in sorted(self._unsent, key=self.cluster.number(SHORE).__eq__):
            latest = {row[:4]: row for row in self._unsent[number]}
            self.cluster[number].commit(list(latest.values()))

    def _shard(self, vessel: str) -> Shard:
        """The vessel's shard. A writer first locks the vessel and notes its head's version."""
        number = self.cluster.number(vessel)
        shard = self.cluster[number]
        if self._writer_lock and vessel not in self._heads:
            vessels = self._hinted[number] if vessel in self.hints else [vessel]
            for each in vessels:
                self._writer_lock.acquire(each)
            heads = shard.ranges([HEAD], dict.fromkeys(vessels, ALL), 1)
            self._heads |= dict.fromkeys(vessels, 0) | {row.vessel: row.version for row in heads}
        return shard

    def _prefetch(
        self, kinds: Sequence[str], vessel: str, expected: Expected, max_length: int
    ) -> None:
        """Runs the same read for all hinted vessels on this shard, in one query."""
        number = self.cluster.number(vessel)
        if (kinds, number) not in self._prefetched:
            spans = {v: _clipped(span) for v in self._hinted[number] if (span := expected(v))}
            if spans:
                self._fetch(self._shard(vessel), kinds, spans, max_length)
            self._prefetched.add((kinds, number))

    def _fetch(
        self, shard: Shard, kinds: Sequence[str], spans: dict[str, Span], max_length: int
    ) -> None:
        rows = shard.ranges(kinds, spans, max_length)
        self._fetched |= {(kinds, vessel): (span, []) for vessel, span in spans.items()}
        for row in rows:
            self._fetched[kinds, row.vessel][1].append(row)

    def _overlaid(self, kinds: Iterable[str], vessel: str, rows: list[Row]) -> list[Row]:
        if written := [row for kind in kinds for row in self.written(kind, vessel)]:
            latest = {row[:4]: row for row in rows + written}
            rows = [row for row in latest.values() if not row.deleted]
        return sorted(rows)


def _clipped(span: Span) -> Span:
    return min(max(int(span[0]), 0), END), min(max(int(span[1]), 0), END)
