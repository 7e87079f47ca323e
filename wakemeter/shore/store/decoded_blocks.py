"""Stored blocks, decoded. Ingest keeps each vessel's last few, as its next block needs them too."""

import threading
import time
from collections import OrderedDict
from typing import NamedTuple

from wakemeter.calc.sampling.sample_matrix import Stack
from wakemeter.calc.seconds.results import AFTER_S, BEFORE_S
from wakemeter.core.arrays import Flags
from wakemeter.core.errors import WakemeterError
from wakemeter.core.times import MINUTE_S
from wakemeter.link.block import open_block, parse_block
from wakemeter.link.bodies import decode_stack
from wakemeter.link.errors import Refused
from wakemeter.shore.store.database import BlockRow
from wakemeter.shore.store.rollups.spans import floor

MAX_BYTES = 256 << 20  # about 2,500 vessels with 32 signals
_OVERHEAD_BYTES = 1500  # Python's, for each piece
_SILENT_S = 600
_MOST_PIECES = 16  # late settings can release years of stored blocks at once

Key = tuple[bytes, bytes]  # digest and wire, so that no piece can stand in for a changed row


class Piece(NamedTuple):
    stack: Stack
    recorded: Flags
    good_signals: int

    @classmethod
    def of(cls, stack: Stack) -> "Piece":
        return cls(stack, stack.recorded(), stack.good_signals())


def verified(row: BlockRow) -> Piece:
    """Checks the signature again."""
    try:
        return Piece.of(decode_stack(open_block(row.wire).body)[1])
    except Refused as error:
        raise _damaged(row, error) from error


class _Kept(NamedTuple):
    pieces: dict[Key, Piece]
    size_bytes: int
    heard_s: float


class Recent:
    """It changes no result, whatever it holds.

    When full it takes no more vessels. They come in turn, so dropping the oldest for the newest
    would drop each just before its next block.
    """

    def __init__(self, max_bytes: int = MAX_BYTES) -> None:
        self._vessels: OrderedDict[str, _Kept] = OrderedDict()
        self._max_bytes, self.size_bytes = max_bytes, 0
        self._lock = threading.Lock()

    def decoder(self, vessel_id: str, arrived: dict[Key, Stack]) -> "Decoder":
        with self._lock:
            kept = self._remove(vessel_id)
        return Decoder(kept | {key: Piece.of(stack) for key, stack in arrived.items()})

    def keep(self, vessel_id: str, decoder: "Decoder") -> None:
        end_s = max((piece.stack.end_s for piece in decoder.pieces.values()), default=0)
        needed_s = floor(end_s - AFTER_S, MINUTE_S) - BEFORE_S
        pieces = {key: p for key, p in decoder.pieces.items() if p.stack.end_s > needed_s}
        size_bytes = sum(
            len(wire) + stack.values.nbytes + stack.quality.nbytes + _OVERHEAD_BYTES
            for (_, wire), (stack, _, _) in pieces.items()
        )
        now_s, vessels = time.monotonic(), self._vessels
        with self._lock:
            self._remove(vessel_id)
            while vessels and next(iter(vessels.values())).heard_s < now_s - _SILENT_S:
                self._remove(next(iter(vessels)))
            if pieces and self.size_bytes + size_bytes <= self._max_bytes:
                vessels[vessel_id] = _Kept(pieces, size_bytes, now_s)
                self.size_bytes += size_bytes

    def _remove(self, vessel_id: str) -> dict[Key, Piece]:
        kept = self._vessels.pop(vessel_id, _Kept({}, 0, 0))
        self.size_bytes -= kept.size_bytes
        return kept.pieces


class Decoder:
    """Of one vessel, for ingest: a signature was checked on arrival, so the digest will do."""

    def __init__(self, pieces: dict[Key, Piece]) -> None:
        self.pieces = pieces

    def __call__(self, row: BlockRow) -> Piece:
        if piece := self.pieces.get((row.digest, row.wire)):
            return piece
        try:
            if (block := parse_block(row.wire)).digest != row.digest:
                raise Refused("it does not match its digest")
            piece = Piece.of(decode_stack(block.body)[1])
        except Refused as error:
            raise _damaged(row, error) from error
        if len(self.pieces) < _MOST_PIECES:
            self.pieces[row.digest, row.wire] = piece
        return piece


def _damaged(row: BlockRow, error: Refused) -> WakemeterError:
    return WakemeterError(
        f"stored block {row.boot}/{row.sequence} of {row.vessel_id} is damaged: {error}"
    )
