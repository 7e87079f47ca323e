"""Messages in, receipts out. A receipt is made only for a block that is on disk."""

import itertools
import logging
import shlex
import time
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from wakemeter.config.shore import Fleet
from wakemeter.core.errors import WakemeterError
from wakemeter.link.block import Block, open_block
from wakemeter.link.errors import Refused
from wakemeter.link.keys import key_text
from wakemeter.link.receipt import MAX_DIGESTS, make_receipt
from wakemeter.link.topics import topic
from wakemeter.shore.store import Store, StoreError
from wakemeter.shore.store.database import Hint, KeyState
from wakemeter.shore.store.quarantine import Refusal

log = logging.getLogger(__name__)

_QUIET_S = 60  # a ship resends a refused block without end
_MAX_LOGGED = 1000
_MAX_REASON_CHARACTERS = 400


class Message(NamedTuple):
    topic: str
    payload: bytes


class Ingest:
    def __init__(self, store: Store, fleet: Fleet, shore_key: Ed25519PrivateKey) -> None:
        self._store = store
        self._fleet = fleet
        self._shore_key = shore_key
        self._refusals: list[Refusal] = []
        self._logged: set[str] = set()
        self._quiet_until_s = 0.0

    def take(self, messages: Iterable[Message]) -> list[Message]:
        """Stores valid blocks, quarantines the rest, and returns the receipts to publish."""
        arrived = defaultdict(list)
        for message in dict.fromkeys(messages):
            try:
                block = _opened(message)
                arrived[block.vessel_id].append(block)
            except Exception as error:
                self._refuse(message, error, signed=False)
        digests = defaultdict(list)
        for vessel_ids in self._store.by_shard(arrived):  # one that is down stops no other
            for block in self._commit(self._admitted({v: arrived[v] for v in vessel_ids})):
                digests[block.vessel_id].append(block.digest)
        self._quarantine()
        return [
            Message(
                topic(vessel_id, "receipts"),
                make_receipt(vessel_id, stored[first : first + MAX_DIGESTS], self._shore_key),
            )
            for vessel_id, stored in digests.items()
            for first in range(0, len(stored), MAX_DIGESTS)
        ]

    def _admitted(self, arrived: dict[str, list[Block]]) -> list[Block]:
        try:
            with self._store.reading(dict.fromkeys(arrived, Hint())) as tables:
                keys = {v: {row.public_key: row.state for row in tables.keys(v)} for v in arrived}
        except StoreError as error:
            self._cannot_store(error)
            return []
        admitted = []
        for block in itertools.chain(*arrived.values()):
            try:
                self._check_key(block, keys[block.vessel_id])
                admitted.append(block)
            except StoreError as error:
                self._cannot_store(error)
            except Exception as error:
                self._refuse(_message(block), error, signed=False)
        return admitted

    def _check_key(self, block: Block, states: dict[bytes, KeyState]) -> None:
        state = states.get(block.public_key)
        if state == "revoked":
            raise Refused("it is signed with a revoked key")
        if state is None and not states and self._fleet.accept == "any":
            self._store.enrol(block.vessel_id, block.public_key)
            states[block.public_key] = "current"
            log.info("Enrolled %s with its first key", block.vessel_id)
        elif state is None:
            raise Refused(_unknown_key(block, has_key="current" in states.values()))

    def _commit(self, blocks: list[Block]) -> list[Block]:
        """The blocks that are now stored. A failed batch is halved, so one bad block stops none."""
        try:
            if blocks:
                self._store.add(blocks)
        except StoreError as error:  # no block's fault, so halving would only wait longer
            self._cannot_store(error)
            return []
        except Exception as error:
            if half := len(blocks) // 2:
                return self._commit(blocks[:half]) + self._commit(blocks[half:])
            self._refuse(_message(blocks[0]), error, signed=True)
            return []
        return blocks

    def _refuse(self, message: Message, error: Exception, signed: bool) -> None:
        """Never with a receipt: the ship's copy must outlast a shore too old to read it."""
        reason = str(error) if isinstance(error, WakemeterError) else repr(error)
        # Part of a reason may be the sender's text, which must not pass for lines of the log.
        reason = "".join(c if c.isprintable() else " " for c in reason[:_MAX_REASON_CHARACTERS])
        name = message.topic[:80]
        self._log_once(logging.WARNING, f"Refused a message on {name!r}: {reason}")
        self._refusals.append(Refusal(name, message.payload, reason, signed))

    def _quarantine(self) -> None:
        refusals, self._refusals = self._refusals, []
        try:
            if refusals:
                self._store.quarantine(refusals)
        except StoreError as error:
            self._log_once(logging.ERROR, f"Cannot set refused payloads aside: {error}")

    def _cannot_store(self, error: StoreError) -> None:
        self._log_once(logging.ERROR, f"Cannot store blocks; the vessels keep them: {error}")

    def _log_once(self, level: int, line: str) -> None:
        if time.monotonic() > self._quiet_until_s:
            self._logged.clear()
            self._quiet_until_s = time.monotonic() + _QUIET_S
        if line not in self._logged and len(self._logged) < _MAX_LOGGED:
            self._logged.add(line)
            log.log(level, "%s", line)


def _opened(message: Message) -> Block:
    block = open_block(message.payload)
    if message.topic != topic(block.vessel_id, "blocks"):
        raise Refused(f"it is a block of another vessel, {block.vessel_id!r}")
    return block


def _message(block: Block) -> Message:
    return Message(topic(block.vessel_id, "blocks"), block.wire)


def _unknown_key(block: Block, has_key: bool) -> str:
    problem, action = "the vessel is not enrolled", "enrol"
    if has_key:
        problem, action = "it is signed with another key than the vessel is enrolled with", "rotate"
    return (
        f"{problem}. If `wakemeter key` aboard shows the same key, run: wakemeter fleet {action} "
        f"--config shore.toml {shlex.quote(block.vessel_id)} {key_text(block.public_key)}"
    )
