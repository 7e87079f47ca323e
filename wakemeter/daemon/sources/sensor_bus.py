"""The only code that transmits on CAN: the heater release, on the NOx sensors' own bus."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator

import can

from wakemeter.config.onboard import RELEASE_BITS

RELEASE_ID = 0x18FEDF00  # EEC3 from address 0: an engine's own identifier
LISTEN_S = 10.0  # from the first frame of a sensor, each time the adapter is opened
LEASE_S = 3.0  # a release that the main loop does not renew is withdrawn
_PERIOD_S = 0.2
_SEND_TIMEOUT_S = 0.05
_PADDING = b"\xff" * 7
_ENGINE_PGNS = (61443, 61444, 65247, 65266)  # EEC2, EEC1, EEC3, LFE1

Batch = list[can.Message] | None


class SensorBus:
    """The main loop calls `ask`; all else runs in the reader's thread, which hears every frame."""

    def __init__(self) -> None:
        self.barred: str | None = None  # why nothing may be sent here again
        self.sent_bits = 0
        self._asked = (0, -math.inf)
        self._sensor_since_s = math.inf
        self._due_s = -math.inf
        self._send_failure: str | None = None

    @property
    def problem(self) -> str | None:
        return f"no heater release: {self.barred}" if self.barred else self._send_failure

    def ask(self, bits: int) -> None:
        self._asked = (bits, time.monotonic() + LEASE_S)

    @contextlib.contextmanager
    def attached(self, bus: can.BusABC) -> Iterator[Callable[[Batch], Batch]]:
        """Gives a function to pass each batch through. Withdraws the release at the end."""
        self._sensor_since_s = math.inf  # the adapter may have been plugged into another bus

        def attend(batch: Batch) -> Batch:
            now_s = time.monotonic()
            for message in batch or ():
                self._hear(message, now_s)
            if now_s >= self._due_s:
                self._due_s = now_s + _PERIOD_S
                bits, until_s = self._asked
                listened = now_s - self._sensor_since_s >= LISTEN_S
                self._send(bus, bits if listened and now_s < until_s else 0)
            return batch

        try:
            yield attend
        finally:
            self._send(bus, 0)
            self.sent_bits = 0

    def _hear(self, message: can.Message, now_s: float) -> None:
        can_id = message.arbitration_id
        # Some adapters hand back what they have sent.
        echo = not message.is_rx and can_id == RELEASE_ID and message.data[:7] == _PADDING
        if message.is_error_frame or echo:
            return
        from_sensor = message.is_extended_id and (can_id & 0xFF) in RELEASE_BITS
        if from_sensor and (can_id >> 8 & 0x3FFFF) not in _ENGINE_PGNS:
            self._sensor_since_s = min(self._sensor_since_s, now_s)
        elif not self.barred:
            self.barred = f"frame 0x{can_id:08X} is no NOx sensor's, so an engine may be here"

    def _send(self, bus: can.BusABC, bits: int) -> None:
        if self.barred:  # not even a withdrawal
            self.sent_bits = 0
        elif bits or self.sent_bits:
            frame = can.Message(arbitration_id=RELEASE_ID, data=_PADDING + bytes([bits]))
            try:
                bus.send(frame, _SEND_TIMEOUT_S)
            except (can.CanError, OSError) as error:
                self._send_failure = f"cannot send the heater release (listen-only?): {error}"
            else:
                self.sent_bits, self._send_failure = bits, None
