"""The quarantine: refused payloads, kept for inspection.

Unsigned ones have a quota of their own, so they can neither fill the disk nor evict signed ones.
"""

import hashlib
import time
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from wakemeter.link.block import MAX_WIRE_BYTES
from wakemeter.shore.store.database import QuarantineRow, Tables

SIGNED_KEPT = 64  # whole, for each vessel
OTHERS_KEPT = 1000  # in all
OTHER_BYTES = 4096


class Refusal(NamedTuple):
    topic: str
    payload: bytes
    reason: str
    signed: bool  # by an accepted key of the topic's vessel


def keep_refusals(tables: Tables, refusals: Iterable[Refusal]) -> None:
    for topic, payload, reason, signed in refusals:
        digest = hashlib.sha256(payload[:MAX_WIRE_BYTES]).digest()
        if signed:  # it may have come before its vessel was enrolled, and been cut short
            tables.delete_quarantined(topic, digest)
        row = QuarantineRow(topic, digest, signed, reason, len(payload), int(time.time()))
        tables.add_quarantined(row, payload if signed else payload[:OTHER_BYTES])
    seen: Counter[str | None] = Counter()
    for row in tables.quarantined():
        group, limit = (row.topic, SIGNED_KEPT) if row.signed else (None, OTHERS_KEPT)
        seen[group] += 1
        if seen[group] > limit:
            tables.delete_quarantined(row.topic, row.digest)
