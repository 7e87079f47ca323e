"""Sends and receives heartbeats, on a connection that no backlog of blocks can delay."""

import logging
import math
import re
import secrets
import socket
import threading
import time
from typing import Any, Self

from paho.mqtt.client import Client, MQTTMessage
from pydantic import ValidationError

from wakemeter.config.connection import Connection
from wakemeter.core.errors import InputError
from wakemeter.link.mqtt import new_client
from wakemeter.shore.store.slots import ALL_SLOTS, SLOTS
from wakemeter.shore.workers.lease import Lease
from wakemeter.shore.workers.slot_assignment import LEASE_S, Heartbeat, SlotAssignment

log = logging.getLogger(__name__)

TOPIC = "wakemeter-shore/workers/"  # plus the worker's name; outside every vessel's topics
INTERVAL_S = 1.0
_TICK_S = 0.02
_KEEPALIVE_S = 10
_STARTUP_WAIT_S = 4
_MAX_UNANSWERED = 3
_NAME = re.compile(r"[\w.-]{1,80}", re.ASCII)


class HeartbeatClient:
    """Keeps the lease renewed. Entering waits briefly for slots, and raises InputError if refused.

    A worker that knows of no peer takes all slots while the broker is down. If there is a peer
    after all, the store's transactions still keep the data right.
    """

    def __init__(self, connection: Connection, own: Heartbeat, lease: Lease) -> None:
        host = re.sub(r"[^A-Za-z0-9.-]", "", socket.gethostname())[:60]
        self.name = f"{host}-{secrets.token_hex(4)}"
        self._lease = lease
        self._assignment = SlotAssignment(self.name, own, lease)
        self._lock = threading.Lock()
        self._subscribed, self._unanswered, self._sent_s = False, 0, -math.inf
        self._refusal: InputError | None = None
        self._logged: tuple[int, int] = SLOTS, 0
        self._client = client = new_client(connection, f"shore-{secrets.token_hex(8)}")
        client.connect_async(connection.host, connection.port, _KEEPALIVE_S)
        client.reconnect_delay_set(1, 2)
        client.will_set(TOPIC + self.name, b"", retain=True)
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_message = self._on_message
        client.on_connect_fail = client.on_disconnect = self._on_disconnect
        self._reachable = True

    def __enter__(self) -> Self:
        self._client.loop_start()
        deadline_s = time.monotonic() + _STARTUP_WAIT_S
        try:
            while not self._tick() and self._reachable and time.monotonic() < deadline_s:
                time.sleep(_TICK_S)
            self._tick()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._lease.drop()
        self._client.publish(TOPIC + self.name, b"", retain=True)
        self._client.disconnect()
        self._client.loop_stop()

    def run(self, stop: threading.Event) -> None:
        while not stop.wait(5 * _TICK_S):
            self._tick()

    def _tick(self) -> bool:
        """Sends a heartbeat if one is due. True once the worker holds all its slots."""
        with self._lock:
            if self._refusal:
                raise self._refusal
            now_s = time.monotonic()
            if self._subscribed and (
                self._assignment.claims_changed or now_s - self._sent_s >= INTERVAL_S
            ):
                self._unanswered += now_s - self._sent_s >= INTERVAL_S
                self._sent_s = now_s
                heartbeat = self._assignment.next_heartbeat(now_s).model_dump_json()
                self._client.publish(TOPIC + self.name, heartbeat, retain=True)
            # Counted in heartbeats, not seconds, so that a paused process does not feel cut off.
            cut_off = not self._reachable or self._unanswered > _MAX_UNANSWERED
            if cut_off and not self._assignment.peers:
                self._lease.renew(ALL_SLOTS, now_s + LEASE_S)
            self._log_state()
            return self._assignment.settled

    def _log_state(self) -> None:
        slots, others = len(self._lease.current().slots), len(self._assignment.peers)
        if self._unanswered > _MAX_UNANSWERED and self._logged != (-1, -1):
            self._logged = -1, -1
            log.warning("No heartbeat comes back: may the shore read and write %s+ ?", TOPIC)
        elif not self._unanswered and self._assignment.settled and self._logged != (slots, others):
            self._logged = slots, others
            held = f"{slots} of {SLOTS} parts of the fleet"
            log.info("Worker %s, one of %d, holds %s", self.name, others + 1, held)

    def _on_connect(self, *_: object) -> None:
        self._client.subscribe(TOPIC + "+")

    def _on_subscribe(self, *_: object) -> None:
        with self._lock:
            self._reachable = self._subscribed = True
            self._sent_s = -math.inf

    def _on_disconnect(self, *_: object) -> None:
        with self._lock:
            self._reachable = self._subscribed = False
            self._drop_claims()

    def _drop_claims(self) -> None:
        if self._assignment.peers:
            self._assignment.drop()

    def _on_message(self, client: Client, _data: Any, message: MQTTMessage) -> None:
        if not _NAME.fullmatch(name := message.topic.removeprefix(TOPIC)):
            return
        with self._lock:
            try:
                if message.payload:
                    self._on_heartbeat(
                        name, Heartbeat.model_validate_json(message.payload), message.retain
                    )
                elif name == self.name:
                    self._drop_claims()
                else:
                    self._assignment.on_peer_gone(name, time.monotonic())
            except ValidationError:
                log.debug("Ignored a message on %s", message.topic)
            except InputError as error:
                self._refusal = error

    def _on_heartbeat(self, name: str, heartbeat: Heartbeat, retained: bool) -> None:
        if name != self.name:
            self._assignment.on_peer(name, heartbeat, time.monotonic(), retained)
        elif not retained:
            self._unanswered = 0
            for dead in self._assignment.on_echo(heartbeat):
                log.info("Worker %s has gone", dead)
                # Clears its retained heartbeat, in case the broker never sent its MQTT last will.
                self._client.publish(TOPIC + dead, b"", retain=True)
