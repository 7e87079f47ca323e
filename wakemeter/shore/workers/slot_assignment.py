"""How workers agree on who holds which slot: pure logic, with no clock and no socket.

Each heartbeat names the slots that its worker claims, and the broker delivers all heartbeats to all
workers in one order. So a worker that receives its own heartbeat back (the echo) has seen every
earlier claim, and may hold what nobody else claims. Its lease (LEASE_S) expires well before the
others declare it dead (SILENCE_S).
"""

import functools
import hashlib
import itertools
import math
from typing import Annotated, NamedTuple

from pydantic import BaseModel, Field

from wakemeter.core.errors import InputError
from wakemeter.shore.store.slots import ALL_SLOTS, SLOTS
from wakemeter.shore.workers.lease import Lease

LEASE_S = 10.0  # from the sending of the last heartbeat that came back
SILENCE_S = 15.0
GRACE_S = 1.0  # for the database to finish the last write of a worker that has gone


class Heartbeat(BaseModel, frozen=True):
    key: str = Field(pattern="^[0-9a-f]{64}$")
    store: str = Field(pattern="^[ -~]{1,200}$")
    slots: frozenset[Annotated[int, Field(ge=0, lt=SLOTS)]] = frozenset()
    sent_s: float = 0.0  # on the sender's own clock


class _Peer(NamedTuple):
    heartbeat: Heartbeat
    until_s: float


@functools.lru_cache(maxsize=16)
def assign_slots(workers: frozenset[str]) -> dict[str, frozenset[int]]:
    """Rendezvous hashing with a cap: even shares, and few slots move as workers come and go."""
    assigned: dict[str, set[int]] = {worker: set() for worker in workers}
    free, most = set(ALL_SLOTS), math.ceil(SLOTS / len(workers))
    pairs = itertools.product(workers, ALL_SLOTS)
    for worker, slot in sorted(pairs, key=lambda p: hashlib.blake2s(repr(p).encode()).digest()):
        if slot in free and len(assigned[worker]) < most:
            assigned[worker].add(slot)
            free.remove(slot)
    return {worker: frozenset(slots) for worker, slots in assigned.items()}


class SlotAssignment:
    """One worker's side of the protocol. It renews or drops that worker's lease."""

    def __init__(self, name: str, own: Heartbeat, lease: Lease) -> None:
        self._name, self._own, self._lease = name, own, lease
        self._unechoed: list[Heartbeat] = []  # sent, and not yet back
        self._echoed_term: int | None = None  # tells whether the lease was lost since the last echo
        self.peers: dict[str, _Peer] = {}

    @property
    def settled(self) -> bool:
        """Whether this worker holds all the slots assigned to it."""
        return not self._must_yield() and self._lease.current().slots == self._assigned()

    @property
    def claims_changed(self) -> bool:
        return self._claims() != self._own.slots

    def next_heartbeat(self, now_s: float) -> Heartbeat:
        self._own = self._own.model_copy(update={"slots": self._claims(), "sent_s": now_s})
        self._unechoed = [b for b in self._unechoed if now_s - b.sent_s < LEASE_S] + [self._own]
        return self._own

    def on_echo(self, heartbeat: Heartbeat) -> list[str]:
        """Renews the lease on the echo of an own heartbeat. Returns the peers now declared dead."""
        if heartbeat not in self._unechoed:
            return []
        self._unechoed = self._unechoed[self._unechoed.index(heartbeat) + 1 :]
        # Judged at the time of sending, so that a worker that was paused declares nobody dead.
        dead = [name for name, peer in self.peers.items() if peer.until_s < heartbeat.sent_s]
        for name in dead:
            del self.peers[name]
        # Split brain: cut off from the broker, this worker took all slots, but a peer holds some.
        if self._lease.in_use() & self._claimed_by_peers():
            self._lease.drop()
        claimed = heartbeat.slots.intersection(*(later.slots for later in self._unechoed))
        self._lease.renew(
            (claimed & self._assigned()) - self._claimed_by_peers(), heartbeat.sent_s + LEASE_S
        )
        self._echoed_term = self._lease.current().term
        return dead

    def on_peer(
        self, name: str, heartbeat: Heartbeat, now_s: float, retained: bool = False
    ) -> None:
        """Notes a peer's heartbeat. Raises InputError if it runs with another key or store."""
        self.peers[name] = _Peer(heartbeat, now_s + SILENCE_S)
        # A retained heartbeat may be stale.
        if retained or not heartbeat.slots or self._lease.in_use():
            return
        if heartbeat.key != self._own.key:
            raise InputError(other_key(f"the running worker {name} signs with {heartbeat.key}"))
        if heartbeat.store != self._own.store:
            raise InputError(
                f"the running worker {name} uses another store ({heartbeat.store}) than this one "
                f"({self._own.store}); stop it, or give both the same [store]"
            )

    def on_peer_gone(self, name: str, now_s: float) -> None:
        if peer := self.peers.get(name):
            self.peers[name] = peer._replace(until_s=min(peer.until_s, now_s + GRACE_S))

    def drop(self) -> None:
        self._unechoed = []
        self._lease.drop()

    def _claims(self) -> frozenset[int]:
        # At the start, and after losing its lease, a worker may have missed its peers' claims. It
        # claims nothing new until an echo arrives, or the slot's holder would drop its own lease.
        if self._echoed_term != self._lease.current().term or self._must_yield():
            return self._lease.in_use()
        return self._lease.in_use() | (self._assigned() - self._claimed_by_peers())

    def _claimed_by_peers(self) -> frozenset[int]:
        return frozenset().union(*(peer.heartbeat.slots for peer in self.peers.values()))

    def _assigned(self) -> frozenset[int]:
        return assign_slots(
            frozenset([self._name, *self.peers.keys() - self._incompatible_peers()])
        )[self._name]

    def _incompatible_peers(self) -> set[str]:
        own = self._own.key, self._own.store
        return {
            name
            for name, (heartbeat, _) in self.peers.items()
            if (heartbeat.key, heartbeat.store) != own
        }

    def _must_yield(self) -> bool:
        """Of two incompatible workers that start together, the later name waits, and is refused."""
        return not self._lease.in_use() and any(
            name < self._name for name in self._incompatible_peers()
        )


def other_key(evidence: str) -> str:
    return (
        f"this worker has another shore key: {evidence}. "
        "Copy shore.key from the first worker's store.path into this one's"
    )
