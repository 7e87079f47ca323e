"""The MQTT client that ship and shore both use."""

from paho.mqtt.client import Client, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion

from wakemeter.config.connection import Connection

KEEPALIVE_S = 60  # a half-open link is noticed within twice this
LONGEST_RETRY_S = 15


def new_client(connection: Connection, client_id: str) -> Client:
    """A client that connects, and reconnects, once its loop is started.

    The session is clean: what is not receipted is sent again, so the broker need keep nothing.
    """
    client = Client(CallbackAPIVersion.VERSION2, client_id, clean_session=True, protocol=MQTTv311)
    if connection.uses_tls:
        client.tls_set()
    client.reconnect_delay_set(1, LONGEST_RETRY_S)
    client.connect_async(connection.host, connection.port, KEEPALIVE_S)
    return client
