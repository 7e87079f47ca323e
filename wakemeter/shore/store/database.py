"""The interface that a database implements to hold a store: rows only, no calculation."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol, get_args

from wakemeter.core.errors import WakemeterError

Span = tuple[int, int]  # the first second, and the one after the last
Note = dict[str, Any]  # anything that JSON can hold
KeyState = Literal["current", "retired", "revoked"]
# What a roll-up can hold: sums and distributions of the hour, the `in_series` entries by the
# minute, and all sums and distributions by the minute.
Form = Literal["hour", "hour_bins", "series", "minutes", "minute_bins"]
FORMS: tuple[Form, ...] = get_args(Form)


class StoreError(WakemeterError):
    """The database failed. Nothing of the transaction was kept, and it may be tried again."""


class BlockRow(NamedTuple):
    vessel_id: str
    boot: str
    sequence: int
    digest: bytes
    previous: bytes
    settings_digest: str  # of the settings that the block holds, or that its samples name
    start_s: int | None  # None in a settings block
    end_s: int | None
    received_s: int
    wire: bytes

    @property
    def span(self) -> Span:
        """Empty for a settings block."""
        return self.start_s or 0, self.end_s or 0


class KeyRow(NamedTuple):
    vessel_id: str
    public_key: bytes
    state: KeyState
    added_s: int
    changed_s: int
    seal: bytes  # the shore's signature over the other fields


class Link(NamedTuple):
    """A block's place in its chain."""

    boot: str
    sequence: int
    digest: bytes
    previous: bytes


class QuarantineRow(NamedTuple):
    """A refused payload, without its bytes."""

    topic: str
    digest: bytes
    signed: bool  # by an accepted key of the topic's vessel
    reason: str
    size_bytes: int
    received_s: int


class RollupRow(NamedTuple):
    """The sums of one clock hour under one set of settings."""

    hour_s: int
    settings_digest: str
    revision: int
    first_s: int
    end_s: int
    packed: dict[Form, bytes]


class Change(NamedTuple):
    """A period whose results changed."""

    number: int
    vessel_id: str
    start_s: int
    end_s: int


class Hint(NamedTuple):
    """A prefetch hint: what is about to be read of a vessel. It changes no answer."""

    span: Span | None = None  # of samples, and the roll-ups of its hours; None for the last hour
    sequences: tuple[int, int] | None = None  # the lowest and highest of the blocks to be added


Hints = Mapping[str, Hint]  # by vessel


class Tables(Protocol):
    """The rows as one transaction sees them. Periods exclude their end."""

    def keys(self, vessel_id: str) -> list[KeyRow]:
        """Oldest first."""

    def put_key(self, row: KeyRow) -> None:
        """Replaces the row with the same vessel and public key."""

    def vessels(self) -> list[str]:
        """Every vessel with a key, sorted."""

    def digests(self, vessel_id: str, boot: str, sequence: int) -> list[bytes]:
        """The digests of the stored blocks with this boot and sequence number."""

    def add_block(self, row: BlockRow) -> None: ...

    def has_block(self, vessel_id: str, digest: bytes) -> bool: ...

    def sequence_before(self, vessel_id: str, boot: str, sequence: int) -> int | None:
        """The highest stored sequence number of that boot below this one."""

    def span_before(self, vessel_id: str, boot: str, sequence: int) -> Span | None:
        """Of the last samples block in that boot below this sequence number."""

    def span_from(self, vessel_id: str, boot: str, sequence: int) -> Span | None:
        """Of the first samples block in that boot with at least this sequence number."""

    def end_before(self, vessel_id: str, time_s: int) -> int | None:
        """The end of the last samples block, of any boot, that starts before this time."""

    def add_gap(self, vessel_id: str, link: Link) -> None:
        """Notes a block whose predecessor is not stored."""

    def close_gaps(self, vessel_id: str, previous: bytes) -> None: ...

    def gaps(self, vessel_id: str) -> list[Link]: ...

    def put_note(self, vessel_id: str, kind: str, key: str, value: Note) -> None: ...

    def notes(self, vessel_id: str, kind: str) -> dict[str, Note]:
        """By key, sorted."""

    def delete_note(self, vessel_id: str, kind: str, key: str) -> None: ...

    def add_quarantined(self, row: QuarantineRow, payload: bytes) -> None:
        """Does nothing if the topic already has this digest."""

    def quarantined(self) -> list[QuarantineRow]:
        """Newest first."""

    def delete_quarantined(self, topic: str, digest: bytes) -> None: ...

    def settings_block(self, vessel_id: str, settings_digest: str) -> bytes | None: ...

    def samples_blocks(self, vessel_id: str, start_s: int, end_s: int) -> list[BlockRow]:
        """Those that overlap the period."""

    def add_waiting(self, vessel_id: str, settings_digest: str, span: Span) -> None:
        """Notes samples whose settings have not arrived."""

    def waiting(self, vessel_id: str) -> list[Span]: ...

    def release_waiting(self, vessel_id: str, settings_digest: str) -> list[Span]:
        """Returns and forgets the periods that waited for these settings."""

    def rollups(
        self, vessel_id: str, start_s: int, end_s: int, forms: Sequence[Form] = ()
    ) -> list[RollupRow]:
        """Those whose hour begins in the period, by hour and digest, with these of their forms."""

    def replace_rollups(self, vessel_id: str, hour_s: int, rows: Sequence[RollupRow]) -> None: ...

    def outdated(self, revision: int, limit: int) -> list[tuple[str, int]]:
        """Vessel and hour of roll-ups with another revision."""

    def span(self, vessel_id: str) -> Span | None:
        """The first recorded second and the one after the last, by the roll-ups."""

    def add_change(self, vessel_id: str, span: Span) -> None: ...

    def changes(self, after: int, limit: int) -> list[Change]: ...

    def peek_changes(self, vessel_id: str, after: int, limit: int) -> list[Change]:
        """Like `changes`, but read-only: unordered, and perhaps with duplicates.

        A list shorter than the limit has all changes of this vessel.
        """

    def cursor(self, name: str) -> int: ...

    def set_cursor(self, name: str, number: int) -> None: ...

    # The rest is for verification, and may read a whole table.

    def damage(self) -> list[str]:
        """What the database's own check of its files finds."""

    def named_vessels(self) -> list[str]:
        """Every vessel with a key, a block or a roll-up, sorted."""

    def all_blocks(self, vessel_id: str) -> Iterator[BlockRow]:
        """By boot and sequence, without holding them all in memory."""

    def heads(self, vessel_id: str) -> Iterator[Link]:
        """The blocks that no stored block follows."""

    def forks(self, vessel_id: str) -> Iterator[Link]:
        """The blocks that share their predecessor with another. First blocks have none."""

    def rollup_hours(self, vessel_id: str) -> list[int]: ...


class Database(Protocol):
    """Safe to use from several threads. Every failure is a StoreError."""

    def reading(self, hints: Hints | None = None) -> AbstractContextManager[Tables]:
        """Holds up no writer. A snapshot in SQLite; elsewhere, later reads may see more."""

    def writing(self, hints: Hints | None = None) -> AbstractContextManager[Tables]:
        """A transaction that is on disk when the block ends, and undone if the block raises."""

    def shard(self, vessel_id: str) -> int:
        """Shards fail and commit separately, so a batch is best split by this number."""

    def copy_to(self, folder: Path) -> None:
        """Writes a snapshot into an empty folder, and holds up no writer."""

    def close(self) -> None: ...
