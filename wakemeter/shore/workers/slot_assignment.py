"""How workers agree on who holds which slot. It has no clock and no socket.

Each worker's beats name the slots that it claims, and the broker gives all workers all beats in
one order. So a worker that hears its own beat has heard every earlier claim, and may hold what
nobody else claims. It lets go by itself well before the others give it up for dead.
"""

import functools
import hashlib
import itertools
import math
from typing import Annotated, NamedTuple

from pydantic import BaseModel, Field

from wakemeter.core.errors import InputError
from wakemeter.shore.store.slots import ALL_SLOTS, SLOTS
from wakemeter.shore.workers.lease import Share

LEASE_S = 10.0  # from the sending of the last beat that came back
SILENCE_S = 15.0
GRACE_S = 1.0  # for the database to finish the last write of a worker that has gone


class Beat(BaseModel, frozen=True):
    key: str = Field(pattern="^[0-9a-f]{64}$")
    store: str = Field(pattern="^[ -~]{1,200}$")
    slots: frozenset[Annotated[int, Field(ge=0, lt=SLOTS)]] = frozenset()
    sent_s: float = 0.0  # on the sender's own clock


class _Peer(NamedTuple):
    beat: Beat
    until_s: float


@functools.lru_cache(maxsize=16)
def deal(workers: frozenset[str]) -> dict[str, frozenset[int]]:
    """Rendezvous hashing with a cap: shares are even, and few slots move when a worker does."""
    hands: dict[str, set[int]] = {worker: set() for worker in workers}
    free, most = set(ALL_SLOTS), math.ceil(SLOTS / len(workers))
    pairs = itertools.product(workers, ALL_SLOTS)
    for worker, slot in sorted(pairs, key=lambda p: hashlib.blake2s(repr(p).encode()).digest()):
        if slot in free and len(hands[worker]) < most:
            hands[worker].add(slot)
            free.remove(slot)
    return {worker: frozenset(hand) for worker, hand in hands.items()}


class Claims:
    def __init__(self, name: str, own: Beat, share: Share) -> None:
        self._name, self._own, self._share = name, own, share
        self._recent: list[Beat] = []  # sent, and not yet heard
        self._informed_under: int | None = None  # the lease at the last echo
        self.peers: dict[str, _Peer] = {}

    @property
    def settled(self) -> bool:
        """Whether it holds all that falls to it."""
        return not self._gives_way() and self._share.now().slots == self._dealt()

    @property
    def has_news(self) -> bool:
        return self._claims() != self._own.slots

    def beat(self, now_s: float) -> Beat:
        self._own = self._own.model_copy(update={"slots": self._claims(), "sent_s": now_s})
        self._recent = [b for b in self._recent if now_s - b.sent_s < LEASE_S] + [self._own]
        return self._own

    def echo(self, beat: Beat) -> list[str]:
        """Its own beat has come back. Returns the workers that are given up for dead."""
        if beat not in self._recent:
            return []
        self._recent = self._recent[self._recent.index(beat) + 1 :]
        # By the time of sending, so that a worker which was paused gives up nobody.
        dead = [name for name, peer in self.peers.items() if peer.until_s < beat.sent_s]
        for name in dead:
            del self.peers[name]
        if self._share.in_use() & self._taken():  # it went on alone, and was not
            self._share.lose()
        claimed = beat.slots.intersection(*(later.slots for later in self._recent))
        self._share.hold((claimed & self._dealt()) - self._taken(), beat.sent_s + LEASE_S)
        self._informed_under = self._share.now().lease
        return dead

    def hear(self, name: str, beat: Beat, now_s: float, retained: bool = False) -> None:
        """Raises InputError if another shore was here first."""
        self.peers[name] = _Peer(beat, now_s + SILENCE_S)
        if retained or not beat.slots or self._share.in_use():  # a retained one may be long dead
            return
        if beat.key != self._own.key:
            raise InputError(other_key(f"the running worker {name} signs with {beat.key}"))
        if beat.store != self._own.store:
            raise InputError(
                f"the running worker {name} uses another store ({beat.store}) than this one "
                f"({self._own.store}); stop it, or give both the same [store]"
            )

    def gone(self, name: str, now_s: float) -> None:
        if peer := self.peers.get(name):
            self.peers[name] = peer._replace(until_s=min(peer.until_s, now_s + GRACE_S))

    def lose(self) -> None:
        self._recent = []
        self._share.lose()

    def _claims(self) -> frozenset[int]:
        # A claim made on old news would only unsettle the slot's holder.
        if self._informed_under != self._share.now().lease or self._gives_way():
            return self._share.in_use()
        return self._share.in_use() | (self._dealt() - self._taken())

    def _taken(self) -> frozenset[int]:
        return frozenset().union(*(peer.beat.slots for peer in self.peers.values()))

    def _dealt(self) -> frozenset[int]:
        return deal(frozenset([self._name, *self.peers.keys() - self._strangers()]))[self._name]

    def _strangers(self) -> set[str]:
        own = self._own.key, self._own.store
        return {name for name, (beat, _) in self.peers.items() if (beat.key, beat.store) != own}

    def _gives_way(self) -> bool:
        """Of two shores that start together, one must get to refuse the other."""
        return not self._share.in_use() and any(name < self._name for name in self._strangers())


def other_key(evidence: str) -> str:
    return (
        f"this worker has another shore key: {evidence}. "
        "Copy shore.key from the first worker's store.path into this one's"
    )
