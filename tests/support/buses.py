"""A CAN bus and a serial port that need no hardware. Neither simulates bit rates or bus errors."""

import os
import select
import socket
import threading
import time
import tty
from contextlib import suppress
from pathlib import Path

from tests.support.servers import HOST, free_port, wait_until

# python-can fails if a frame arrives in the same read as the last handshake reply.
HANDSHAKE_PAUSE_S = 0.3
TIMEOUT_S = 30


def _commands(connection):
    """The words of each `< ... >` that a client sends."""
    pending = b""
    while chunk := connection.recv(4096):
        *complete, pending = (pending + chunk).split(b">")
        for command in complete:
            yield command.decode().strip("< ").split()


def _frame_text(can_id, data):
    identifier = f"{can_id:08X}" if can_id > 0x7FF else f"{can_id:03X}"
    return f"< frame {identifier} {time.time():.6f} {bytes(data).hex().upper()} >"


class SocketcandServer:
    """Serves python-can's `socketcand` interface. As on a bus, unheard frames are lost."""

    def __init__(self):
        self.port = free_port()
        self.received = []  # (can_id, data) of every frame that a client transmitted
        self._connections = []
        self._clients = []  # the connections that have finished the handshake
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._listener = socket.create_server((HOST, self.port))
        self._acceptor = threading.Thread(target=self._accept, daemon=True)
        self._acceptor.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self._closing.set()
        self._acceptor.join()
        self._listener.close()
        self.drop_clients()

    def source_toml(self):
        return (
            '[[source]]\ntype = "can"\ninterface = "socketcand"\nchannel = "can0"\n'
            f'options = {{ host = "{HOST}", port = {self.port} }}\n'
        )

    def wait_for_client(self, timeout_s=TIMEOUT_S):
        wait_until(lambda: self._clients, timeout_s, "a CAN client")

    def send(self, can_id, data):
        self.send_many([(can_id, data)])

    def send_many(self, frames):
        """Sends (can_id, data) pairs to every client, stamped with the present time."""
        text = "".join(_frame_text(can_id, data) for can_id, data in frames).encode()
        for client in list(self._clients):
            with suppress(OSError):  # the client has just left
                client.sendall(text)

    def drop_clients(self):
        with self._lock:
            for connection in self._connections:
                with suppress(OSError):
                    connection.shutdown(socket.SHUT_RDWR)
            self._connections, self._clients = [], []

    def _accept(self):
        while not self._closing.is_set():
            if select.select([self._listener], [], [], 0.05)[0]:
                connection, _ = self._listener.accept()
                with self._lock:
                    self._connections.append(connection)
                threading.Thread(target=self._serve, args=[connection], daemon=True).start()

    def _serve(self, connection):
        with connection, suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.sendall(b"< hi >")
            for command in _commands(connection):
                self._obey(connection, command)
        with self._lock, suppress(ValueError):
            self._connections.remove(connection)
            self._clients.remove(connection)

    def _obey(self, connection, command):
        match command:
            case ["open", _]:
                connection.sendall(b"< ok >")
            case ["rawmode"]:
                connection.sendall(b"< ok >")
                time.sleep(HANDSHAKE_PAUSE_S)
                with self._lock:
                    if connection in self._connections:
                        self._clients.append(connection)
            case ["send", can_id, _, *data]:
                self.received.append((int(can_id, 16), bytes(int(byte, 16) for byte in data)))


class SerialPty:
    """A USB serial adapter: `port` is a path that stays the same when it is plugged in again.

    pyserial discards what was written before it opened the port.
    """

    def __init__(self, folder, name="ttyUSB0"):
        self._link = Path(folder) / name
        self._link.parent.mkdir(parents=True, exist_ok=True)
        self.port = str(self._link)
        self._ends = ()
        self.replug()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.unplug()

    def source_toml(self):
        return f"[[source]]\ntype = \"nmea0183\"\nport = '{self.port}'\n"

    def write(self, data):
        assert self._ends, f"{self.port} is unplugged"
        instrument, _ = self._ends
        while data:
            writable = select.select([], [instrument], [], TIMEOUT_S)[1]
            assert writable, f"Nobody reads {self.port}"
            with suppress(BlockingIOError):
                data = data[os.write(instrument, data) :]

    def unplug(self):
        self._link.unlink(missing_ok=True)
        for end in self._ends:
            os.close(end)
        self._ends = ()

    def replug(self):
        self.unplug()
        instrument, device = self._ends = os.openpty()
        os.set_blocking(instrument, False)
        tty.setraw(device)
        self._link.symlink_to(os.ttyname(device))
