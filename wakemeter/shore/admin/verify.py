"""Checks a store against its signatures. What that proves: docs/reference/ashore/security.md."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from wakemeter.core.errors import WakemeterError
from wakemeter.core.times import HOUR_S, iso
from wakemeter.link.block import open_block
from wakemeter.link.errors import Refused
from wakemeter.link.keys import key_text
from wakemeter.shore.store import Store, blocks, gaps, ship_warnings
from wakemeter.shore.store.database import FORMS, BlockRow, KeyRow, Link, Note, Tables
from wakemeter.shore.store.keyring import is_sealed
from wakemeter.shore.store.rollups.check import matches_blocks
from wakemeter.shore.store.rollups.spans import floor

MAX_LISTED = 100  # defects of each kind; the rest are counted
_ATTEMPTS = 10  # without snapshots, a commit during a check can look like damage


class Witnessed(NamedTuple):
    """A block that is known to exist from evidence outside the store."""

    vessel_id: str
    boot: str
    sequence: int
    digest: bytes


class Defect(NamedTuple):
    kind: str
    vessel: str | None
    message: str


@dataclass
class VerifyResult:
    blocks: int = 0
    witnessed: int = 0
    counts: Counter[str] = field(default_factory=Counter)
    defects: list[Defect] = field(default_factory=list)
    heads: list[Witnessed] = field(default_factory=list)

    def note(self, kind: str, vessel_id: str | None, message: str) -> None:
        self.counts[kind] += 1
        if self.counts[kind] <= MAX_LISTED:
            self.defects.append(Defect(kind, vessel_id, message))

    def add(self, other: "VerifyResult") -> None:
        self.blocks += other.blocks
        self.heads += other.heads
        counts = self.counts + other.counts
        for defect in other.defects:
            self.note(*defect)
        self.counts = counts


def verify(store: Store, witnessed: Iterable[Witnessed] = ()) -> VerifyResult:
    """Holds one block, or one hour of samples, at a time."""
    result, shore_key = VerifyResult(), store.keyring.shore_key()
    with store.reading() as tables:
        for block in witnessed:
            result.witnessed += 1
            if not tables.has_block(block.vessel_id, block.digest):
                result.note("missing", block.vessel_id, f"{_name(block)} exists, but not here")
        for line in tables.damage():
            result.note("database", None, line)
        vessels = tables.named_vessels()
    for vessel_id in vessels:
        audited, hours = _audited(store, vessel_id, shore_key)
        result.add(audited)
        for problem in _wrong_rollups(store, vessel_id, hours):
            result.note("rollup", vessel_id, problem)
    return result


def _audited(
    store: Store, vessel_id: str, shore_key: bytes | None
) -> tuple[VerifyResult, set[int]]:
    """Also returns the vessel's hours. Retries if a defect may be due to a concurrent write."""
    for _ in range(_ATTEMPTS):
        with store.reading() as tables:
            result, before = VerifyResult(), _lists(tables, vessel_id)
            audit = _Audit(tables, vessel_id, result)
            audit.keys(shore_key)
            audit.chains()
            hours = audit.hours | set(tables.rollup_hours(vessel_id))
        with store.reading() as tables:
            if not result.counts or _lists(tables, vessel_id) == before:
                break
    return result, hours


def _lists(tables: Tables, vessel_id: str) -> tuple[object, ...]:
    losses = tables.notes(vessel_id, blocks.LOSS)
    return tables.keys(vessel_id), tables.gaps(vessel_id), tables.waiting(vessel_id), losses


class _Audit:
    """One vessel, in one transaction."""

    def __init__(self, tables: Tables, vessel_id: str, result: VerifyResult) -> None:
        self._tables, self._vessel_id, self._verdict = tables, vessel_id, result
        self._keys: dict[bytes, KeyRow] = {row.public_key: row for row in tables.keys(vessel_id)}
        self._gaps = set(tables.gaps(vessel_id))
        self._losses = tables.notes(vessel_id, blocks.LOSS)
        self._warnings: dict[str, dict[str, Note]] = {}  # by kind; those of no block seen so far
        self._waiting = set(tables.waiting(vessel_id))
        self.hours: set[int] = set()  # that the sound blocks touch

    def keys(self, shore_key: bytes | None) -> None:
        for row in list(self._keys.values()):
            if shore_key is None or not is_sealed(row, shore_key):
                key = row.public_key
                name = key_text(key) if isinstance(key, bytes) else repr(key)
                why = "shore.key is missing" if shore_key is None else "shore.key did not sign it"
                self._note("key", f"the entry for key {name} cannot be trusted: {why}")

    def chains(self) -> None:
        last = None
        for row in self._tables.all_blocks(self._vessel_id):
            self._verdict.blocks += 1
            if (row.boot, row.sequence) == last:
                self._note("fork", f"{_name(row)} is stored in more than one version")
            last = row.boot, row.sequence
            self._block(row)
        for link in self._tables.forks(self._vessel_id):
            self._note("fork", f"{_name(link)} follows the same block as another does")
        for link in self._gaps:
            self._note("index", f"the list of gaps wrongly names {_name(link)}")
        for digest in self._losses:
            self._note("index", f"the list of losses wrongly names the block {digest}")
        for unclaimed in self._warnings.values():
            for digest in unclaimed:
                self._note("index", f"the list of warnings wrongly names the block {digest}")
        self._verdict.heads += [
            Witnessed(self._vessel_id, *link[:3])
            for link in self._tables.heads(self._vessel_id)
            if tuple(map(type, link[:3])) == (str, int, bytes)  # any other is reported above
        ]

    def _block(self, row: BlockRow) -> None:
        try:
            prepared = blocks.prepare(open_block(row.wire), row.received_s)
        except Refused as error:
            self._note("altered", f"{_name(row)}: {error}")
            return
        key = self._keys.get(prepared.public_key)
        if key is None:
            self._note("inserted", f"{_name(row)} is signed with a key that was never enrolled")
        elif key.state == "revoked" and _later(row.received_s, key.changed_s):
            self._note("inserted", f"{_name(row)} was stored after its key was revoked")
        true = prepared.row
        if wrong := [n for n, a, b in zip(row._fields, row, true, strict=True) if a != b]:
            self._note("index", f"{_name(true)} is filed under another {', '.join(wrong)}")
        if self._losses.pop(true.digest.hex(), None) != prepared.loss:
            self._note("index", f"the list of losses differs from {_name(true)}")
        self._link(true)
        if true.start_s is not None and true.end_s is not None:
            self._warned(true, ship_warnings.kind(true.start_s), prepared.warnings)
            self.hours.update(range(floor(true.start_s, HOUR_S), true.end_s, HOUR_S))
            known = self._tables.settings_block(self._vessel_id, true.settings_digest)
            if known is None and (true.start_s, true.end_s) not in self._waiting:
                self._note("missing", f"the settings of {_name(true)}")

    def _warned(self, row: BlockRow, kind: str, signed: Note | None) -> None:
        if kind not in self._warnings:
            self._warnings[kind] = self._tables.notes(self._vessel_id, kind)
        if self._warnings[kind].pop(row.digest.hex(), None) != signed:
            self._note("index", f"the list of warnings differs from {_name(row)}")

    def _link(self, row: BlockRow) -> None:
        if not blocks.follows_gap(self._tables, row):
            return
        link = Link(row.boot, row.sequence, row.digest, row.previous)
        why = "not delivered, or removed" if link in self._gaps else "removed from the store"
        self._gaps.discard(link)
        try:
            what = str(gaps.before(self._tables, self._vessel_id, link))
        except (TypeError, ValueError, OverflowError, OSError):  # a neighbour's times are nonsense
            what = f"what precedes {_name(row)}"
        self._note("missing", f"{what}: {why}")

    def _note(self, kind: str, message: str) -> None:
        self._verdict.note(kind, self._vessel_id, message)


def _wrong_rollups(store: Store, vessel_id: str, hours: set[int]) -> Iterator[str]:
    real = {hour_s for hour_s in hours if isinstance(hour_s, int) and 0 <= hour_s < 1 << 34}
    for hour_s in hours - real:
        yield f"there are sums for {hour_s!r}, which is not a time"
    for hour_s in sorted({floor(hour_s, HOUR_S) for hour_s in real}):
        try:
            agrees = _agrees(store, vessel_id, hour_s)
        except (WakemeterError, ValueError, TypeError, IndexError) as error:
            yield f"the sums of the hour from {iso(hour_s)} cannot be checked: {error}"
            continue
        if not agrees:
            yield f"the sums of the hour from {iso(hour_s)} differ from its blocks"


def _agrees(store: Store, vessel_id: str, hour_s: int) -> bool:
    """A mismatch counts once it is seen twice with the same stored sums."""
    differing = None
    for _ in range(_ATTEMPTS):
        # A snapshot an hour, as a long one would make a running shore's log grow.
        with store.reading() as tables:
            if matches_blocks(tables, vessel_id, hour_s):
                return True
            stored = tables.rollups(vessel_id, hour_s, hour_s + HOUR_S, FORMS)
        if stored == differing:
            break
        differing = stored
    return False


def _later(time_s: object, than_s: object) -> bool:
    return not (isinstance(time_s, int) and isinstance(than_s, int) and time_s <= than_s)


def _name(block: BlockRow | Link | Witnessed) -> str:
    return f"block {block.sequence} of boot {str(block.boot)[:8]}"
