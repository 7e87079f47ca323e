"""Uvicorn in a thread of the shore's process."""

import logging
import socket
import threading
from typing import Self

import uvicorn

from wakemeter.config.shore import ShoreConfig, split_address
from wakemeter.core.errors import InputError, WakemeterError
from wakemeter.shore.logins import Logins
from wakemeter.shore.store import Store
from wakemeter.shore.web.app import create_app

log = logging.getLogger(__name__)

_GRACE_S = 3
_CONNECTIONS = 200  # leaves ingest its share of the process's file descriptors


class CannotListen(WakemeterError):
    pass


class WebServer:
    """Holds its port inside the `with` block, and answers while `run` runs."""

    def __init__(self, store: Store, config: ShoreConfig) -> None:
        self._listen = config.web.listen
        self.url = f"http://{self._listen}"
        if not config.web.on_loopback:
            if not Logins(store).all():
                raise InputError(
                    f"web.listen = {self._listen!r} can be reached from other machines, and there "
                    "are no logins: run `wakemeter account add`, or listen on 127.0.0.1"
                )
            log.warning(
                "Passwords travel unencrypted to %s: put an HTTPS proxy before it", self.url
            )
        self.app = create_app(store, config)
        self._settings = uvicorn.Config(
            self.app,
            log_config=None,
            access_log=False,
            server_header=False,
            lifespan="off",
            ws="none",
            limit_concurrency=_CONNECTIONS,
            timeout_graceful_shutdown=_GRACE_S,
        )

    def __enter__(self) -> Self:
        host, port = split_address(self._listen)
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            self._socket = socket.create_server((host, port), family=family)
        except OSError as error:
            cause = str(error.strerror).partition(" (")[0]
            raise CannotListen(
                f"cannot serve pages on {self._listen}: {cause}; "
                'set web.listen to another address, or to "off"'
            ) from error
        # Connections inherit this. Without it, a body waits 40 ms behind its headers.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()

    def run(self, stop: threading.Event) -> None:
        _Server(self._settings, stop).run([self._socket])


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, stop: threading.Event) -> None:
        super().__init__(config)
        self._stop = stop

    async def on_tick(self, counter: int) -> bool:
        return await super().on_tick(counter) or self._stop.is_set()
