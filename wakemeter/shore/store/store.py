"""The store's interface: blocks in, records and results out, the same for every database."""

import itertools
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Self

from wakemeter.calc.history import History
from wakemeter.calc.minutes import rollup, trips
from wakemeter.calc.record import Record
from wakemeter.calc.seconds.results import Results
from wakemeter.calc.sums import Sums
from wakemeter.config.entries import Load
from wakemeter.core.errors import InputError
from wakemeter.core.times import HOUR_S, iso
from wakemeter.link.block import Block
from wakemeter.shore.store import gaps, watch_state
from wakemeter.shore.store.blocks import insert, prepare, read_hints, refuse_revoked
from wakemeter.shore.store.database import Change, Database, Hints, Note, Span, Tables
from wakemeter.shore.store.decoded_blocks import BlockCache, BlockKey, DecodedBlock
from wakemeter.shore.store.derive import derive
from wakemeter.shore.store.entries import calibrations
from wakemeter.shore.store.entries.cargo import cargo_warnings, loads_of
from wakemeter.shore.store.history import history_of, settings_of
from wakemeter.shore.store.keyring import Keyring
from wakemeter.shore.store.quarantine import Refusal, keep_refusals
from wakemeter.shore.store.rollups import arrivals, periods
from wakemeter.shore.store.rollups.hours import affected, recompute
from wakemeter.shore.store.rollups.spans import floor, split, union
from wakemeter.shore.store.selection.warnings import selection_warnings

_NAMES_SHOWN = 30


class Store:
    """Safe to use from several threads and processes. A failing database raises StoreError."""

    def __init__(self, database: Database, shore_key_path: Path) -> None:
        self._database = database
        self.keyring = Keyring(database, shore_key_path)
        self._block_cache = BlockCache()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    def copy_to(self, folder: Path) -> None:
        self._database.copy_to(folder)

    def reading(self, hints: Hints | None = None) -> AbstractContextManager[Tables]:
        return self._database.reading(hints)

    def writing(self, hints: Hints | None = None) -> AbstractContextManager[Tables]:
        """For several notes in one transaction."""
        return self._database.writing(hints)

    def by_shard(self, vessel_ids: Iterable[str]) -> list[list[str]]:
        """Each vessel once, in groups that fail and commit separately."""
        shards = defaultdict(list)
        for vessel_id in dict.fromkeys(vessel_ids):
            shards[self._database.shard(vessel_id)].append(vessel_id)
        return list(shards.values())

    def key(self, vessel_id: str) -> bytes | None:
        """The current key; None for a vessel that is unknown or revoked."""
        rows = self.keyring.keys(vessel_id)
        return next((row.public_key for row in rows if row.state == "current"), None)

    def enrol(self, vessel_id: str, public_key: bytes) -> None:
        self.keyring.enrol(vessel_id, public_key)

    def put_note(self, vessel_id: str, kind: str, key: str, value: Note) -> None:
        with self._database.writing() as tables:
            tables.put_note(vessel_id, kind, key, value)

    def notes(self, vessel_id: str, kind: str) -> dict[str, Note]:
        with self._database.reading() as tables:
            return tables.notes(vessel_id, kind)

    def delete_note(self, vessel_id: str, kind: str, key: str) -> None:
        with self._database.writing() as tables:
            tables.delete_note(vessel_id, kind, key)

    def gaps(self, vessel_id: str) -> list[gaps.Gap]:
        with self._database.reading() as tables:
            return gaps.find(tables, vessel_id)

    def quarantine(self, refusals: Iterable[Refusal]) -> None:
        with self._database.writing() as tables:
            keep_refusals(tables, refusals)

    def add(self, blocks: Iterable[Block]) -> None:
        """Commits all the blocks with their roll-ups, or none. Raises Refused for a bad block."""
        prepared = [prepare(block, int(time.time())) for block in blocks]
        with self._database.writing(read_hints(prepared)) as tables:
            refuse_revoked(tables, prepared)
            new: dict[str, list[Span]] = defaultdict(list)
            arrived: dict[str, dict[BlockKey, DecodedBlock]] = defaultdict(dict)
            for each in prepared:
                new[each.row.vessel_id] += insert(tables, each)
                if each.decoded:
                    arrived[each.row.vessel_id][each.row.digest, each.row.wire] = each.decoded
            for vessel_id, spans in new.items():
                decoder = self._block_cache.decoder(vessel_id, arrived[vessel_id])
                for span in affected(spans):
                    recompute(tables, vessel_id, span, decoder)
                arrivals.follow_data(tables, vessel_id, affected(spans))
                self._block_cache.keep(vessel_id, decoder)

    def refresh(self) -> bool:
        """Recomputes one hour that is outdated, or of another version. False when none is left."""
        with self._database.reading() as tables:  # looking must not hold up ingest
            if not tables.outdated(rollup.REVISION, 1):
                return False
        with self._database.writing() as tables:
            outdated = tables.outdated(rollup.REVISION, 1)
            for vessel_id, hour_s in outdated:
                recompute(tables, vessel_id, (hour_s, hour_s + HOUR_S))
                arrivals.follow_refresh(tables, vessel_id, (hour_s, hour_s + HOUR_S))
        return bool(outdated)

    def vessels(self) -> list[str]:
        with self._database.reading() as tables:
            return tables.vessels()

    def span(self, vessel_id: str) -> Span | None:
        """The first recorded second, and the one after the last."""
        with self._database.reading() as tables:
            return tables.span(vessel_id)

    def record(
        self, vessel_id: str, start_s: int | None = None, end_s: int | None = None
    ) -> Record:
        """What a report on a period needs.

        Raises InputError for an unknown vessel or a period without data.
        """
        # Gaps are read before the sums and after: on ClickHouse, one may be filled in between.
        with self._database.reading() as tables:
            missing_before = _missing_data_warnings(tables, vessel_id, start_s, end_s)
        with self._database.reading() as tables:
            first_s, stop_s = _known_span(tables, vessel_id)
            period = first_s if start_s is None else start_s, stop_s if end_s is None else end_s
            diagnosed = watch_state.is_checked(tables, vessel_id, min(period[1], stop_s))
            contents = periods.contents(tables, vessel_id, period, diagnosed)
            in_force, sums, distributions, series = contents
            if not len(sums):
                absent = (
                    f"vessel {vessel_id!r} has no data in that period; "
                    f"its data runs from {iso(first_s)} to {iso(stop_s)}"
                )
                reasons = _missing_data_warnings(tables, vessel_id, start_s, end_s)
                raise InputError("\n".join([absent, *reasons]))
            history = tuple(settings_of(tables, vessel_id, digest) for _, digest in in_force)
            warnings = _missing_data_warnings(tables, vessel_id, start_s, end_s)
            warnings += tuple(line for line in missing_before if line not in warnings)
            warnings += calibrations.warnings(tables, vessel_id, start_s, end_s)
            cargo = tuple(loads_of(tables, vessel_id, period))
            warnings += cargo_warnings(tables, vessel_id, cargo)
            shared_hours = tuple(
                periods.minutes(tables, vessel_id, hour, sums.pairs)
                for hour in _shared_hours(series, cargo, period)
            )
            recorded = int(sums.first_s.min()), int(sums.end_s.max())
            findings = watch_state.for_report(tables, vessel_id, recorded)
            stored_fit = watch_state.fit(tables, vessel_id)
        return Record(
            history,
            sums,
            warnings,
            changes_s=tuple(since_s for since_s, _ in in_force[1:]),
            distributions=distributions,
            series=series,
            cargo=cargo,
            shared_hours=shared_hours,
            findings=findings,
            fit=stored_fit.fit if stored_fit else None,
        )

    def history(self, vessel_id: str, start_s: int, end_s: int) -> History:
        """The settings of a period as amended ashore, also where nothing was recorded."""
        with self._database.reading() as tables:
            return history_of(tables, vessel_id, (start_s, end_s))

    def minutes(self, vessel_id: str, start_s: int, end_s: int, names: Iterable[str]) -> Sums:
        """These entries by condition and minute; quickest for `rollup.in_series`. May be empty."""
        with self._database.reading() as tables:
            return periods.minutes(tables, vessel_id, (start_s, end_s), names)

    def series(self, vessel_id: str, start_s: int, end_s: int) -> Sums:
        """Every `rollup.in_series` entry, by condition and minute. May be empty."""
        with self._database.reading() as tables:
            return periods.series(tables, vessel_id, (start_s, end_s))

    def hours(self, vessel_id: str, start_s: int, end_s: int) -> Sums:
        """Every entry of exactly this period, by condition and clock hour. May be empty."""
        with self._database.reading() as tables:
            return periods.hours(tables, vessel_id, (start_s, end_s))

    def results(self, vessel_id: str, start_s: int, end_s: int) -> Iterator[Results]:
        """Every recorded second of the period once, in time order, at most an hour at a time."""
        for stretch in self.stretches(vessel_id, start_s, end_s):
            for span in split(*stretch, HOUR_S):
                # No snapshot stays open while the caller works: it would make the log grow.
                with self._database.reading() as tables:
                    runs = [results for _, results in derive(tables, vessel_id, *span)]
                yield from runs

    def stretches(self, vessel_id: str, start_s: int, end_s: int) -> list[Span]:
        """The runs of clock hours that have data, cut to the period. Empty time costs nothing."""
        with self._database.reading() as tables:
            return periods.stretches(tables, vessel_id, (start_s, end_s))

    def changes(self, after: int, limit: int) -> list[Change]:
        """The periods whose results changed, in rising number; each lies within one clock hour."""
        with self._database.reading() as tables:
            return tables.changes(after, limit)

    def cursor(self, name: str) -> int:
        """The last change that a follower has dealt with; 0 before its first."""
        with self._database.reading() as tables:
            return tables.cursor(name)

    def set_cursor(self, name: str, number: int) -> None:
        with self._database.writing() as tables:
            tables.set_cursor(name, number)


def _known_span(tables: Tables, vessel_id: str) -> Span:
    if span := tables.span(vessel_id):
        return span
    vessels = tables.vessels()
    if vessel_id in vessels:
        reasons = _waiting_warnings(tables.waiting(vessel_id), None, None)
        reasons += selection_warnings(tables, vessel_id, None, None)
        raise InputError(". ".join([f"vessel {vessel_id!r} has no data yet", *reasons]))
    known = ", ".join(map(repr, vessels[:_NAMES_SHOWN])) or "none yet"
    if len(vessels) > _NAMES_SHOWN:
        known += f" and {len(vessels) - _NAMES_SHOWN} more"
    raise InputError(f"the store has no vessel {vessel_id!r}; known vessels: {known}")


def _shared_hours(series: Sums | None, cargo: tuple[Load, ...], period: Span) -> list[Span]:
    """The clock hours in which one trip ends and the next begins.

    Only with cargo entries: without them, trips are hours apart.
    """
    if series is None or not cargo:
        return []
    hours_s = {
        floor(later.start_s, HOUR_S)
        for earlier, later in itertools.pairwise(trips.detect(series, cargo))
        if earlier.end_s > floor(later.start_s, HOUR_S)
    }
    return [(max(s, period[0]), min(s + HOUR_S, period[1])) for s in sorted(hours_s)]


def _missing_data_warnings(
    tables: Tables, vessel_id: str, start_s: int | None, end_s: int | None
) -> tuple[str, ...]:
    waiting = _waiting_warnings(tables.waiting(vessel_id), start_s, end_s)
    missing = gaps.warnings(tables, vessel_id, start_s, end_s)
    return (*waiting, *missing, *selection_warnings(tables, vessel_id, start_s, end_s))


def _waiting_warnings(
    waiting: list[Span], start_s: int | None, end_s: int | None
) -> tuple[str, ...]:
    spans = union(
        (
            first_s if start_s is None else max(first_s, start_s),
            stop_s if end_s is None else min(stop_s, end_s),
        )
        for first_s, stop_s in waiting
    )
    if not spans:
        return ()
    seconds = sum(stop_s - first_s for first_s, stop_s in spans)
    return (
        f"{seconds} s of samples between {iso(spans[0][0])} and {iso(spans[-1][1])} are left out "
        "until the settings that they were measured with arrive.",
    )
