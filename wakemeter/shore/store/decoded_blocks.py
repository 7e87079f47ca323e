"""Decodes stored blocks, and caches each vessel's last few, which its next block needs too."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from typing import NamedTuple

from wakemeter.calc.sampling.sample_matrix import SampleMatrix
from wakemeter.calc.seconds.results import AFTER_S, BEFORE_S
from wakemeter.core.arrays import Flags
from wakemeter.core.errors import WakemeterError
from wakemeter.core.times import MINUTE_S
from wakemeter.link.block import open_block, parse_block
from wakemeter.link.bodies import decode_matrix
from wakemeter.link.errors import Refused
from wakemeter.shore.store.database import BlockRow
from wakemeter.shore.store.rollups.spans import floor

MAX_BYTES = 256 << 20  # about 2,500 vessels with 32 signals
_OVERHEAD_BYTES = 1500  # Python's own, for each cached block
_SILENT_S = 600
_MAX_BLOCKS = 16  # late settings can release years of stored blocks at once

BlockKey = tuple[bytes, bytes]  # digest and wire, so that an altered row misses the cache


class DecodedBlock(NamedTuple):
    matrix: SampleMatrix
    recorded: Flags
    good_signals: int
    published: bool  # from a log, and not measured live

    @classmethod
    def of(cls, matrix: SampleMatrix, published: bool) -> "DecodedBlock":
        return cls(matrix, matrix.recorded(), matrix.good_signals(), published)

    @classmethod
    def from_body(cls, body: bytes) -> "DecodedBlock":
        header, matrix = decode_matrix(body)
        return cls.of(matrix, header.clock == "log")


Decode = Callable[[BlockRow], DecodedBlock]


def decode_verified(row: BlockRow) -> DecodedBlock:
    """Decodes a stored block after checking its signature again."""
    try:
        return DecodedBlock.from_body(open_block(row.wire).body)
    except Refused as error:
        raise _damaged(row, error) from error


class _Cached(NamedTuple):
    blocks: dict[BlockKey, DecodedBlock]
    size_bytes: int
    used_s: float


class BlockCache:
    """The latest decoded blocks of each vessel. It saves time and changes no result.

    When full it admits no more vessels. They report in rotation, so evicting the least recently
    used would evict each just before its next block.
    """

    def __init__(self, max_bytes: int = MAX_BYTES) -> None:
        self._vessels: OrderedDict[str, _Cached] = OrderedDict()
        self._max_bytes, self.size_bytes = max_bytes, 0
        self._lock = threading.Lock()

    def decoder(self, vessel_id: str, arrived: dict[BlockKey, DecodedBlock]) -> "Decoder":
        with self._lock:
            kept = self._remove(vessel_id)
        return Decoder(kept | arrived)

    def keep(self, vessel_id: str, decoder: "Decoder") -> None:
        end_s = max((decoded.matrix.end_s for decoded in decoder.blocks.values()), default=0)
        needed_s = floor(end_s - AFTER_S, MINUTE_S) - BEFORE_S
        blocks = {key: p for key, p in decoder.blocks.items() if p.matrix.end_s > needed_s}
        size_bytes = sum(
            len(wire) + matrix.values.nbytes + matrix.quality.nbytes + _OVERHEAD_BYTES
            for (_, wire), (matrix, *_) in blocks.items()
        )
        now_s, vessels = time.monotonic(), self._vessels
        with self._lock:
            self._remove(vessel_id)
            while vessels and next(iter(vessels.values())).used_s < now_s - _SILENT_S:
                self._remove(next(iter(vessels)))
            if blocks and self.size_bytes + size_bytes <= self._max_bytes:
                vessels[vessel_id] = _Cached(blocks, size_bytes, now_s)
                self.size_bytes += size_bytes

    def _remove(self, vessel_id: str) -> dict[BlockKey, DecodedBlock]:
        kept = self._vessels.pop(vessel_id, _Cached({}, 0, 0))
        self.size_bytes -= kept.size_bytes
        return kept.blocks


class Decoder:
    """Decodes one vessel's blocks for ingest, which checked the signatures: digests will do."""

    def __init__(self, blocks: dict[BlockKey, DecodedBlock]) -> None:
        self.blocks = blocks

    def __call__(self, row: BlockRow) -> DecodedBlock:
        if decoded := self.blocks.get((row.digest, row.wire)):
            return decoded
        try:
            if (block := parse_block(row.wire)).digest != row.digest:
                raise Refused("it does not match its digest")
            decoded = DecodedBlock.from_body(block.body)
        except Refused as error:
            raise _damaged(row, error) from error
        if len(self.blocks) < _MAX_BLOCKS:
            self.blocks[row.digest, row.wire] = decoded
        return decoded


def _damaged(row: BlockRow, error: Refused) -> WakemeterError:
    return WakemeterError(
        f"stored block {row.boot}/{row.sequence} of {row.vessel_id} is damaged: {error}"
    )
