"""Blocks to the shore, oldest first, each sent until the shore's signed receipt names it."""

import hashlib
import json
import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from paho.mqtt.client import Client

from wakemeter.config import onboard
from wakemeter.daemon.connection import Down, Event, Handed, Received, Up, start_client, stop_client
from wakemeter.daemon.shore_key import ShoreKey
from wakemeter.link.errors import Refused
from wakemeter.link.keys import key_text
from wakemeter.link.receipt import open_receipt
from wakemeter.link.topics import topic

log = logging.getLogger(__name__)

WINDOW = 20  # blocks without a receipt; far below what makes a broker drop messages
RESEND_S = 3.0
LONGEST_RESEND_S = 30.0
_PATIENCE_S = 20.0  # before the log mentions a silent shore


class Outbox(Protocol):
    """Blocks under rising ids."""

    def waiting(self, after_id: int, limit: int) -> list[tuple[int, bytes]]: ...

    def release(self, ids: Sequence[int]) -> None: ...


@dataclass
class _Flight:
    block_id: int
    wire: bytes
    message_id: int | None = None  # set while the MQTT client is still delivering it
    handed_s: float | None = None  # when the broker took it


class Uplink:
    """Does its work in `pump`, in the caller's thread."""

    def __init__(self, table: onboard.Uplink, vessel_id: str, folder: Path, outbox: Outbox) -> None:
        self._table, self._vessel_id, self._outbox = table, vessel_id, outbox
        self._shore_key = ShoreKey(table.shore_key, folder)
        self._client: Client | None = None
        self._events: SimpleQueue[Event] = SimpleQueue()
        self._flights: dict[bytes, _Flight] = {}  # by digest, oldest first
        self._last_id = 0
        self._resend_s = RESEND_S
        self._resent_s = self._answered_s = time.monotonic()
        self.connected = False
        self.problem: str | None = None  # why blocks are not getting through

    def connect(self) -> None:
        if self._client is None:
            self._client = start_client(self._table, self._vessel_id, self._events)

    def disconnect(self) -> None:
        """Stays offline until `connect`."""
        if self._client is not None:
            stop_client(self._client)
        self._client, self.connected, self._events = None, False, SimpleQueue()
        self._flights, self._last_id = {}, 0

    def send_live(self, results: dict[str, Any]) -> None:
        """Never queued for later, as it would be old by then."""
        if self._client and self.connected:
            payload = json.dumps(results, allow_nan=False, separators=(",", ":"))
            self._client.publish(topic(self._vessel_id, "live"), payload)

    def pump(self, wait_s: float = 0.0) -> int:
        """Sends what is due, waits up to `wait_s` for news, and counts the blocks released."""
        self._send()
        released: list[int] = []
        try:
            released += self._handle(self._events.get(timeout=max(wait_s, 0)))
            for _ in range(self._events.qsize()):
                released += self._handle(self._events.get())
        except Empty:
            pass
        if released:
            self._outbox.release(released)
        self._send()
        return len(released)

    def drain(self, patience_s: float) -> bool:
        """Pumps until all is receipted, or until nothing has been for `patience_s`."""
        deadline_s = time.monotonic() + patience_s
        while self._flights or self._outbox.waiting(self._last_id, 1):
            if time.monotonic() >= deadline_s:
                return False
            if self.pump(0.1):
                deadline_s = time.monotonic() + patience_s
        return True

    def _handle(self, event: Event) -> list[int]:
        match event:
            case Up():
                log.info("Connected to %s", self._table.url)
                self.connected, self.problem = True, None
                self._resend_s, self._answered_s = RESEND_S, time.monotonic()
                for flight in self._flights.values():
                    flight.handed_s = None
            case Down(reason):
                if self.connected or self.problem is None:
                    self._complain(reason)
                self.connected = False
            case Handed(message_id):
                for flight in self._flights.values():
                    if flight.message_id == message_id:
                        flight.message_id, flight.handed_s = None, time.monotonic()
            case Received(payload):
                return self._receipted(payload)
        return []

    def _receipted(self, payload: bytes) -> list[int]:
        try:
            receipt = open_receipt(payload, self._vessel_id)
        except Refused:
            return []
        named = self._flights.keys() & receipt.digests
        if not named:
            return []
        if not self._shore_key.accepts(receipt.public_key):
            if self.problem is None:
                self._complain(
                    f"receipts are signed by an unknown key, {key_text(receipt.public_key)}; "
                    f"if the shore has a new one, {self._shore_key.remedy} and start again"
                )
            return []
        if self.problem:
            log.info("Receipts are arriving")
        self.problem, self._resend_s, self._answered_s = None, RESEND_S, time.monotonic()
        return [self._flights.pop(digest).block_id for digest in named]

    def _send(self) -> None:
        if not (self._client and self.connected):
            return
        now_s = time.monotonic()
        if not self._flights:
            self._answered_s = now_s
        elif now_s - self._answered_s > _PATIENCE_S and self.problem is None:
            self._complain("no receipt comes: is the shore running, and this vessel enrolled?")
        for block_id, wire in self._outbox.waiting(self._last_id, WINDOW - len(self._flights)):
            self._flights[hashlib.sha256(wire).digest()] = _Flight(block_id, wire)
            self._last_id = block_id
        self._mark_overdue(now_s)
        for flight in self._flights.values():
            if flight.message_id is None and flight.handed_s is None:
                sent = self._client.publish(topic(self._vessel_id, "blocks"), flight.wire, qos=1)
                flight.message_id = sent.mid

    def _mark_overdue(self, now_s: float) -> None:
        overdue = [
            flight
            for flight in self._flights.values()
            if flight.handed_s is not None and now_s - flight.handed_s >= RESEND_S
        ]
        if not overdue or now_s - self._resent_s < self._resend_s:
            return
        if self._answered_s < self._resent_s:
            # Mobile data is dear: try a silent shore with the oldest block and one other, in turn.
            overdue = [overdue[0], min(overdue, key=lambda flight: flight.handed_s or 0)]
            self._resend_s = min(2 * self._resend_s, LONGEST_RESEND_S)
        self._resent_s = now_s
        for flight in overdue:
            flight.handed_s = None

    def _complain(self, problem: str) -> None:
        self.problem = problem
        log.warning("%s: %s", self._table.url, problem)
