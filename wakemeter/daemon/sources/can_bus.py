"""A CAN adapter, through python-can."""

import contextlib
import select
import socket
import time
from collections.abc import Callable, Iterator

import can

from wakemeter.config.onboard import CanSource
from wakemeter.core.errors import InputError
from wakemeter.daemon.sources.reader import CONNECT_TIMEOUT_S, READ_TIMEOUT_S, Reader, Sink
from wakemeter.daemon.sources.sensor_bus import SensorBus
from wakemeter.drivers.frames import frames_of

# Waking for every frame costs more than decoding it. A socket's buffer holds over 100 ms.
_GATHER_S = 0.02
BATCH_FRAMES = 64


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
            socket.create_connection(address, CONNECT_TIMEOUT_S).close()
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
        if (message := bus.recv(READ_TIMEOUT_S)) is None:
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
