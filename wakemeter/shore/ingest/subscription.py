"""The shore's connection to the broker: blocks and health in, receipts and requests out."""

import logging
import secrets
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, Self

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from wakemeter.config.connection import Connection
from wakemeter.link.mqtt import new_client
from wakemeter.link.topics import ANY_VESSEL, topic, vessel_of
from wakemeter.shore.ingest.health import HealthInbox
from wakemeter.shore.ingest.inbox import Inbox
from wakemeter.shore.ingest.ingest import Message
from wakemeter.shore.watch.events import NotDelivered

log = logging.getLogger(__name__)

_BLOCKS = topic(ANY_VESSEL, "blocks")
_HEALTH = topic(ANY_VESSEL, "health")
_FIRST_ANSWER_S = 10
_ACKNOWLEDGED_S = 5


class Subscription:
    """Reconnects by itself. Entering waits for the first attempt, whichever way that goes."""

    def __init__(
        self, connection: Connection, inbox: Inbox, health: HealthInbox, owns: Callable[[str], bool]
    ) -> None:
        self._url, self._owns = connection.url, owns
        self._inbox, self._health = inbox, health
        self._answered = threading.Event()
        self._last_line = ""
        # A name of its own, as a broker drops the older of two clients that share one.
        self._client = new_client(connection, f"shore-{secrets.token_hex(8)}")
        self._client.on_connect = self._on_connect
        self._client.on_subscribe = self._on_subscribe
        self._client.on_message = self._on_message
        self._client.on_connect_fail = lambda *_: self._warn("cannot be reached")
        self._client.on_disconnect = lambda *_: self._warn("closed the connection")

    def __enter__(self) -> Self:
        self._client.loop_start()
        self._answered.wait(_FIRST_ANSWER_S)
        return self

    def __exit__(self, *_: object) -> None:
        self._client.on_disconnect = None
        self._client.disconnect()  # queued behind the last receipts
        self._client.loop_stop()

    def publish(self, messages: Iterable[Message]) -> None:
        for message in messages:
            # At most once is enough: a lost receipt brings the block again, and a new receipt.
            self._client.publish(message.topic, message.payload, qos=0)

    def repeat_health(self) -> None:
        """Subscribes again for retained health, as a last will during a failover is missed."""
        self._client.subscribe(_HEALTH, 0)

    def announce(self, vessel_id: str, event: bytes) -> None:
        """Returns once the broker has a finding's event. Raises NotDelivered."""
        if self._client.is_connected():
            sent = self._client.publish(topic(vessel_id, "findings"), event, qos=1)
            with suppress(RuntimeError, ValueError):  # how paho says that it could not send
                sent.wait_for_publish(_ACKNOWLEDGED_S)
                if sent.is_published():
                    return
        raise NotDelivered(f"The broker at {self._url} does not answer")

    def _on_connect(
        self, client: Client, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any
    ) -> None:
        if reason.is_failure:
            self._warn(f"refused the connection ({reason})")
        else:
            client.subscribe([(_BLOCKS, 1), (_HEALTH, 0)])

    def _on_subscribe(
        self, _client: Client, _data: Any, _id: int, reasons: list[ReasonCode], _properties: Any
    ) -> None:
        if len(reasons) == 1:  # health alone, repeated
            return
        answers = zip((_BLOCKS, _HEALTH), reasons, strict=False)
        if denied := " and ".join(name for name, reason in answers if reason.is_failure):
            self._log_change(logging.ERROR, f"The broker at {self._url} denies reading {denied}")
        else:
            self._log_change(logging.INFO, f"Receiving from {self._url}")

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        name = message.topic
        if not self._owns(vessel_id := vessel_of(name)):
            return
        if name.endswith("/health"):
            self._health.put(vessel_id, bytes(message.payload), message.retain)
        else:
            self._inbox.put(name, bytes(message.payload))

    def _warn(self, what: str) -> None:
        self._log_change(logging.WARNING, f"The broker at {self._url} {what}; trying again")

    def _log_change(self, level: int, line: str) -> None:
        if line != self._last_line:
            log.log(level, "%s", line)
        self._last_line = line
        self._answered.set()
