"""Adapters, each read by a thread of its own that only stamps and queues."""

import contextlib
import logging
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable
from typing import Generic, Protocol, TypeVar

from wakemeter.calc.sampling.readings import Readings
from wakemeter.drivers.frames import Frames

log = logging.getLogger(__name__)

FIRST_RETRY_S = 0.5
LONGEST_RETRY_S = 10.0
READ_TIMEOUT_S = 0.2
CONNECT_TIMEOUT_S = 5.0
_NETWORK_SILENCE_S = 60.0  # a gateway that loses power closes no connection

Item = TypeVar("Item")


class Sink(Protocol):
    """Takes what readers have heard: the daemon's pipeline, or a survey."""

    def feed_can(self, frames: Frames) -> None: ...

    def feed_nmea(self, port: str, chunks: Iterable[tuple[float, bytes]]) -> int: ...

    def feed_readings(self, readings: list[Readings]) -> None: ...


class Reader(ABC, Generic[Item]):
    """Keeps one adapter open, with back-off, until `stop`."""

    queue_limit: int  # items; past it the oldest go, so that a stalled daemon cannot fill memory
    remedy: str | None = None  # for a failure, where the advice for an adapter does not fit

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
