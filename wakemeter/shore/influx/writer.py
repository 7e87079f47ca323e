"""A copy of the store's results in InfluxDB. It follows the store, so ingest never waits for it."""

import logging
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, suppress

from wakemeter.calc.seconds.results import Results
from wakemeter.config.influx import Influx
from wakemeter.core.errors import WakemeterError
from wakemeter.core.times import iso
from wakemeter.shore.influx.client import InfluxServer, RefusedError
from wakemeter.shore.influx.lines import batches
from wakemeter.shore.store import Change, Store
from wakemeter.shore.store.database import Span
from wakemeter.shore.store.rollups.spans import union, without
from wakemeter.shore.store.selection.exclusions import emptied
from wakemeter.shore.workers.change_feed import ChangeFeed
from wakemeter.shore.workers.lease import Lease

log = logging.getLogger(__name__)

POLL_S = 1.0
LONGEST_WAIT_S = 30.0
_CHANGES_AT_ONCE = 200


class _Interrupted(Exception):
    """The batch is left to the next start, or the slot's next holder."""


class InfluxWriter:
    def __init__(self, store: Store, settings: Influx, lease: Lease | None = None) -> None:
        """Raises InputError if the token or password cannot be read."""
        self._store, self._lease = store, lease or Lease()
        self._server = InfluxServer(settings)
        # Another destination has another cursor, and so is filled from the start.
        follower = f"influxdb {settings.url} {settings.destination}"
        self._feed = ChangeFeed(store, follower, _CHANGES_AT_ONCE)
        self._may_delete = True
        self.refused_batches = 0

    def run(self, stop: threading.Event) -> None:
        """Writes every change until `stop` is set, waiting out any failure."""
        wait_s, trouble = POLL_S, None
        with closing(self):
            while not stop.is_set():
                try:
                    busy = self._write_changes(stop)
                except Exception as error:
                    if str(error) != trouble:
                        unexpected = not isinstance(error, WakemeterError)
                        log.warning("%s; will try again", error, exc_info=unexpected)
                    stop.wait(wait_s)
                    wait_s, trouble = min(2 * wait_s, LONGEST_WAIT_S), str(error)
                    continue
                if trouble is not None:
                    log.info("InfluxDB is being written again")
                wait_s, trouble = POLL_S, None
                stop.wait(0 if busy else POLL_S)

    def refill(self, vessel_id: str, start_s: int, end_s: int) -> Iterator[Results]:
        """Replaces a period's points, yielding each part when done. Raises InfluxError."""
        self._delete_emptied(vessel_id, [(start_s, end_s)])
        for results in self._store.results(vessel_id, start_s, end_s):
            self._delete(vessel_id, (results.samples.start_s, results.samples.end_s))
            for lines in batches(results):
                self._write(lines, results)
            yield results

    def close(self) -> None:
        self._server.close()

    def _write_changes(self, stop: threading.Event) -> bool:
        with (
            suppress(_Interrupted),
            self._lease.pin() as held,
            self._feed.next_batch(held) as batch,
        ):
            self._write_batch(batch.changes, stop)
            return batch.more
        return False

    def _write_batch(self, changes: list[Change], stop: threading.Event) -> None:
        spans = defaultdict(list)
        for change in changes:
            spans[change.vessel_id].append((change.start_s, change.end_s))
        for vessel_id, changed in spans.items():
            self._delete_emptied(vessel_id, union(changed))
        pending = (
            (lines, results)
            for vessel_id, changed in spans.items()
            for span in union(changed)
            for results in self._store.results(vessel_id, *span)
            for lines in batches(results)
        )
        for lines, results in pending:
            if stop.is_set() or self._lease.lost_while_pinned():
                raise _Interrupted
            self._write(lines, results)
            if (
                self._lease.lost_while_pinned()
            ):  # these may have replaced newer points from the next owner
                span = results.samples.start_s, results.samples.end_s
                with self._store.writing() as tables:
                    tables.add_change(results.settings.vessel.id, span)

    def _write(self, lines: bytes, results: Results) -> None:
        try:
            self._server.write(lines)
        except RefusedError as error:
            self.refused_batches += 1
            log.warning(
                "%s; points of %s from %s to %s are left out until a `wakemeter refill`",
                error,
                results.settings.vessel.id,
                iso(results.samples.start_s),
                iso(results.samples.end_s),
            )

    def _delete_emptied(self, vessel_id: str, spans: list[Span]) -> None:
        """Removes the points of void and future samples. What still counts is written next."""
        with self._store.reading() as tables:
            found = emptied(tables, vessel_id, (spans[0][0], spans[-1][1]))
        for span in without(found, without(found, spans)):
            self._delete(vessel_id, span)
            if not self._may_delete:
                log.warning(
                    "Points of %s from %s to %s may no longer count, and cannot be removed",
                    vessel_id,
                    *map(iso, span),
                )

    def _delete(self, vessel_id: str, span: Span) -> None:
        """Only for a period that the store holds, so nothing goes that it cannot restore."""
        if not self._may_delete:
            return
        try:
            self._server.delete(vessel_id, *span)
        except RefusedError as error:
            self._may_delete = False
            log.warning("Old points are overwritten, not removed: %s", error)
