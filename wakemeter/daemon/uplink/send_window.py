"""Which block to send next. It has no clock and no socket, and removes only what is receipted."""

import hashlib
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

WINDOW = 120  # blocks without a receipt; the shore stores long runs far faster than short ones
AHEAD_BYTES = 16 << 10  # on the way to the broker, and so all that a live value can wait behind
RESEND_S = 3.0
LONGEST_RESEND_S = 30.0
LONGEST_RETRY_S = 600.0  # between tries of one passed-over block


class Outbox(Protocol):
    """Blocks under rising ids."""

    def waiting(self, after_id: int, limit: int) -> list[tuple[int, bytes]]: ...

    def release(self, ids: Sequence[int]) -> None: ...


@dataclass
class Flight:
    block_id: int
    wire: bytes
    trial: bool = False  # sent once, out of turn, to see whether the shore takes it
    ignored: bool = False  # it got no receipt while others did
    sendings: int = 0
    message_id: int | None = None  # set while the MQTT client is still delivering it
    handed_s: float | None = None  # when the broker took it


class Window:
    """Oldest first. A block that the shore ignores twice stays in the outbox and is passed over."""

    def __init__(self, outbox: Outbox, now_s: float) -> None:
        self._outbox = outbox
        self.flights: dict[bytes, Flight] = {}  # by digest
        self.passed_over: dict[int, None] = {}  # ids, in the order in which to try them again
        self._last_id = 0
        self._heard = True  # a receipt came since the last resending
        self._answer_s = 0.0  # how long the shore took lately
        self._resend_s = self._retry_s = RESEND_S
        self._resent_s = self._retried_s = now_s
        self._scouts = 0

    def due(self, now_s: float) -> list[Flight]:
        """What to publish now; the caller sets each one's `message_id`."""
        self._resend_overdue(now_s)
        self._retry_passed_over(now_s)
        self._fill()
        flights, due = self.flights.values(), []
        ahead_bytes = sum(len(each.wire) for each in flights if each.message_id is not None)
        for flight in flights:
            if flight.message_id is None and flight.handed_s is None:
                if ahead_bytes and ahead_bytes + len(flight.wire) > AHEAD_BYTES:
                    break
                ahead_bytes += len(flight.wire)
                flight.sendings += 1
                due.append(flight)
        return due

    def handed(self, message_id: int, now_s: float) -> None:
        for flight in self.flights.values():
            if flight.message_id == message_id:
                flight.message_id, flight.handed_s = None, now_s

    def reconnected(self) -> None:
        """The broker may have dropped all that it took."""
        self._resend_s = RESEND_S
        for flight in self.flights.values():
            flight.handed_s, flight.ignored = None, False

    def rewind(self) -> None:
        """Older blocks have come back into the outbox."""
        self._last_id = 0

    def release(self, digests: Iterable[bytes], now_s: float) -> int:
        """For blocks in flight that a true receipt names."""
        flights = [self.flights.pop(digest) for digest in digests]
        self._heard, self._resend_s = True, RESEND_S
        waits_s = [now_s - f.handed_s for f in flights if f.handed_s and f.sendings == 1]
        self._answer_s = max(waits_s, default=self._answer_s)
        if any(flight.block_id in self.passed_over for flight in flights):
            self.passed_over.clear()  # the shore has changed its mind
            self.rewind()
        # By content, as an id may name another block once a damaged spool has been replaced.
        ids = [f.block_id for f in flights if self._block_from(f.block_id) == (f.block_id, f.wire)]
        self._outbox.release(ids)
        return len(ids)

    def _fill(self) -> None:
        if not self.flights and not self.passed_over:
            self.rewind()  # a spool that could not be read for a while may have hidden some
        while (room := WINDOW - len(self.flights)) > 0:
            blocks = self._outbox.waiting(self._last_id, room)
            for self._last_id, wire in blocks:
                if self._last_id not in self.passed_over:
                    self._board(self._last_id, wire).trial = False
            if len(blocks) < room:
                return

    def _board(self, block_id: int, wire: bytes) -> Flight:
        flight = Flight(block_id, wire, trial=True)
        flight = self.flights.setdefault(hashlib.sha256(wire).digest(), flight)
        flight.block_id = block_id
        return flight

    def _resend_overdue(self, now_s: float) -> None:
        if now_s - self._resent_s < self._resend_s:
            return
        patience_s = min(max(RESEND_S, 2 * self._answer_s), LONGEST_RESEND_S)
        overdue = []
        for digest, flight in list(self.flights.items()):
            if flight.handed_s is None or now_s - flight.handed_s < patience_s:
                continue
            if flight.trial:
                del self.flights[digest]
            elif self._heard and flight.ignored:
                self._pass_over(digest, now_s)
            else:
                flight.ignored |= self._heard
                overdue.append(flight)
        if not overdue:
            return
        if not self._heard:
            # Mobile data is dear: try a silent shore with the oldest block and one other.
            longest_ago = min(overdue, key=lambda flight: flight.handed_s or 0)
            overdue = [overdue[0]] if self._scout() else [overdue[0], longest_ago]
            self._resend_s = min(2 * self._resend_s, LONGEST_RESEND_S)
        self._heard, self._resent_s = False, now_s
        for flight in overdue:
            flight.handed_s = None

    def _scout(self) -> bool:
        """Tries a block from beyond the window, to tell a refusing shore from an absent one."""
        newest_id, step = self._last_id, 1 << 40
        while step:
            if self._block_from(newest_id + step):
                newest_id += step
            step //= 2
        if newest_id == self._last_id:
            return False
        self._scouts += 1
        any_id = random.Random(self._scouts).randint(self._last_id + 1, newest_id)
        if block := self._block_from(newest_id if self._scouts % 2 else any_id):
            self._board(*block)
        return block is not None

    def _pass_over(self, digest: bytes, now_s: float) -> None:
        if not self.passed_over:
            self._retry_s, self._retried_s = RESEND_S, now_s
        self.passed_over[self.flights.pop(digest).block_id] = None

    def _retry_passed_over(self, now_s: float) -> None:
        if not self.passed_over or now_s - self._retried_s < self._retry_s:
            return
        self._retry_s, self._retried_s = min(2 * self._retry_s, LONGEST_RETRY_S), now_s
        block_id = next(iter(self.passed_over))
        del self.passed_over[block_id]
        if (block := self._block_from(block_id)) and block[0] == block_id:
            self.passed_over[block_id] = None
            self._board(*block)

    def _block_from(self, block_id: int) -> tuple[int, bytes] | None:
        return next(iter(self._outbox.waiting(block_id - 1, 1)), None)
