"""Adapters, each read by a thread of its own that only stamps and queues. Nothing transmits."""

import contextlib
import logging
import select
import socket
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

import can
import serial

from wakemeter.config.errors import InputError
from wakemeter.config.onboard import CanSource, NmeaSource
from wakemeter.daemon.pipeline import Pipeline
from wakemeter.drivers.frames import frames_of

log = logging.getLogger(__name__)

FIRST_RETRY_S = 0.5
LONGEST_RETRY_S = 10.0
_READ_TIMEOUT_S = 0.2
_CONNECT_TIMEOUT_S = 5.0
_NETWORK_SILENCE_S = 60.0  # a gateway that loses power closes no connection
_DAMAGE_REPORT_S = 600.0

Item = TypeVar("Item")


class Reader(ABC, Generic[Item]):
    """Keeps one adapter open, with back-off, until `stop`."""

    def __init__(self, name: str, networked: bool) -> None:
        self.name, self._networked = name, networked
        self.problem: str | None = None
        self._arrivals: deque[tuple[float, Item]] = deque()
        self._stopping = threading.Event()
        self._retry_s = FIRST_RETRY_S
        self.thread = threading.Thread(target=self._keep_reading, name=name, daemon=True)

    def stop(self) -> None:
        self._stopping.set()

    def hand_over(self, pipeline: Pipeline) -> None:
        if arrivals := [self._arrivals.popleft() for _ in range(len(self._arrivals))]:
            self._feed(pipeline, arrivals)

    @abstractmethod
    def _open(self) -> contextlib.AbstractContextManager[Callable[[], Item | None]]:
        """Gives a function that reads the next item, or None after a short wait."""

    @abstractmethod
    def _feed(self, pipeline: Pipeline, arrivals: list[tuple[float, Item]]) -> None: ...

    def _keep_reading(self) -> None:
        while not self._stopping.is_set():
            try:
                with self._open() as read:
                    if self.problem is None:
                        log.info("Listening to %s", self.name)
                    self._listen(read)
            except Exception as error:  # each maker's driver has errors of its own
                problem = (str(error) or type(error).__name__).splitlines()[0]
                if problem != self.problem:
                    log.warning("%s: %s; trying again", self.name, problem)
                self.problem = problem
            self._stopping.wait(self._retry_s)
            self._retry_s = min(2 * self._retry_s, LONGEST_RETRY_S)

    def _listen(self, read: Callable[[], Item | None]) -> None:
        heard_s = time.monotonic()
        while not self._stopping.is_set():
            if (item := read()) is not None:
                heard_s = time.monotonic()
                self._arrivals.append((heard_s, item))
                if self.problem is not None:
                    log.info("%s is heard again", self.name)
                self.problem, self._retry_s = None, FIRST_RETRY_S
            elif self._networked and time.monotonic() - heard_s > _NETWORK_SILENCE_S:
                self._retry_s = FIRST_RETRY_S
                raise TimeoutError(f"silent for {_NETWORK_SILENCE_S:g} s")


class CanReader(Reader[can.Message]):
    def __init__(self, source: CanSource) -> None:
        if source.interface not in can.VALID_INTERFACES:
            allowed = ", ".join(sorted(can.VALID_INTERFACES))
            raise InputError(f"interface = {source.interface!r}; allowed: {allowed}")
        super().__init__(source.name, networked=source.interface == "socketcand")
        self._source = source

    @contextlib.contextmanager
    def _open(self) -> Iterator[Callable[[], can.Message | None]]:
        source = self._source
        if self._networked:  # python-can would spin for 10 s on a port that nobody serves
            address = (source.options["host"], int(source.options["port"]))
            socket.create_connection(address, _CONNECT_TIMEOUT_S).close()
        with can.Bus(source.channel, source.interface, ignore_config=True, **source.options) as bus:

            def read() -> can.Message | None:
                message = bus.recv(_READ_TIMEOUT_S)
                if message is None and _server_has_left(bus):
                    raise ConnectionError("the server has closed the connection")
                return message

            yield read

    def _feed(self, pipeline: Pipeline, arrivals: list[tuple[float, can.Message]]) -> None:
        times_s, messages = zip(*arrivals, strict=True)
        pipeline.feed_can(frames_of(self.name, messages, times_s))


def _server_has_left(bus: can.BusABC) -> bool:
    """python-can's socketcand client takes the end of its stream for silence."""
    link = getattr(bus, "_SocketCanDaemonBus__socket", None)
    if link is None or not select.select([link], [], [], 0)[0]:
        return False
    return not link.recv(1, socket.MSG_PEEK)


class NmeaReader(Reader[bytes]):
    def __init__(self, source: NmeaSource) -> None:
        try:
            serial.serial_for_url(source.port, do_not_open=True)
        except ValueError as error:
            raise InputError(
                f"port = {source.port!r}; allowed: a device, or a URL such as socket://host:port"
            ) from error
        except OSError:
            pass  # a URL that searches for its adapter, which may be plugged in later
        super().__init__(source.name, networked=source.port.startswith(("socket:", "rfc2217:")))
        self._source = source
        self._damaged = 0
        self._report_due_s = time.monotonic() + 10  # the first line is usually cut short

    @contextlib.contextmanager
    def _open(self) -> Iterator[Callable[[], bytes | None]]:
        source = self._source
        with serial.serial_for_url(source.port, source.baudrate, timeout=_READ_TIMEOUT_S) as port:
            yield lambda: port.read(port.in_waiting or 1) or None

    def _feed(self, pipeline: Pipeline, arrivals: list[tuple[float, bytes]]) -> None:
        self._damaged += pipeline.feed_nmea(self.name, arrivals)
        if self._damaged > 1 and (now_s := time.monotonic()) >= self._report_due_s:
            log.warning(
                "%s: skipped %d damaged lines; is baudrate right?", self.name, self._damaged
            )
            self._damaged, self._report_due_s = 0, now_s + _DAMAGE_REPORT_S


def reader_for(source: CanSource | NmeaSource) -> Reader[Any]:
    return CanReader(source) if isinstance(source, CanSource) else NmeaReader(source)
