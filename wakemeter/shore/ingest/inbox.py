"""Messages that wait between the network's thread and the one that stores them."""

import threading
from collections import deque

from wakemeter.link.block import MAX_WIRE_BYTES
from wakemeter.shore.ingest.ingest import Message

MAX_WAITING = 20_000
MAX_WAITING_BYTES = 64 << 20
# A batch is one transaction; a short one keeps receipts and a shutdown prompt.
MAX_BATCH = 500
MAX_BATCH_BYTES = 2 << 20
BEHIND_AT = 200  # waiting messages, from which ingest counts as behind


class Inbox:
    """What does not fit is dropped, as a ship resends whatever has no receipt."""

    def __init__(self) -> None:
        self._messages: deque[Message] = deque()
        self._bytes = 0
        self._arrived = threading.Condition()

    def put(self, topic: str, payload: bytes) -> None:
        payload = payload[: MAX_WIRE_BYTES + 1]  # still too large, and refused as such
        with self._arrived:
            if len(self._messages) < MAX_WAITING and self._bytes < MAX_WAITING_BYTES:
                self._messages.append(Message(topic, payload))
                self._bytes += len(payload)
                self._arrived.notify()

    def is_behind(self) -> bool:
        return len(self._messages) >= BEHIND_AT

    def batch(self, timeout_s: float) -> list[Message]:
        """The oldest messages; none if nothing comes in time."""
        batch: list[Message] = []
        with self._arrived:
            self._arrived.wait_for(lambda: self._messages, timeout_s)
            leave_bytes = self._bytes - MAX_BATCH_BYTES
            while self._messages and len(batch) < MAX_BATCH and self._bytes > leave_bytes:
                batch.append(self._messages.popleft())
                self._bytes -= len(batch[-1].payload)
        return batch
