"""A bad mobile link, between two loopback ports."""

import socket
import threading
import time
from contextlib import suppress

from tests.support.servers import HOST, free_port


class Proxy:
    def __init__(self, target_port, upload_bytes_s=None):
        self.port = free_port()
        self.url = f"mqtt://{HOST}:{self.port}"
        self._target_port, self._upload_bytes_s = target_port, upload_bytes_s
        self._sockets, self._deaf = [], set()
        self._listener = socket.create_server((HOST, self.port))
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        _shut(self._listener)
        self.cut()

    def black_hole(self):
        """Present connections swallow everything for ever, and neither end hears of a close."""
        self._deaf.update(self._sockets)

    def cut(self):
        while self._sockets:
            _shut(self._sockets.pop())

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                try:
                    far = socket.create_connection((HOST, self._target_port))
                except OSError:
                    near.close()
                    continue
                self._sockets += [near, far]
                for way in ((near, far, self._upload_bytes_s), (far, near, None)):
                    threading.Thread(target=self._carry, args=way, daemon=True).start()

    def _carry(self, source, sink, bytes_s):
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(1024 if bytes_s else 65536):
                if bytes_s:
                    time.sleep(len(data) / bytes_s)
                if source not in self._deaf:
                    sink.sendall(data)
        source.close()
        if source not in self._deaf:
            _shut(sink)


def _shut(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()
