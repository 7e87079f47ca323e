"""Messages in, receipts out. A receipt is made only for a block that is on disk."""

import logging
import time
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from wakemeter.config.errors import WakemeterError
from wakemeter.config.shore import Fleet
from wakemeter.link.block import Block, open_block
from wakemeter.link.errors import Refused
from wakemeter.link.receipt import MAX_DIGESTS, make_receipt
from wakemeter.link.topics import topic
from wakemeter.shore.store import Store, StoreError

log = logging.getLogger(__name__)

_QUIET_S = 60  # a ship resends a refused block without end
_MAX_COMPLAINTS = 1000


class Message(NamedTuple):
    topic: str
    payload: bytes


class Ingest:
    def __init__(self, store: Store, fleet: Fleet, shore_key: Ed25519PrivateKey) -> None:
        self._store = store
        self._fleet = fleet
        self._shore_key = shore_key
        self._complaints: set[str] = set()
        self._quiet_until_s = 0.0

    def take(self, messages: Iterable[Message]) -> list[Message]:
        """Stores what is sound, logs the rest, and returns the receipts to publish."""
        blocks = []
        for message in dict.fromkeys(messages):
            try:
                blocks.append(self._admit(message))
            except Exception as error:
                self._complain(message.topic, error)
        digests = defaultdict(list)
        for block in self._commit(blocks):
            digests[block.vessel_id].append(block.digest)
        return [
            Message(
                topic(vessel_id, "receipts"),
                make_receipt(vessel_id, stored[first : first + MAX_DIGESTS], self._shore_key),
            )
            for vessel_id, stored in digests.items()
            for first in range(0, len(stored), MAX_DIGESTS)
        ]

    def _admit(self, message: Message) -> Block:
        block = open_block(message.payload)
        if message.topic != topic(block.vessel_id, "blocks"):
            raise Refused(f"it is a block of another vessel, {block.vessel_id!r}")
        key = self._store.key(block.vessel_id)
        if key is None:
            if self._fleet.accept != "any":
                raise Refused(
                    'the vessel is not enrolled; with accept = "any" under [fleet], '
                    "the shore enrols each new vessel with its first key"
                )
            key = self._store.enrol(block.vessel_id, block.public_key)
            log.info("Enrolled %s with its first key", block.vessel_id)
        if key != block.public_key:
            raise Refused("it is signed with another key than the vessel is enrolled with")
        return block

    def _commit(self, blocks: list[Block]) -> list[Block]:
        """The blocks that are now stored. A failed batch is halved, so one bad block stops none."""
        try:
            if blocks:
                self._store.add(blocks)
        except StoreError as error:  # no block's fault, so halving would only wait longer
            self._log_once(logging.ERROR, f"Cannot store blocks; the vessels keep them: {error}")
            return []
        except Exception as error:
            if half := len(blocks) // 2:
                return self._commit(blocks[:half]) + self._commit(blocks[half:])
            self._complain(topic(blocks[0].vessel_id, "blocks"), error)
            return []
        return blocks

    def _complain(self, topic_name: str, error: Exception) -> None:
        reason = str(error) if isinstance(error, WakemeterError) else repr(error)
        # Part of a reason may be the sender's text, which must not pass for lines of the log.
        reason = " ".join(reason.split())[:300]
        self._log_once(logging.WARNING, f"Refused a message on {topic_name[:80]!r}: {reason}")

    def _log_once(self, level: int, line: str) -> None:
        if time.monotonic() > self._quiet_until_s:
            self._complaints.clear()
            self._quiet_until_s = time.monotonic() + _QUIET_S
        if line not in self._complaints and len(self._complaints) < _MAX_COMPLAINTS:
            self._complaints.add(line)
            log.log(level, "%s", line)
