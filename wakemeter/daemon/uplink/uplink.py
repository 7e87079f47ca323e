"""Blocks to the shore, each sent until the shore's signed receipt names it; live values; health."""

import json
import logging
import time
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, Protocol, runtime_checkable

from paho.mqtt.client import Client

from wakemeter.config import onboard
from wakemeter.daemon.uplink.connection import (
    BrokerAck,
    Connected,
    Disconnected,
    Event,
    Received,
    start_client,
    stop_client,
)
from wakemeter.daemon.uplink.send_window import Outbox, SendWindow
from wakemeter.daemon.uplink.served_requests import ServedRequests
from wakemeter.daemon.uplink.shore_key import ShoreKey
from wakemeter.link import request
from wakemeter.link.errors import Refused
from wakemeter.link.health import encode_health
from wakemeter.link.keys import key_text
from wakemeter.link.receipt import Receipt, open_receipt
from wakemeter.link.topics import topic

log = logging.getLogger(__name__)

_PATIENCE_S = 20.0  # before the log mentions a silent shore


@runtime_checkable
class Archive(Protocol):
    """The daemon's outbox, which keeps blocks after their receipt."""

    def requeue_before(self, boot: str, sequence: int, count: int) -> int: ...


class Uplink:
    """Does its work in `pump`, in the caller's thread.

    Only the holder of the archive serves requests and leaves a last will: a command that runs
    beside the daemon must not report the vessel offline when it ends.
    """

    def __init__(self, table: onboard.Uplink, vessel_id: str, folder: Path, outbox: Outbox) -> None:
        self._table, self._vessel_id, self._outbox = table, vessel_id, outbox
        self._archive = outbox if isinstance(outbox, Archive) else None
        self._will = None if self._archive is None else encode_health(vessel_id, online=False)
        self._shore_key, self._served = ShoreKey(table.shore_key, folder), ServedRequests(folder)
        self._client: Client | None = None
        self._events: SimpleQueue[Event] = SimpleQueue()
        self._answered_s = time.monotonic()
        self._window = SendWindow(outbox, self._answered_s)
        self._receipted_s: float | None = None
        self._health: bytes | None = None
        self._trouble: str | None = None
        self.connected = False

    @property
    def problem(self) -> str | None:
        """Why blocks are not getting through."""
        if self._trouble is None and (count := len(self._window.skipped)):
            return f"the shore does not take {count:,} of the blocks; its log says why"
        return self._trouble

    @property
    def receipted_ago_s(self) -> float | None:
        return None if self._receipted_s is None else time.monotonic() - self._receipted_s

    def connect(self) -> None:
        if self._client is None:
            self._client = start_client(self._table, self._vessel_id, self._events, self._will)

    def disconnect(self) -> None:
        """Stays offline until `connect`."""
        if self._client is not None:
            self._publish_health(self._will)  # a broker drops the will at a clean stop
            stop_client(self._client)
        self._client, self.connected, self._events = None, False, SimpleQueue()
        self._window = SendWindow(self._outbox, time.monotonic())

    def send_live(self, results: dict[str, Any]) -> None:
        """Never queued for later, as it would be old by then."""
        if self._client and self.connected:
            payload = json.dumps(results, allow_nan=False, separators=(",", ":"))
            self._client.publish(topic(self._vessel_id, "live"), payload)

    def send_health(self, health: dict[str, Any]) -> None:
        """The latest is sent again at each connection, to replace the will of the one before."""
        self._health = encode_health(self._vessel_id, True, health)
        if self.connected:
            self._publish_health(self._health)

    def pump(self, wait_s: float = 0.0) -> int:
        """Sends what is due, waits up to `wait_s` for news, and counts the blocks released."""
        self._send()
        try:
            released = self._handle(self._events.get(timeout=max(wait_s, 0)))
        except Empty:
            return 0
        for _ in range(self._events.qsize()):
            released += self._handle(self._events.get())
        self._send()
        return released

    def drain(self, patience_s: float) -> bool:
        """Pumps until all is receipted, or until nothing has been for `patience_s`."""
        deadline_s = time.monotonic() + patience_s
        while self._outbox.waiting(0, 1):
            if time.monotonic() >= deadline_s:
                return False
            if self.pump(0.1):
                deadline_s = time.monotonic() + patience_s
        return True

    def _handle(self, event: Event) -> int:
        match event:
            case Connected():
                log.info("Connected to %s", self._table.url)
                self.connected, self._trouble, self._answered_s = True, None, time.monotonic()
                self._window.reconnected()
                self._publish_health(self._health)
            case Disconnected(reason):
                if self.connected or self._trouble is None:
                    self._report(reason)
                self.connected = False
            case BrokerAck(message_id):
                self._window.broker_acked(message_id, time.monotonic())
            case Received(payload):
                try:
                    if not payload.startswith(request.MAGIC):
                        return self._receipted(open_receipt(payload, self._vessel_id))
                    self._requested(request.open_request(payload, self._vessel_id))
                except Refused as error:
                    log.debug("Ignored a message on the receipts topic: %s", error)
        return 0

    def _receipted(self, receipt: Receipt) -> int:
        named = self._window.in_flight.keys() & receipt.digests
        if not named:
            return 0
        if not self._shore_key.accepts(receipt.public_key):
            if self._trouble is None:
                self._report(
                    f"receipts are signed by an unknown key, {key_text(receipt.public_key)}; "
                    f"if the shore has a new one, {self._shore_key.remedy} and start again"
                )
            return 0
        if self._trouble:
            log.info("Receipts are arriving")
        self._trouble = None
        self._receipted_s = self._answered_s = time.monotonic()
        return self._window.release(named, self._answered_s)

    def _requested(self, asked: request.Request) -> None:
        if self._archive is None or asked.public_key != self._shore_key.key:
            return
        if not self._served.first_time(asked.serial):
            return
        if count := sum(self._archive.requeue_before(*each) for each in asked.wanted):
            log.info("The shore asks for %d blocks again", count)
            self._window.rewind()

    def _send(self) -> None:
        if not (self._client and self.connected):
            return
        now_s = time.monotonic()
        if all(flight.probe for flight in self._window.in_flight.values()):
            self._answered_s = now_s
        elif now_s - self._answered_s > _PATIENCE_S and self._trouble is None:
            self._report("no receipt comes: is the shore running, and this vessel enrolled?")
        for flight in self._window.due(now_s):
            sent = self._client.publish(topic(self._vessel_id, "blocks"), flight.wire, qos=1)
            flight.message_id = sent.mid

    def _publish_health(self, payload: bytes | None) -> None:
        if self._client and payload:
            # At QoS 0, because the client queues QoS 1 behind the blocks.
            self._client.publish(topic(self._vessel_id, "health"), payload, retain=True)

    def _report(self, problem: str) -> None:
        self._trouble = problem
        log.warning("%s: %s", self._table.url, problem)
