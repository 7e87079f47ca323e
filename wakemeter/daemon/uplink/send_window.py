"""The send window: which blocks to send or resend next, with no clock and no socket.

A block leaves the outbox only on the shore's receipt.
"""

import hashlib
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

WINDOW = 120  # blocks without a receipt; the shore stores long runs far faster than short ones
AHEAD_BYTES = 16 << 10  # unacknowledged by the broker; bounds the delay of a live value
RESEND_S = 3.0
LONGEST_RESEND_S = 30.0
LONGEST_RETRY_S = 600.0  # between tries of one skipped block


class Outbox(Protocol):
    """Blocks under rising ids."""

    def waiting(self, after_id: int, limit: int) -> list[tuple[int, bytes]]: ...

    def release(self, ids: Sequence[int]) -> None: ...


@dataclass
class InFlight:
    block_id: int
    wire: bytes
    probe: bool = False  # sent once, out of order, to see whether the shore takes it
    ignored: bool = False  # it got no receipt while others did
    attempts: int = 0
    message_id: int | None = None  # set while the MQTT client is still delivering it
    acked_s: float | None = None  # when the broker took it


class SendWindow:
    """Oldest first. A block that the shore ignores twice is skipped, and retried with back-off."""

    def __init__(self, outbox: Outbox, now_s: float) -> None:
        self._outbox = outbox
        self.in_flight: dict[bytes, InFlight] = {}  # by digest
        self.skipped: dict[int, None] = {}  # ids, in the order in which to try them again
        self._last_id = 0
        self._got_receipt = True  # a receipt came since the last resending
        self._round_trip_s = 0.0  # how long the shore took lately
        self._resend_s = self._retry_s = RESEND_S
        self._resent_s = self._retried_s = now_s
        self._probes = 0

    def due(self, now_s: float) -> list[InFlight]:
        """What to publish now; the caller sets each one's `message_id`."""
        self._resend_overdue(now_s)
        self._retry_skipped(now_s)
        self._fill()
        flights, due = self.in_flight.values(), []
        ahead_bytes = sum(len(each.wire) for each in flights if each.message_id is not None)
        for flight in flights:
            if flight.message_id is None and flight.acked_s is None:
                if ahead_bytes and ahead_bytes + len(flight.wire) > AHEAD_BYTES:
                    break
                ahead_bytes += len(flight.wire)
                flight.attempts += 1
                due.append(flight)
        return due

    def broker_acked(self, message_id: int, now_s: float) -> None:
        for flight in self.in_flight.values():
            if flight.message_id == message_id:
                flight.message_id, flight.acked_s = None, now_s

    def reconnected(self) -> None:
        """The broker may have dropped all that it took."""
        self._resend_s = RESEND_S
        for flight in self.in_flight.values():
            flight.acked_s, flight.ignored = None, False

    def rewind(self) -> None:
        """Older blocks have come back into the outbox."""
        self._last_id = 0

    def release(self, digests: Iterable[bytes], now_s: float) -> int:
        """Releases the blocks that a verified receipt names, and returns how many."""
        flights = [self.in_flight.pop(digest) for digest in digests]
        self._got_receipt, self._resend_s = True, RESEND_S
        waits_s = [now_s - f.acked_s for f in flights if f.acked_s and f.attempts == 1]
        self._round_trip_s = max(waits_s, default=self._round_trip_s)
        if any(flight.block_id in self.skipped for flight in flights):
            self.skipped.clear()  # the shore now accepts what it ignored
            self.rewind()
        # By content, as an id may name another block once a damaged spool has been replaced.
        ids = [f.block_id for f in flights if self._block_from(f.block_id) == (f.block_id, f.wire)]
        self._outbox.release(ids)
        return len(ids)

    def _fill(self) -> None:
        if not self.in_flight and not self.skipped:
            self.rewind()  # a spool that could not be read for a while may have hidden some
        while (room := WINDOW - len(self.in_flight)) > 0:
            blocks = self._outbox.waiting(self._last_id, room)
            for self._last_id, wire in blocks:
                if self._last_id not in self.skipped:
                    self._add(self._last_id, wire).probe = False
            if len(blocks) < room:
                return

    def _add(self, block_id: int, wire: bytes) -> InFlight:
        flight = InFlight(block_id, wire, probe=True)
        flight = self.in_flight.setdefault(hashlib.sha256(wire).digest(), flight)
        flight.block_id = block_id
        return flight

    def _resend_overdue(self, now_s: float) -> None:
        if now_s - self._resent_s < self._resend_s:
            return
        timeout_s = min(max(RESEND_S, 2 * self._round_trip_s), LONGEST_RESEND_S)
        overdue = []
        for digest, flight in list(self.in_flight.items()):
            if flight.acked_s is None or now_s - flight.acked_s < timeout_s:
                continue
            if flight.probe:
                del self.in_flight[digest]
            elif self._got_receipt and flight.ignored:
                self._skip(digest, now_s)
            else:
                flight.ignored |= self._got_receipt
                overdue.append(flight)
        if not overdue:
            return
        if not self._got_receipt:
            # Mobile data is dear: try a silent shore with the oldest block and one other.
            longest_ago = min(overdue, key=lambda flight: flight.acked_s or 0)
            overdue = [overdue[0]] if self._probe_beyond_window() else [overdue[0], longest_ago]
            self._resend_s = min(2 * self._resend_s, LONGEST_RESEND_S)
        self._got_receipt, self._resent_s = False, now_s
        for flight in overdue:
            flight.acked_s = None

    def _probe_beyond_window(self) -> bool:
        """Tries a block from beyond the window, to tell a refusing shore from an absent one."""
        newest_id, step = self._last_id, 1 << 40
        while step:
            if self._block_from(newest_id + step):
                newest_id += step
            step //= 2
        if newest_id == self._last_id:
            return False
        self._probes += 1
        any_id = random.Random(self._probes).randint(self._last_id + 1, newest_id)
        if block := self._block_from(newest_id if self._probes % 2 else any_id):
            self._add(*block)
        return block is not None

    def _skip(self, digest: bytes, now_s: float) -> None:
        if not self.skipped:
            self._retry_s, self._retried_s = RESEND_S, now_s
        self.skipped[self.in_flight.pop(digest).block_id] = None

    def _retry_skipped(self, now_s: float) -> None:
        if not self.skipped or now_s - self._retried_s < self._retry_s:
            return
        self._retry_s, self._retried_s = min(2 * self._retry_s, LONGEST_RETRY_S), now_s
        block_id = next(iter(self.skipped))
        del self.skipped[block_id]
        if (block := self._block_from(block_id)) and block[0] == block_id:
            self.skipped[block_id] = None
            self._add(*block)

    def _block_from(self, block_id: int) -> tuple[int, bytes] | None:
        return next(iter(self._outbox.waiting(block_id - 1, 1)), None)
