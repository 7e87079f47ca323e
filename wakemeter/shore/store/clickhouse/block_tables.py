"""Blocks and their chains. `database.Tables` says what each method must do."""

import json
from collections.abc import Iterator
from typing import Any

from wakemeter.calc.seconds.results import AFTER_S, BEFORE_S
from wakemeter.core.times import HOUR_S, MINUTE_S
from wakemeter.link.block import NO_BLOCK
from wakemeter.link.bodies import MAX_SECONDS
from wakemeter.shore.store.clickhouse.rows import END, Row, decode, encode, literal
from wakemeter.shore.store.clickhouse.transaction import Transaction
from wakemeter.shore.store.database import BlockRow, Link, Span, StoreError

# Kinds of row. Every block has a link, by sequence number; a samples block has its bytes by time.
LINK, _SAMPLES, _SETTINGS, _GAP, _WAITING = "link", "samples", "settings", "gap", "waiting"
_MARGIN_S = BEFORE_S + AFTER_S + MINUTE_S  # how far around new samples a recalculation reads


class BlockTables:
    _rows: Transaction

    def add_block(self, row: BlockRow) -> None:
        vessel = row.vessel_id
        meta = json.dumps([row.boot, row.sequence, row.digest.hex(), row.previous.hex(), *row[5:9]])
        key = _prefix(row.boot, samples=row.start_s is not None) + row.digest
        link = Row(LINK, vessel, row.sequence, key, meta=meta.encode())
        if row.start_s is None or row.end_s is None:
            self._rows.put(link._replace(body=row.wire))
            self._rows.put(Row(_SETTINGS, vessel, key=encode(row.settings_digest), body=row.wire))
        else:
            self._rows.put(link)
            length = row.end_s - row.start_s
            self._rows.put(Row(_SAMPLES, vessel, row.start_s, key, length, link.meta, row.wire))

    def digests(self, vessel_id: str, boot: str, sequence: int) -> list[bytes]:
        rows = self._rows.within((LINK,), vessel_id, (sequence, sequence + 1), self._sequences)
        return [block.digest for block in map(_block, rows) if block.boot == boot]

    def has_block(self, vessel_id: str, digest: bytes) -> bool:
        def matches(row: Row) -> bool:
            return row.key.endswith(b"/" + digest)

        where = f"substring(key, {-len(digest) - 1}) = {literal(b'/' + digest)}"
        return any(map(matches, self._rows.cached(LINK, vessel_id))) or bool(
            self._rows.search(LINK, vessel_id, where, matches)
        )

    def sequence_before(self, vessel_id: str, boot: str, sequence: int) -> int | None:
        row = self._in_boot(vessel_id, _prefix(boot)[:-2], (0, sequence), last=True)
        return row.n if row else None

    def span_before(self, vessel_id: str, boot: str, sequence: int) -> Span | None:
        return _span(self._in_boot(vessel_id, _prefix(boot), (0, sequence), last=True))

    def span_from(self, vessel_id: str, boot: str, sequence: int) -> Span | None:
        return _span(self._in_boot(vessel_id, _prefix(boot), (sequence, END), last=False))

    def end_before(self, vessel_id: str, time_s: int) -> int | None:
        # Asking for the time first spares reading the bytes of every earlier block.
        starts = [row.n for row in self._rows.written(_SAMPLES, vessel_id) if row.n < time_s]
        shard = self._rows.cluster[self._rows.cluster.number(vessel_id)]
        sql = f"""SELECT n FROM {shard.table} WHERE kind = '{_SAMPLES}'
            AND vessel = {literal(vessel_id)} AND n < {max(time_s, 0):d} ORDER BY n DESC LIMIT 1"""
        starts += [start_s for (start_s,) in shard.query(sql, "n")]
        if not starts:
            return None
        start_s = max(starts)
        blocks = self.samples_blocks(vessel_id, start_s, start_s + 1)
        return max(b.end_s or 0 for b in blocks if b.start_s == start_s)

    def settings_block(self, vessel_id: str, settings_digest: str) -> bytes | None:
        key = encode(settings_digest)
        return next((r.body for r in self._rows.all_of(_SETTINGS, vessel_id) if r.key == key), None)

    def samples_blocks(self, vessel_id: str, start_s: int, end_s: int) -> list[BlockRow]:
        rows = self._rows.within((_SAMPLES,), vessel_id, (start_s, end_s), self._near, MAX_SECONDS)
        return list(map(_block, rows))

    def add_gap(self, vessel_id: str, link: Link) -> None:
        meta = json.dumps([link.boot, link.sequence, link.digest.hex(), link.previous.hex()])
        self._rows.put(Row(_GAP, vessel_id, key=link.previous + link.digest, meta=meta.encode()))

    def close_gaps(self, vessel_id: str, previous: bytes) -> None:
        for row in self._rows.all_of(_GAP, vessel_id):
            if row.key.startswith(previous) and _link(row).previous == previous:
                self._rows.put(row._replace(deleted=True))

    def gaps(self, vessel_id: str) -> list[Link]:
        return sorted(map(_link, self._rows.all_of(_GAP, vessel_id)))

    def add_waiting(self, vessel_id: str, settings_digest: str, span: Span) -> None:
        self._rows.put(Row(_WAITING, vessel_id, span[0], encode(f"{span[1]} {settings_digest}")))

    def waiting(self, vessel_id: str) -> list[Span]:
        return [(row.n, int(row.key.split()[0])) for row in self._rows.all_of(_WAITING, vessel_id)]

    def release_waiting(self, vessel_id: str, settings_digest: str) -> list[Span]:
        spans = []
        for row in self._rows.all_of(_WAITING, vessel_id):
            end_s, _, awaited = decode(row.key).partition(" ")
            if awaited == settings_digest:
                spans.append((row.n, int(end_s)))
                self._rows.put(row._replace(deleted=True))
        return spans

    def all_blocks(self, vessel_id: str) -> Iterator[BlockRow]:
        blocks = sorted(map(_block, self._links(vessel_id)), key=lambda block: block[:4])
        wires: dict[bytes, bytes] = {}
        for block in blocks:
            if block.start_s is None:
                yield block
                continue
            if block.digest not in wires:
                ahead = self.samples_blocks(vessel_id, block.start_s, block.start_s + 6 * HOUR_S)
                wires = {each.digest: each.wire for each in ahead}
            yield block._replace(wire=wires.get(block.digest, b""))  # verification reports a loss

    def heads(self, vessel_id: str) -> Iterator[Link]:
        links = list(map(_link, self._links(vessel_id)))
        followed = {link.previous for link in links}
        return (link for link in links if link.digest not in followed)

    def forks(self, vessel_id: str) -> Iterator[Link]:
        followers: dict[bytes, list[Link]] = {}
        for link in map(_link, self._links(vessel_id)):
            followers.setdefault(link.previous, []).append(link)
        followers.pop(NO_BLOCK, None)
        return (link for links in followers.values() if len(links) > 1 for link in links)

    def _links(self, vessel_id: str) -> list[Row]:
        return self._rows.within((LINK,), vessel_id, (0, END), self._sequences)

    def _in_boot(self, vessel_id: str, prefix: bytes, numbers: Span, last: bool) -> Row | None:
        low, high = numbers
        where = f"n >= {low:d} AND n < {high:d} AND position(key, {literal(prefix)}) = 1"
        return self._rows.search(
            LINK, vessel_id, where, lambda r: low <= r.n < high and r.key.startswith(prefix), last
        )

    def _sequences(self, vessel_id: str) -> Span | None:
        numbers = self._rows.hints[vessel_id].sequences
        return (numbers[0] - 1, numbers[1] + 1) if numbers else None

    def _near(self, vessel_id: str) -> Span | None:
        span = self._rows.hints[vessel_id].span
        return (span[0] - _MARGIN_S, span[1] + _MARGIN_S) if span else None


def _prefix(boot: str, samples: bool = True) -> bytes:
    return encode(f"{len(boot)}:{boot}/{'s' if samples else 'c'}/")


def fields(row: Row) -> Any:
    try:
        return json.loads(row.meta.decode())
    except ValueError as error:
        raise StoreError(f"a stored row ({row.kind}) of {row.vessel!r} is damaged") from error


def _block(row: Row) -> BlockRow:
    boot, sequence, digest, previous, *rest = fields(row)
    digests = bytes.fromhex(digest), bytes.fromhex(previous)
    return BlockRow._make([row.vessel, boot, sequence, *digests, *rest, row.body])


def _link(row: Row) -> Link:
    boot, sequence, digest, previous, *_ = fields(row)
    return Link(boot, sequence, bytes.fromhex(digest), bytes.fromhex(previous))


def _span(row: Row | None) -> Span | None:
    return tuple(fields(row)[5:7]) if row else None
