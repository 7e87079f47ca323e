"""Serves the page's files and the latest state. Its threads compute nothing."""

import ipaddress
import json
import logging
import math
import socket
import socketserver
import threading
import time
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

log = logging.getLogger(__name__)

MOST_CONNECTIONS = 16
_WATCHED_S = 3.0  # after a request
_FRESH_S = 2.0
_FILES = {
    "/": ("page.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
}


class Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True
    request_queue_size = MOST_CONNECTIONS

    def __init__(self, host: str, port: int) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        super().__init__((host, port), _Handler)
        self.host = host
        self._slots = threading.Semaphore(MOST_CONNECTIONS)
        self._news = threading.Condition()
        self._state: dict[str, Any] | None = None
        self._shown_s = self._asked_s = -math.inf
        threading.Thread(target=self.serve_forever, name="wheelhouse", daemon=True).start()

    @property
    def watched(self) -> bool:
        return time.monotonic() - self._asked_s < _WATCHED_S

    def show(self, state: dict[str, Any]) -> None:
        with self._news:
            self._state, self._shown_s = state, time.monotonic()
            self._news.notify_all()

    def state(self) -> dict[str, Any] | None:
        """The first request after a pause waits for the main loop; None if that stands still."""
        self._asked_s = time.monotonic()
        with self._news:
            fresh = self._news.wait_for(
                lambda: time.monotonic() - self._shown_s < _FRESH_S, _FRESH_S
            )
            return self._state if fresh else None

    def close(self) -> None:
        self.shutdown()
        self.server_close()

    def process_request(self, request: Any, client_address: Any) -> None:
        if self._slots.acquire(blocking=False):
            super().process_request(request, client_address)
        else:
            self.shutdown_request(request)

    def process_request_thread(self, request: Any, client_address: Any) -> None:
        try:
            super().process_request_thread(request, client_address)
        finally:
            self._slots.release()

    def handle_error(self, request: Any, client_address: Any) -> None:
        log.debug("A request failed", exc_info=True)  # as when a tablet leaves the network


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 5

    def do_GET(self) -> None:
        route = self.path.partition("?")[0]
        if not _is_local(self.headers.get("Host", "localhost"), self.server.host):
            self.send_error(HTTPStatus.FORBIDDEN, "Open this page by its IP address")
        elif route in _FILES:
            name, kind = _FILES[route]
            self._send(Path(__file__).with_name(name).read_bytes(), kind)
        elif route != "/state.json":
            self.send_error(HTTPStatus.NOT_FOUND)
        elif state := self.server.state():
            self._send(json.dumps(state, allow_nan=False).encode(), "application/json")
        else:
            self.send_error(HTTPStatus.SERVICE_UNAVAILABLE, "No fresh figures")

    def _send(self, body: bytes, kind: str) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("Content-Security-Policy", "default-src 'self'; img-src data:")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """A line a second would wear the card."""


def _is_local(host_header: str, own_host: str) -> bool:
    """Keeps a web site from reading the ship's position by pointing its own name at us."""
    name = ""
    try:
        name = urlsplit(f"//{host_header}").hostname or ""
        ipaddress.ip_address(name)
    except ValueError:
        local = "." not in name or name.endswith((".local", ".lan", ".home.arpa"))
        return bool(name) and (local or name == own_host.lower())
    return True
