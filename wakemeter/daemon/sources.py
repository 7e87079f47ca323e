"""Adapters, each read by a thread of its own that only stamps and queues."""

import contextlib
import logging
import select
import socket
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Generic, Protocol, TypeVar

import can
import serial

from wakemeter.config.errors import InputError
from wakemeter.config.onboard import CanSource, NmeaSource
from wakemeter.daemon.sensor_bus import SensorBus
from wakemeter.drivers.frames import Frames, frames_of

log = logging.getLogger(__name__)

FIRST_RETRY_S = 0.5
LONGEST_RETRY_S = 10.0
_READ_TIMEOUT_S = 0.2
_CONNECT_TIMEOUT_S = 5.0
_NETWORK_SILENCE_S = 60.0  # a gateway that loses power closes no connection
_DAMAGE_REPORT_S = 600.0
# Waking for every frame costs more than decoding it. A socket's buffer holds over 100 ms.
_GATHER_S = 0.02
BATCH_FRAMES = 64

Item = TypeVar("Item")


class Sink(Protocol):
    """Takes what readers have heard: the daemon's pipeline, or a survey."""

    def feed_can(self, frames: Frames) -> None: ...

    def feed_nmea(self, port: str, chunks: Iterable[tuple[float, bytes]]) -> int: ...


class Reader(ABC, Generic[Item]):
    """Keeps one adapter open, with back-off, until `stop`."""

    queue_limit: int  # items; past it the oldest go, so that a stalled daemon cannot fill memory

    def __init__(self, name: str, networked: bool) -> None:
        self.name, self._networked = name, networked
        self.overflows = 0  # items lost to a full queue
        self._reported_overflows = 0
        self._failure: str | None = None
        self._heard_s: float | None = None
        self._arrivals: deque[tuple[float, Item]] = deque(maxlen=self.queue_limit)
        self._stopping = threading.Event()
        self._retry_s = FIRST_RETRY_S
        self.thread = threading.Thread(target=self._keep_reading, name=name, daemon=True)

    @property
    def problem(self) -> str | None:
        return self._failure

    @property
    def heard_ago_s(self) -> float | None:
        return None if self._heard_s is None else time.monotonic() - self._heard_s

    def stop(self) -> None:
        self._stopping.set()

    def hand_over(self, pipeline: Sink) -> None:
        if arrivals := [self._arrivals.popleft() for _ in range(len(self._arrivals))]:
            self._feed(pipeline, arrivals)
        if self.overflows > self._reported_overflows:
            self._reported_overflows = self.overflows
            log.warning("%s: the daemon fell behind, and lost the oldest input", self.name)

    @abstractmethod
    def _open(self) -> contextlib.AbstractContextManager[Callable[[], Item | None]]:
        """Gives a function that reads the next item, or None after a short wait."""

    @abstractmethod
    def _feed(self, pipeline: Sink, arrivals: list[tuple[float, Item]]) -> None: ...

    def _keep_reading(self) -> None:
        while not self._stopping.is_set():
            try:
                with self._open() as read:
                    if self._failure is None:
                        log.info("Listening to %s", self.name)
                    self._listen(read)
            except Exception as error:  # each maker's driver has errors of its own
                problem = (str(error) or type(error).__name__).splitlines()[0]
                if problem != self._failure:
                    log.warning("%s: %s; trying again", self.name, problem)
                self._failure = problem
            self._stopping.wait(self._retry_s)
            self._retry_s = min(2 * self._retry_s, LONGEST_RETRY_S)

    def _listen(self, read: Callable[[], Item | None]) -> None:
        heard_s = time.monotonic()
        while not self._stopping.is_set():
            if (item := read()) is not None:
                self._heard_s = heard_s = time.monotonic()
                self.overflows += len(self._arrivals) == self.queue_limit
                self._arrivals.append((heard_s, item))
                if self._failure is not None:
                    log.info("%s is heard again", self.name)
                self._failure, self._retry_s = None, FIRST_RETRY_S
            elif self._networked and time.monotonic() - heard_s > _NETWORK_SILENCE_S:
                self._retry_s = FIRST_RETRY_S
                raise TimeoutError(f"silent for {_NETWORK_SILENCE_S:g} s")


class CanReader(Reader[list[can.Message]]):
    """Transmits only through `sensor_bus`, which no other bus than the NOx sensors' own has."""

    queue_limit = 1000  # 20 s of a busy bus

    def __init__(self, source: CanSource) -> None:
        if source.interface not in can.VALID_INTERFACES:
            allowed = ", ".join(sorted(can.VALID_INTERFACES))
            raise InputError(f"interface = {source.interface!r}; allowed: {allowed}")
        super().__init__(source.name, networked=source.interface == "socketcand")
        self._source = source
        self.sensor_bus = SensorBus() if source.heater_release else None

    @property
    def problem(self) -> str | None:
        return self._failure or (self.sensor_bus.problem if self.sensor_bus else None)

    @contextlib.contextmanager
    def _open(self) -> Iterator[Callable[[], list[can.Message] | None]]:
        source = self._source
        if self._networked:  # python-can would spin for 10 s on a port that nobody serves
            address = (source.options["host"], int(source.options["port"]))
            socket.create_connection(address, _CONNECT_TIMEOUT_S).close()
        with can.Bus(source.channel, source.interface, ignore_config=True, **source.options) as bus:
            batches = _batches(bus)
            if self.sensor_bus is None:
                yield batches.__next__
            else:
                with self.sensor_bus.attached(bus) as attend:
                    yield lambda: attend(next(batches))

    def _feed(self, pipeline: Sink, arrivals: list[tuple[float, list[can.Message]]]) -> None:
        messages: list[can.Message] = []
        times_s: list[float] = []
        for time_s, batch in arrivals:
            messages += batch
            times_s += [time_s] * len(batch)
        pipeline.feed_can(frames_of(self.name, messages, times_s))


def _batches(bus: can.BusABC) -> Iterator[list[can.Message] | None]:
    """The frames that have come, or None after a short wait."""
    while True:
        if (message := bus.recv(_READ_TIMEOUT_S)) is None:
            if _server_has_left(bus):
                raise ConnectionError("the server has closed the connection")
            yield None
            continue
        batch = [message]
        try:
            while len(batch) < BATCH_FRAMES and (message := bus.recv(0)) is not None:
                batch.append(message)
        except Exception:
            yield batch  # the last frames of a failing adapter count too
            raise
        yield batch
        if len(batch) < BATCH_FRAMES:
            time.sleep(_GATHER_S)


def _server_has_left(bus: can.BusABC) -> bool:
    """python-can's socketcand client takes the end of its stream for silence."""
    link = getattr(bus, "_SocketCanDaemonBus__socket", None)
    if link is None or not select.select([link], [], [], 0)[0]:
        return False
    return not link.recv(1, socket.MSG_PEEK)


class NmeaReader(Reader[bytes]):
    queue_limit = 20_000  # a network port gives single bytes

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
        # Exclusive, as two readers of a port would each get half of every line.
        with serial.serial_for_url(
            source.port, source.baudrate, timeout=_READ_TIMEOUT_S, exclusive=True
        ) as port:
            yield lambda: port.read(port.in_waiting or 1) or None

    def _feed(self, pipeline: Sink, arrivals: list[tuple[float, bytes]]) -> None:
        self._damaged += pipeline.feed_nmea(self.name, arrivals)
        if self._damaged > 1 and (now_s := time.monotonic()) >= self._report_due_s:
            log.warning(
                "%s: skipped %d damaged lines; is baudrate right?", self.name, self._damaged
            )
            self._damaged, self._report_due_s = 0, now_s + _DAMAGE_REPORT_S


def reader_for(source: CanSource | NmeaSource) -> Reader[Any]:
    return CanReader(source) if isinstance(source, CanSource) else NmeaReader(source)
