"""Rows as one transaction sees them: those fetched, beneath those that it has yet to commit."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from wakemeter.shore.store.clickhouse.cluster import SHORE, Cluster
from wakemeter.shore.store.clickhouse.rows import END, Row, literal
from wakemeter.shore.store.clickhouse.shard import HEAD, UNREAD, Shard
from wakemeter.shore.store.clickhouse.writer_lock import Turns
from wakemeter.shore.store.database import Hints, Span, StoreError

ALL = 0, END
Place = tuple[int, bytes]
Expected = Callable[[str], Span | None]  # the range that a hinted vessel will be asked for


class Transaction:
    def __init__(self, cluster: Cluster, hints: Hints, turns: Turns | None) -> None:
        """Without `turns` it only reads."""
        self.cluster, self.hints, self._turns = cluster, hints, turns
        self._hinted: dict[int, list[str]] = defaultdict(list)
        for vessel in sorted(hints):
            self._hinted[cluster.number(vessel)].append(vessel)
        self._heads: dict[str, int] = {}
        self._fetched: dict[tuple[Sequence[str], str], tuple[Span, list[Row]]] = {}
        self._prefetched: set[tuple[Sequence[str], int]] = set()
        self._written: dict[tuple[str, str], dict[Place, Row]] = defaultdict(dict)
        self._unsent: dict[int, list[Row]] = defaultdict(list)
        self._changed: set[str] = set()

    def whole(self, kind: str, vessel: str) -> list[Row]:
        """For kinds of which a vessel has few rows."""
        if ((kind,), vessel) not in self._fetched and vessel not in self.hints:
            self._fetch(self._shard(vessel), (kind,), {vessel: ALL}, 1)
        return self.within((kind,), vessel, ALL, lambda _: ALL)

    def within(
        self, kinds: tuple[str, ...], vessel: str, span: Span, expected: Expected, reach: int = 1
    ) -> list[Row]:
        """The rows that overlap the span, in order, all from the same moment."""
        start, end = span = _clipped(span)
        if vessel in self.hints:
            self._prefetch(kinds, vessel, expected, reach)
        covered, rows = self._fetched.get((kinds, vessel), ((END, 0), []))
        if not covered[0] <= start <= end <= covered[1]:
            rows = self._shard(vessel).ranges(kinds, {vessel: span}, reach) if start <= end else []
        rows = self._overlaid(kinds, vessel, rows)
        return [row for row in rows if row.n < end and row.n + row.length > start]

    def known(self, kind: str, vessel: str) -> list[Row]:
        """Some of the rows, without a query."""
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

    def put(self, row: Row, beside: str | None = None) -> None:
        """A row that is not filed under a vessel says `beside` which one's rows it is kept."""
        if self._turns is None:
            raise StoreError("a reading transaction cannot write")
        rows = self._written[row.kind, row.vessel]
        if beside is None:
            self._changed.add(row.vessel)
        rows[row.n, row.key] = row
        self._unsent[self.cluster.number(row.vessel if beside is None else beside)].append(row)

    def commit(self) -> None:
        for vessel in sorted(self._changed):
            if self._turns and vessel not in self._heads:
                self._turns.take(vessel)
            head = Row(HEAD, vessel, version=self._heads.get(vessel, UNREAD))
            self._unsent[self.cluster.number(vessel)].append(head)
        # The first shard goes last: a cursor there must not pass work that was not kept.
        for number in sorted(self._unsent, key=self.cluster.number(SHORE).__eq__):
            latest = {row[:4]: row for row in self._unsent[number]}
            self.cluster[number].commit(list(latest.values()))

    def _shard(self, vessel: str) -> Shard:
        """Before a writer first reads of a vessel, it notes the version that it builds on."""
        number = self.cluster.number(vessel)
        shard = self.cluster[number]
        if self._turns and vessel not in self._heads:
            vessels = self._hinted[number] if vessel in self.hints else [vessel]
            for each in vessels:
                self._turns.take(each)
            heads = shard.ranges([HEAD], dict.fromkeys(vessels, ALL), 1)
            self._heads |= dict.fromkeys(vessels, 0) | {row.vessel: row.version for row in heads}
        return shard

    def _prefetch(self, kinds: Sequence[str], vessel: str, expected: Expected, reach: int) -> None:
        """What one hinted vessel is asked, the others on its shard will be asked too."""
        number = self.cluster.number(vessel)
        if (kinds, number) not in self._prefetched:
            spans = {v: _clipped(span) for v in self._hinted[number] if (span := expected(v))}
            if spans:
                self._fetch(self._shard(vessel), kinds, spans, reach)
            self._prefetched.add((kinds, number))

    def _fetch(
        self, shard: Shard, kinds: Sequence[str], spans: dict[str, Span], reach: int
    ) -> None:
        rows = shard.ranges(kinds, spans, reach)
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
