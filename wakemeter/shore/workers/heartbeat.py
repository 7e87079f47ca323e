"""The workers' beats, on a connection of their own, where no backlog of blocks can delay them."""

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
from wakemeter.shore.workers.lease import Share
from wakemeter.shore.workers.slot_assignment import LEASE_S, Beat, Claims

log = logging.getLogger(__name__)

TOPIC = "wakemeter-shore/workers/"  # and the worker's name; apart from all that a vessel can reach
BEAT_S = 1.0
_TICK_S = 0.02
_KEEPALIVE_S = 10
_FIRST_ANSWER_S = 4
_MOST_UNANSWERED = 3
_NAME = re.compile(r"[\w.-]{1,80}", re.ASCII)


class Roll:
    """Keeps `share` up to date. Entering waits briefly for it, and raises InputError if refused.

    A worker that knows of no other goes on without the broker: if it is wrong, the store's
    transactions still keep the two apart.
    """

    def __init__(self, connection: Connection, own: Beat, share: Share) -> None:
        host = re.sub(r"[^A-Za-z0-9.-]", "", socket.gethostname())[:60]
        self.name = f"{host}-{secrets.token_hex(4)}"
        self._share = share
        self._claims = Claims(self.name, own, share)
        self._lock = threading.Lock()
        self._subscribed, self._unanswered, self._beat_s = False, 0, -math.inf
        self._refusal: InputError | None = None
        self._told: tuple[int, int] = SLOTS, 0
        self._client = client = new_client(connection, f"shore-{secrets.token_hex(8)}")
        client.connect_async(connection.host, connection.port, _KEEPALIVE_S)
        client.reconnect_delay_set(1, 2)
        client.will_set(TOPIC + self.name, b"", retain=True)
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_message = self._on_message
        client.on_connect_fail = client.on_disconnect = self._on_disconnect
        self._reached = True

    def __enter__(self) -> Self:
        self._client.loop_start()
        deadline_s = time.monotonic() + _FIRST_ANSWER_S
        try:
            while not self._tick() and self._reached and time.monotonic() < deadline_s:
                time.sleep(_TICK_S)
            self._tick()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._share.lose()
        self._client.publish(TOPIC + self.name, b"", retain=True)
        self._client.disconnect()
        self._client.loop_stop()

    def run(self, stop: threading.Event) -> None:
        while not stop.wait(5 * _TICK_S):
            self._tick()

    def _tick(self) -> bool:
        """True once the worker holds its whole share."""
        with self._lock:
            if self._refusal:
                raise self._refusal
            now_s = time.monotonic()
            if self._subscribed and (self._claims.has_news or now_s - self._beat_s >= BEAT_S):
                self._unanswered += now_s - self._beat_s >= BEAT_S
                self._beat_s = now_s
                beat = self._claims.beat(now_s).model_dump_json()
                self._client.publish(TOPIC + self.name, beat, retain=True)
            # Counted in beats, as time would also pass in a pause.
            unheard = not self._reached or self._unanswered > _MOST_UNANSWERED
            if unheard and not self._claims.peers:
                self._share.hold(ALL_SLOTS, now_s + LEASE_S)
            self._tell()
            return self._claims.settled

    def _tell(self) -> None:
        slots, others = len(self._share.now().slots), len(self._claims.peers)
        if self._unanswered > _MOST_UNANSWERED and self._told != (-1, -1):
            self._told = -1, -1
            log.warning("No beat comes back: may the shore read and write %s+ ?", TOPIC)
        elif not self._unanswered and self._claims.settled and self._told != (slots, others):
            self._told = slots, others
            share = f"{slots} of {SLOTS} parts of the fleet"
            log.info("Worker %s, one of %d, holds %s", self.name, others + 1, share)

    def _on_connect(self, *_: object) -> None:
        self._client.subscribe(TOPIC + "+")

    def _on_subscribe(self, *_: object) -> None:
        with self._lock:
            self._reached = self._subscribed = True
            self._beat_s = -math.inf

    def _on_disconnect(self, *_: object) -> None:
        with self._lock:
            self._reached = self._subscribed = False
            self._given_up()

    def _given_up(self) -> None:
        if self._claims.peers:
            self._claims.lose()

    def _on_message(self, client: Client, _data: Any, message: MQTTMessage) -> None:
        if not _NAME.fullmatch(name := message.topic.removeprefix(TOPIC)):
            return
        with self._lock:
            try:
                if message.payload:
                    self._heard(name, Beat.model_validate_json(message.payload), message.retain)
                elif name == self.name:
                    self._given_up()
                else:
                    self._claims.gone(name, time.monotonic())
            except ValidationError:
                log.debug("Ignored a message on %s", message.topic)
            except InputError as error:
                self._refusal = error

    def _heard(self, name: str, beat: Beat, retained: bool) -> None:
        if name != self.name:
            self._claims.hear(name, beat, time.monotonic(), retained)
        elif not retained:
            self._unanswered = 0
            for dead in self._claims.echo(beat):
                log.info("Worker %s has gone", dead)
                self._client.publish(TOPIC + dead, b"", retain=True)  # if its will has not
