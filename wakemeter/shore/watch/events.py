"""The outbox of events: findings that open or close, stored until each channel has taken them."""

import json
import logging
import threading
import time
import uuid
from collections.abc import Callable, Iterable

from wakemeter.core.errors import WakemeterError
from wakemeter.core.times import HOUR_S, WEEK_S, iso
from wakemeter.shore.store import Store, StoreError
from wakemeter.shore.store.database import Note, Tables
from wakemeter.shore.store.watch_state import StoredFinding
from wakemeter.shore.watch.findings import stored_finding_json
from wakemeter.shore.workers.change_feed import Handover
from wakemeter.shore.workers.lease import Lease

log = logging.getLogger(__name__)

MQTT, WEBHOOK = "MQTT", "webhook"
FIRST_WAIT_S = 10
LONGEST_WAIT_S = HOUR_S
GIVE_UP_S = WEEK_S
_POLL_S = 3


class NotDelivered(WakemeterError):
    """Trying again may help."""


def events_of(before: StoredFinding | None, after: StoredFinding) -> list[str]:
    was = before.state if before else None
    if after.state == "open":
        return [] if was == "open" else ["opened"]
    if was == "open":
        return ["closed"]
    # A fault that came and went during an outage is still news.
    return ["opened", "closed"] if after.state == "closed" and was != "closed" else []


def queue(tables: Tables, channels: Iterable[str], vessel_id: str, event: Note, now_s: int) -> None:
    """In the transaction that stores the finding, so that neither exists without the other."""
    for channel in channels:
        number = max(map(int, tables.notes(vessel_id, _kind(channel))), default=0) + 1
        waiting = {"event": event, "queued_s": now_s, "attempts": 0, "next_s": 0}
        tables.put_note(vessel_id, _kind(channel), f"{number:09}", waiting)


def event(name: str, vessel_id: str, simulated: bool, stored: StoredFinding, now_s: int) -> Note:
    return {
        "id": str(uuid.uuid4()),
        "event": name,
        "time": iso(now_s),
        "vessel": vessel_id,
        "simulated": simulated,
        "finding": stored_finding_json(stored),
    }


class EventDispatcher:
    """Delivers one channel's events at least once, and each vessel's in order."""

    def __init__(
        self,
        store: Store,
        channel: str,
        send: Callable[[str, bytes], None],
        lease: Lease | None = None,
    ) -> None:
        """`send` takes a vessel's id and the JSON, and raises NotDelivered."""
        self._store, self._channel, self._send = store, channel, send
        self._lease, self._kind = lease or Lease(), _kind(channel)
        self._handover = Handover(store)
        self._expected: set[str] = set()  # asking a large fleet at every round would cost too much

    def expect(self, vessel_id: str) -> None:
        """Notes that events may have been queued for a vessel. Thread-safe."""
        self._expected.add(vessel_id)

    def run(self, stop: threading.Event) -> None:
        while not stop.wait(_POLL_S):
            try:
                self.deliver(time.time(), stop.is_set)
            except StoreError as error:
                log.error("Cannot read the events for %s: %s", self._channel, error)

    def deliver(self, now_s: float, stopped: Callable[[], bool] = lambda: False) -> None:
        self._expected.update(self._handover.vessels_taken_over(self._lease.current()))
        failure = None
        for vessel_id in sorted(self._expected.copy()):
            self._expected.discard(vessel_id)
            try:
                if stopped() or not self._deliver_all(vessel_id, now_s, stopped):
                    self.expect(vessel_id)
            except StoreError as error:  # the next vessel may lie on another shard
                self.expect(vessel_id)
                failure = error
        if failure:
            raise failure

    def _deliver_all(self, vessel_id: str, now_s: float, stopped: Callable[[], bool]) -> bool:
        """Pins the lease, so that the slot's next holder does not send the same events again."""
        with self._lease.pin() as held:
            notes = self._store.notes(vessel_id, self._kind) if held.owns(vessel_id) else {}
            return all(
                not stopped()
                and not self._lease.lost_while_pinned()
                and self._settled(vessel_id, key, note, now_s)
                for key, note in notes.items()
            )

    def _settled(self, vessel_id: str, key: str, note: Note, now_s: float) -> bool:
        if now_s < note["next_s"] <= now_s + LONGEST_WAIT_S:  # beyond that, the clock was set back
            return False
        try:
            self._send(vessel_id, json.dumps(note["event"]).encode())
        except NotDelivered as error:
            if now_s - note["queued_s"] < GIVE_UP_S:
                wait_s = min(FIRST_WAIT_S * 2 ** note["attempts"], LONGEST_WAIT_S)
                log.warning("%s; an event of %s waits %d s", error, vessel_id, wait_s)
                later = {"attempts": note["attempts"] + 1, "next_s": now_s + wait_s}
                self._replace(vessel_id, key, note, note | later)
                return False
            log.error(
                "%s; giving up an event of %s from %s", error, vessel_id, note["event"]["time"]
            )
        self._replace(vessel_id, key, note, None)
        return True

    def _replace(self, vessel_id: str, key: str, old: Note, new: Note | None) -> None:
        with self._store.writing() as tables:
            # After a long pause, another worker may have sent it and reused the key.
            if tables.notes(vessel_id, self._kind).get(key) != old:
                return
            if new:
                tables.put_note(vessel_id, self._kind, key, new)
            else:
                tables.delete_note(vessel_id, self._kind, key)


def _kind(channel: str) -> str:
    return f"events for {channel}"
