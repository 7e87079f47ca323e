"""Asks vessels for the blocks that the store lacks."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from wakemeter.core.times import DAY_S
from wakemeter.link.request import MAX_WANTED, Wanted, make_request
from wakemeter.link.topics import topic
from wakemeter.shore.ingest.ingest import Message
from wakemeter.shore.store import Store, StoreError
from wakemeter.shore.store.database import Hint

log = logging.getLogger(__name__)

FIRST_WAIT_S = 10.0  # a younger gap is usually a block that the ship is resending anyway
LONGEST_WAIT_S = DAY_S
IN_REACH_S = 180.0  # asking a vessel that is offline would only lengthen the waits


class _Retry(NamedTuple):
    due_s: float
    wait_s: float


class GapRequests:
    """A gap is asked for once it stops shrinking, and then at doubling intervals."""

    def __init__(self, store: Store, shore_key: Ed25519PrivateKey) -> None:
        self._store, self._shore_key = store, shore_key
        self._heard_s: dict[str, float] = {}
        self._retries: dict[str, dict[Wanted, _Retry]] = {}
        self._next_scan_s = 0.0

    def heard(self, vessel_id: str, now_s: float) -> None:
        self._heard_s[vessel_id] = now_s

    def due(self, now_s: float, owns: Callable[[str], bool] = lambda _: True) -> list[Message]:
        if now_s < self._next_scan_s:
            return []
        self._next_scan_s = now_s + FIRST_WAIT_S / 2
        messages = []
        near = [v for v, at_s in self._heard_s.items() if now_s - at_s <= IN_REACH_S and owns(v)]
        for vessel_id in self._with_gaps(near):
            try:
                wanted = self._wanted(vessel_id, now_s)
            except StoreError as error:  # ingest reports it, and other shards may be up
                log.debug("Cannot look for gaps of %s: %s", vessel_id, error)
                continue
            if wanted:
                log.info("Asking %s to fill %d gaps", vessel_id, len(wanted))
                wire = make_request(vessel_id, time.time_ns() // 1000, wanted, self._shore_key)
                messages.append(Message(topic(vessel_id, "receipts"), wire))
        return messages

    def _with_gaps(self, vessel_ids: list[str]) -> list[str]:
        """One query a shard: one for each vessel would leave a large fleet no time to ingest."""
        found = []
        for shard in self._store.by_shard(vessel_ids):
            with suppress(StoreError), self._store.reading(dict.fromkeys(shard, Hint())) as tables:
                found += [v for v in shard if tables.gaps(v) or self._retries.get(v)]
        return found

    def _wanted(self, vessel_id: str, now_s: float) -> list[Wanted]:
        known, first = self._retries.get(vessel_id, {}), _Retry(now_s + FIRST_WAIT_S, FIRST_WAIT_S)
        gaps = self._store.gaps(vessel_id)
        retries = self._retries[vessel_id] = {}
        for gap in gaps:
            # Across boots, the last block of the boot before tells how many more there are.
            each = Wanted(gap.boot, gap.sequence, gap.missing or 1)
            retries[each] = known.get(each, first)
        wanted = [each for each, retry in retries.items() if retry.due_s <= now_s][:MAX_WANTED]
        for each in wanted:
            wait_s = min(2 * retries[each].wait_s, LONGEST_WAIT_S)
            retries[each] = _Retry(now_s + wait_s, wait_s)
        return wanted
