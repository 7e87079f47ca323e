"""What a database must do to be a store. It keeps rows; it checks and calculates nothing."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol

from wakemeter.config.errors import WakemeterError

Span = tuple[int, int]  # the first second, and the one after the last


class StoreError(WakemeterError):
    """The database failed. Nothing of the transaction was kept, and it may be tried again."""


class BlockRow(NamedTuple):
    vessel_id: str
    boot: str
    sequence: int
    digest: bytes
    settings_digest: str  # of the settings that the block holds, or that its samples name
    start_s: int | None  # None in a settings block
    end_s: int | None
    wire: bytes


class RollupRow(NamedTuple):
    """The sums of one clock hour under one set of settings."""

    hour_s: int
    settings_digest: str
    revision: int
    first_s: int
    end_s: int
    packed: bytes


class Change(NamedTuple):
    """A period whose results changed."""

    number: int
    vessel_id: str
    start_s: int
    end_s: int


class Tables(Protocol):
    """The rows as one transaction sees them. Periods exclude their end."""

    def key(self, vessel_id: str) -> bytes | None: ...

    def add_key(self, vessel_id: str, public_key: bytes) -> None: ...

    def vessels(self) -> list[str]:
        """Every vessel with a key, sorted."""

    def digests(self, vessel_id: str, boot: str, sequence: int) -> list[bytes]:
        """Of the blocks with this identity."""

    def add_block(self, row: BlockRow) -> None: ...

    def settings_block(self, vessel_id: str, settings_digest: str) -> bytes | None: ...

    def samples_blocks(self, vessel_id: str, start_s: int, end_s: int) -> list[BlockRow]:
        """Those that overlap the period."""

    def add_waiting(self, vessel_id: str, settings_digest: str, span: Span) -> None:
        """Notes samples whose settings have not arrived."""

    def waiting(self, vessel_id: str) -> list[Span]: ...

    def release_waiting(self, vessel_id: str, settings_digest: str) -> list[Span]:
        """Returns and forgets the periods that waited for these settings."""

    def rollups(self, vessel_id: str, start_s: int, end_s: int) -> list[RollupRow]:
        """Those whose hour begins in the period, in time order."""

    def replace_rollups(self, vessel_id: str, hour_s: int, rows: Sequence[RollupRow]) -> None: ...

    def outdated(self, revision: int, limit: int) -> list[tuple[str, int]]:
        """Vessel and hour of roll-ups with another revision."""

    def span(self, vessel_id: str) -> Span | None:
        """Of the roll-ups."""

    def add_change(self, vessel_id: str, span: Span) -> None: ...

    def changes(self, after: int, limit: int) -> list[Change]: ...

    def cursor(self, name: str) -> int: ...

    def set_cursor(self, name: str, number: int) -> None: ...


class Database(Protocol):
    """Safe to use from several threads. Every failure is a StoreError."""

    def reading(self) -> AbstractContextManager[Tables]:
        """A snapshot, which holds up no writer."""

    def writing(self) -> AbstractContextManager[Tables]:
        """A transaction that is on disk when the block ends, and undone if the block raises."""

    def close(self) -> None: ...
