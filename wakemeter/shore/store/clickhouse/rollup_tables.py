"""Roll-ups. A row holds one form of a whole hour, so that a new version replaces all of it."""

import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from wakemeter.calc.seconds.results import AFTER_S, BEFORE_S
from wakemeter.core.times import HOUR_S
from wakemeter.shore.store.clickhouse.block_tables import fields
from wakemeter.shore.store.clickhouse.rows import Row, decode, encode
from wakemeter.shore.store.clickhouse.transaction import ALL, Transaction
from wakemeter.shore.store.database import FORMS, Form, RollupRow, Span, StoreError
from wakemeter.shore.store.rollups.spans import floor

# Kinds of row: a vessel's first and last hour; an hour's metadata; and an index of hours by
# revision, which has the revision in its `vessel` column.
SPAN, _HOUR, _REVISION = "span", "rollup", "revision"


class RollupTables:
    _rows: Transaction

    def rollups(
        self, vessel_id: str, start_s: int, end_s: int, forms: Sequence[Form] = ()
    ) -> list[RollupRow]:
        found: dict[tuple[int, str], RollupRow] = {}
        by_kind = {f"{_HOUR} {form}": form for form in forms}
        kinds = tuple(by_kind) or (_HOUR,)
        for row in self._rows.within(kinds, vessel_id, (start_s, end_s), self._hours):
            at = 0
            for digest, revision, first_s, stop_s, size in fields(row):
                new = RollupRow(row.n, digest, revision, first_s, stop_s, {})
                packed = found.setdefault((row.n, digest), new).packed
                if size:
                    packed[by_kind[row.kind]] = row.body[at : at + size]
                    at += size
        return [found[place] for place in sorted(found)]

    def replace_rollups(self, vessel_id: str, hour_s: int, rows: Sequence[RollupRow]) -> None:
        before = {row.revision for row in self.rollups(vessel_id, hour_s, hour_s + 1)}
        if not before and not rows:
            return
        after = {row.revision for row in rows}
        for revision in before ^ after:
            entry = Row(_REVISION, str(revision), hour_s, encode(vessel_id))
            self._rows.put(entry._replace(deleted=revision in before), shard_of=vessel_id)
        for form in (None, *FORMS):
            blobs = [row.packed.get(form, b"") if form else b"" for row in rows]
            heads = [[*row[1:5], len(blob)] for row, blob in zip(rows, blobs, strict=True)]
            kind, meta = f"{_HOUR} {form}" if form else _HOUR, json.dumps(heads).encode()
            self._rows.put(Row(kind, vessel_id, hour_s, b"", 1, meta, b"".join(blobs), not rows))
        self._update_edges(vessel_id, hour_s, rows)

    def outdated(self, revision: int, limit: int) -> list[tuple[str, int]]:
        """Leaves out shards that are down: their hours can wait, the others' need not."""
        hours: dict[tuple[Any, ...], bool] = {}
        for number in range(self._rows.cluster.count):
            with suppress(StoreError):
                shard = self._rows.cluster[number]
                sql = f"""SELECT vessel, n, key FROM {shard.table} FINAL WHERE kind = '{_REVISION}'
                    AND (vessel < '{revision:d}' OR vessel > '{revision:d}') AND deleted = 0
                    LIMIT {limit + len(self._rows.written(_REVISION)):d}"""
                hours |= {tuple(place): True for place in shard.query(sql, "tnb")}
        hours |= {row[1:4]: not row.deleted for row in self._rows.written(_REVISION)}
        found = (place for place, kept in hours.items() if kept and place[0] != str(revision))
        return [(decode(vessel), hour_s) for _, hour_s, vessel in found][:limit]

    def span(self, vessel_id: str) -> Span | None:
        edges = self._edges(vessel_id)
        return (edges[0][1], edges[-1][2]) if edges else None

    def rollup_hours(self, vessel_id: str) -> list[int]:
        return sorted({row.hour_s for row in self.rollups(vessel_id, *ALL)})

    def _edges(self, vessel_id: str) -> list[list[int]]:
        """The first and the last hour, each with its first second and its end."""
        return next(map(fields, self._rows.all_of(SPAN, vessel_id)), [])

    def _update_edges(self, vessel_id: str, hour_s: int, rows: Sequence[RollupRow]) -> None:
        if rows:
            hours = [edge for edge in self._edges(vessel_id) if edge[0] != hour_s]
        else:
            hours, rows = [], self.rollups(vessel_id, *ALL)
        for edge_s in {row.hour_s for row in (*rows[:1], *rows[-1:])}:
            own = [row for row in rows if row.hour_s == edge_s]
            hours.append([edge_s, min(row.first_s for row in own), max(row.end_s for row in own)])
        edges = [min(hours), max(hours)] if hours else []
        self._rows.put(Row(SPAN, vessel_id, meta=json.dumps(edges).encode(), deleted=not edges))

    def _hours(self, vessel_id: str) -> Span | None:
        if span := self._rows.hints[vessel_id].span:
            return floor(span[0] - AFTER_S, HOUR_S), floor(span[1] + BEFORE_S, HOUR_S) + HOUR_S
        if span := self.span(vessel_id):
            return floor(span[1] - HOUR_S, HOUR_S), floor(span[1], HOUR_S) + HOUR_S
        return None
