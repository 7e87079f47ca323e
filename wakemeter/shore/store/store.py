"""The store's interface: blocks in, records and results out, the same for every database."""

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Self

from wakemeter.calc.accounts import AROUND_S, Books, Evidence, close, is_evidence
from wakemeter.calc.history import History
from wakemeter.calc.minutes import rollup
from wakemeter.calc.record import Record
from wakemeter.calc.seconds.results import Results
from wakemeter.calc.sums import Sums
from wakemeter.core.caveats import Caveat
from wakemeter.core.errors import InputError
from wakemeter.core.times import HOUR_S, iso
from wakemeter.link.block import Block
from wakemeter.shore.store import gaps, ship_warnings, watch_state
from wakemeter.shore.store.blocks import insert, prepare, read_hints, refuse_revoked
from wakemeter.shore.store.database import Change, Database, Hints, Note, Span, Tables
from wakemeter.shore.store.decoded_blocks import BlockCache, BlockKey, DecodedBlock
from wakemeter.shore.store.derive import derive, settings_of
from wakemeter.shore.store.entries import calibrations
from wakemeter.shore.store.entries.bunkers import bunker_warnings
from wakemeter.shore.store.entries.cargo import cargo_warnings, loads_of
from wakemeter.shore.store.history import history_of
from wakemeter.shore.store.keyring import Keyring
from wakemeter.shore.store.quarantine import Refusal, keep_refusals
from wakemeter.shore.store.rollups import arrivals, periods
from wakemeter.shore.store.rollups.hours import affected, recompute
from wakemeter.shore.store.rollups.spans import split, union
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
        """What a report on a period needs. Within a gap it has accounts, but no sums.

        Raises InputError for an unknown vessel, or a period outside its record.
        """
        # Gaps are read before the sums and after: on ClickHouse, one may be filled in between.
        with self._database.reading() as tables:
            missing_before = _missing_data_warnings(tables, vessel_id, start_s, end_s)
        with self._database.reading() as tables:
            first_s, stop_s = _known_span(tables, vessel_id)
            period = first_s if start_s is None else start_s, stop_s if end_s is None else end_s
            if period[1] <= first_s or period[0] >= stop_s:
                absent = (
                    f"vessel {vessel_id!r} has no data in that period; "
                    f"its data runs from {iso(first_s)} to {iso(stop_s)}"
                )
                reasons = _missing_data_warnings(tables, vessel_id, start_s, end_s)
                raise InputError("\n".join([absent, *reasons]))
            books = _closed(tables, vessel_id, period)
            diagnosed = watch_state.is_checked(tables, vessel_id, min(period[1], stop_s))
            record = _measured(tables, vessel_id, period, diagnosed)
            warnings = _missing_data_warnings(tables, vessel_id, start_s, end_s)
            warnings += tuple(line for line in missing_before if line not in warnings)
            warnings += record.warnings
            warnings += calibrations.warnings(tables, vessel_id, start_s, end_s)
            warnings += cargo_warnings(tables, vessel_id, loads_of(tables, vessel_id, period))
            warnings += bunker_warnings(
                tables, vessel_id, period, books, partial(_closed, tables, vessel_id)
            )
            stored_fit = watch_state.fit(tables, vessel_id)
            return replace(
                record,
                warnings=warnings,
                period=period,
                closed=books,
                cargo=tuple(loads_of(tables, vessel_id, books.span)),
                findings=watch_state.for_report(tables, vessel_id, record.span or period),
                fit=stored_fit.fit if stored_fit else None,
            )

    def measured(self, vessel_id: str, start_s: int, end_s: int) -> Record:
        """Only the sums of a period, which may be empty, and its settings."""
        with self._database.reading() as tables:
            _known_span(tables, vessel_id)
            return _measured(tables, vessel_id, (start_s, end_s), diagnosed=True)

    def books(self, vessel_id: str, start_s: int, end_s: int, step_s: int = HOUR_S) -> Books:
        """The accounts of a period, exact at multiples of `step_s`. Raises InputError."""
        return self.books_around(vessel_id, start_s, end_s, step_s=step_s).between(start_s, end_s)

    def books_around(
        self,
        vessel_id: str,
        start_s: int,
        end_s: int,
        around_s: int = AROUND_S,
        step_s: int = HOUR_S,
    ) -> Books:
        """The same uncut, and reaching further on both sides where the record does."""
        with self._database.reading() as tables:
            return _closed(tables, vessel_id, (start_s, end_s), step_s, around_s)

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


def _measured(tables: Tables, vessel_id: str, period: Span, diagnosed: bool) -> Record:
    in_force, sums, distributions, series = periods.contents(tables, vessel_id, period, diagnosed)
    dated = [(since_s, settings_of(tables, vessel_id, digest)) for since_s, digest in in_force]
    history = History.of(dated) if dated else history_of(tables, vessel_id, period)
    return Record(
        history.settings,
        sums,
        ship_warnings.warnings(tables, vessel_id, sums, in_force) if len(sums) else (),
        changes_s=history.changes_s,
        distributions=distributions,
        series=series,
    )


def _closed(
    tables: Tables, vessel_id: str, period: Span, step_s: int = HOUR_S, around_s: int = AROUND_S
) -> Books:
    evidence = Evidence(
        _known_span(tables, vessel_id),
        lambda *span: periods.series(tables, vessel_id, span, is_evidence),
        lambda *span: history_of(tables, vessel_id, span),
    )
    # Time that has yet to pass is no gap.
    end_s = min(period[1], max(int(time.time()), evidence.span[1]))
    return close(evidence, period[0], end_s, step_s, around_s)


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
    why = "are left out until the settings that they were measured with arrive."
    line = f"{seconds} s of samples between {iso(spans[0][0])} and {iso(spans[-1][1])} {why}"
    return (Caveat(line).about(spans, f"Some samples {why}"),)
