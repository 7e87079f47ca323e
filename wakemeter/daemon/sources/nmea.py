"""NMEA 0183 from a serial port, TCP, UDP or gpsd."""

import contextlib
import logging
import re
import select
import socket
import time
from collections.abc import Callable, Iterator

import serial

from wakemeter.config.onboard import NmeaSource
from wakemeter.core.errors import InputError
from wakemeter.daemon.sources.reader import CONNECT_TIMEOUT_S, READ_TIMEOUT_S, Reader, Sink
from wakemeter.drivers.nmea0183.gpsd import GpsdSession

log = logging.getLogger(__name__)

_DAMAGE_REPORT_S = 600.0
_MOST_BYTES = 65_536
_MOST_SENDERS = 16
_CHECKSUM_AT_END = re.compile(rb"\*[0-9A-Fa-f]{2}\Z")

Chunk = tuple[str, bytes]  # the name of a stream, and its next bytes
Read = Callable[[], Chunk | None]


class NmeaReader(Reader[Chunk]):
    queue_limit = 20_000  # pyserial's network ports give single bytes

    def __init__(self, source: NmeaSource) -> None:
        if source.address is None:
            _check_port(source.port)
        networked = source.port.lower().startswith(("socket:", "rfc2217:", "tcp:", "gpsd:"))
        super().__init__(source.name, networked)
        if source.address:
            self.remedy = "Check the network, the address and port, and that the instruments send."
        self._source = source
        self._streams: dict[str, str] = {}  # by UDP sender
        self._damaged = 0
        self._report_due_s = time.monotonic() + 10  # the first line is usually cut short

    def _open(self) -> contextlib.AbstractContextManager[Read]:
        if (address := self._source.address) is None:
            return self._serial()
        opener = {"tcp": self._tcp, "udp": self._udp, "gpsd": self._gpsd}[address.scheme]
        return opener(address.host, address.port)

    def _chunk(self, data: bytes) -> Chunk | None:
        return (self.name, data) if data else None

    @contextlib.contextmanager
    def _serial(self) -> Iterator[Read]:
        source = self._source
        # Exclusive, as two readers of a port would each get half of every line.
        with serial.serial_for_url(
            source.port, source.baudrate, timeout=READ_TIMEOUT_S, exclusive=True
        ) as port:
            yield lambda: self._chunk(port.read(port.in_waiting or 1))

    @contextlib.contextmanager
    def _tcp(self, host: str, port: int) -> Iterator[Read]:
        with socket.create_connection((host, port), CONNECT_TIMEOUT_S) as link:
            yield lambda: self._chunk(_receive(link))

    @contextlib.contextmanager
    def _gpsd(self, host: str, port: int) -> Iterator[Read]:
        with socket.create_connection((host, port), CONNECT_TIMEOUT_S) as link:
            session = GpsdSession(time.monotonic())
            link.sendall(session.GREETING)

            def read() -> Chunk | None:
                sentences, answer = session.feed(time.monotonic(), _receive(link))
                if answer:
                    link.sendall(answer)
                return self._chunk(sentences)

            yield read

    @contextlib.contextmanager
    def _udp(self, host: str, port: int) -> Iterator[Read]:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        with socket.socket(family, socket.SOCK_DGRAM) as link:
            link.bind((host, port))

            def read() -> Chunk | None:
                if not select.select([link], [], [], READ_TIMEOUT_S)[0]:
                    return None
                data, (sender, *_) = link.recvfrom(_MOST_BYTES)
                if _CHECKSUM_AT_END.search(data):  # some senders leave the line end out
                    data += b"\r\n"
                return (stream, data) if (stream := self._stream_of(sender)) else None

            yield read

    def _stream_of(self, sender: str) -> str | None:
        """Each sender is a port of its own, so that two receivers are never interleaved."""
        streams = self._streams
        if sender not in streams and len(streams) < _MOST_SENDERS:
            streams[sender] = f"{self.name} from {sender}" if streams else self.name
        return streams.get(sender)

    def _feed(self, pipeline: Sink, arrivals: list[tuple[float, Chunk]]) -> None:
        streams: dict[str, list[tuple[float, bytes]]] = {}
        for time_s, (stream, data) in arrivals:
            streams.setdefault(stream, []).append((time_s, data))
        self._damaged += sum(pipeline.feed_nmea(*stream) for stream in streams.items())
        if self._damaged > 1 and (now_s := time.monotonic()) >= self._report_due_s:
            log.warning(
                "%s: skipped %d damaged lines; is baudrate right?", self.name, self._damaged
            )
            self._damaged, self._report_due_s = 0, now_s + _DAMAGE_REPORT_S


def _check_port(port: str) -> None:
    try:
        serial.serial_for_url(port, do_not_open=True)
    except ValueError as error:
        raise InputError(
            f"port = {port!r}; allowed: a device, or a URL such as tcp://host:port, "
            "udp://address:port, gpsd://host or socket://host:port"
        ) from error
    except OSError:
        pass  # a URL that searches for its adapter, which may be plugged in later


def _receive(link: socket.socket) -> bytes:
    """What has come, or nothing after a short wait."""
    if not select.select([link], [], [], READ_TIMEOUT_S)[0]:
        return b""
    if not (data := link.recv(_MOST_BYTES)):
        raise ConnectionError("the server has closed the connection")
    return data
