"""The MQTT client that ship and shore both use."""

import logging
import ssl
from typing import Any

from paho.mqtt.client import MQTT_LOG_ERR, Client, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode

from wakemeter.config.connection import Connection
from wakemeter.link.tls import explain, explain_alert, tls_context

log = logging.getLogger(__name__)

KEEPALIVE_S = 60  # a half-open link is noticed within twice this
LONGEST_RETRY_S = 15


class _ClosingSocket(ssl.SSLSocket):
    """Closes itself when its handshake fails. paho leaves that to the garbage collector."""

    def do_handshake(self, block: bool = False) -> None:
        try:
            super().do_handshake(block)
        except OSError:
            self.close()
            raise


class _ExplainingClient(Client):
    """Keeps why TLS failed, which paho tells none of its connection callbacks."""

    tls_problem: str | None = None
    _logged: str | None = None

    def reconnect(self) -> MQTTErrorCode:
        self.tls_problem = None
        try:
            return super().reconnect()
        except ssl.SSLError as error:
            self._keep(explain(error, self.host))
            raise

    def watch_for_alerts(self, _client: Client, _data: Any, level: int, message: str) -> None:
        # In TLS 1.3 the broker judges our certificate after our side of the handshake is done.
        if level != MQTT_LOG_ERR:
            return
        if problem := explain_alert(message) or self._unread_alert():
            self._keep(problem)

    def _unread_alert(self) -> str | None:
        """Where the broker hung up before our first write, its reason still waits to be read."""
        try:
            if broken := self.socket():
                broken.recv(1)
        except OSError as error:
            return explain_alert(str(error))
        return None

    def _keep(self, problem: str) -> None:
        if problem != self._logged:
            log.warning("No secure connection to %s: %s", self.host, problem)
        self.tls_problem = self._logged = problem


def tls_problem(client: Client) -> str | None:
    """Why the latest attempt failed, if TLS was the cause."""
    return client.tls_problem if isinstance(client, _ExplainingClient) else None


def new_client(connection: Connection, client_id: str) -> Client:
    """A client that connects, and reconnects, once its loop is started.

    The session is clean: what is not receipted is sent again, so the broker need keep nothing.
    A refused certificate is tried again too, as a ship's clock may be wrong at boot.
    Raises InputError if a certificate, key or password cannot be read.
    """
    client = _ExplainingClient(
        CallbackAPIVersion.VERSION2, client_id, clean_session=True, protocol=MQTTv311
    )
    if connection.uses_tls:
        context = tls_context(connection)
        context.sslsocket_class = _ClosingSocket
        client.tls_set_context(context)
        client.on_log = client.watch_for_alerts
    if connection.username:
        client.username_pw_set(connection.username, connection.password())
    client.reconnect_delay_set(1, LONGEST_RETRY_S)
    client.connect_async(connection.host, connection.port, KEEPALIVE_S)
    return client
