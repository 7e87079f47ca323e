"""One MQTT client. Its network thread only queues events, so no other state needs a lock."""

import secrets
import threading
from queue import SimpleQueue
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from wakemeter.config.connection import Connection
from wakemeter.link.mqtt import new_client, tls_problem
from wakemeter.link.topics import topic


class Connected(NamedTuple):
    """Connected, and subscribed to receipts."""


class Disconnected(NamedTuple):
    reason: str


class BrokerAck(NamedTuple):
    """The broker has a message. That says nothing of the shore."""

    message_id: int


class Received(NamedTuple):
    payload: bytes


Event = Connected | Disconnected | BrokerAck | Received


def start_client(
    connection: Connection, vessel_id: str, events: SimpleQueue[Event], will: bytes | None = None
) -> Client:
    def on_connect(client: Client, _: Any, __: Any, reason: ReasonCode, ___: Any) -> None:
        if reason.is_failure:
            events.put(Disconnected(f"the broker refuses the connection: {reason}"))
        else:
            client.subscribe(topic(vessel_id, "receipts"), qos=1)

    def on_subscribe(_: Client, __: Any, ___: int, reasons: list[ReasonCode], ____: Any) -> None:
        refused = Disconnected("the broker refuses the subscription to receipts")
        events.put(refused if reasons[0].is_failure else Connected())

    def on_message(_: Client, __: Any, message: MQTTMessage) -> None:
        events.put(Received(bytes(message.payload)))

    def down(reason: str) -> None:
        events.put(Disconnected(tls_problem(client) or reason))

    # A random id: `replay --publish` must not throw the daemon off the broker.
    client = new_client(connection, f"wakemeter-{secrets.token_hex(6)}")
    if will:
        client.will_set(topic(vessel_id, "health"), will, qos=1, retain=True)
    client.on_connect, client.on_subscribe, client.on_message = on_connect, on_subscribe, on_message
    client.on_connect_fail = lambda *_: down("the broker cannot be reached")
    client.on_disconnect = lambda *_: down("the connection was lost")
    client.on_publish = lambda _, __, message_id, *___: events.put(BrokerAck(message_id))
    client.loop_start()
    return client


def stop_client(client: Client) -> None:
    """Returns soon, even where the network thread is stuck on a dead link."""
    client.disconnect()
    stopper = threading.Thread(target=client.loop_stop, daemon=True)
    stopper.start()
    stopper.join(0.5)
