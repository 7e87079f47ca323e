"""Which block holds where several have the same second.

Blocks that were measured live come first, in an order that does not depend on their arrival.
Published logs follow in the order of arrival, so that publishing again only fills in.
"""

from collections.abc import Iterable

import numpy as np

from wakemeter.calc.sampling.samples import GOOD
from wakemeter.core.arrays import Ints
from wakemeter.shore.store.database import Span
from wakemeter.shore.store.decoded_blocks import DecodedBlock
from wakemeter.shore.store.selection.exclusions import Counted

NOBODY = -1


def ranked(blocks: Iterable[Counted]) -> list[Counted]:
    """Of each signal and second, the first good value in this order stands."""

    def rank(block: Counted) -> tuple[int, int, str, int, bytes]:
        row, decoded = block
        arrived_s = row.received_s if decoded.published else -1
        return arrived_s, -decoded.good_signals, row.boot, row.sequence, row.digest

    return sorted(blocks, key=rank)


def leaders(blocks: list[Counted], span: Span) -> Ints:
    """For each second, the place in these ranked blocks of the one whose settings hold.

    That is the first, unless a later one heard more engines: a log of GPS alone hides none.
    """
    leader = np.full(span[1] - span[0], NOBODY)
    for place, (row, block) in enumerate(blocks):
        first_s, stop_s = max(block.matrix.start_s, span[0]), min(block.matrix.end_s, span[1])
        if first_s >= stop_s:
            continue
        held = leader[first_s - span[0] : stop_s - span[0]]
        recorded = block.recorded[first_s - block.matrix.start_s : stop_s - block.matrix.start_s]
        for rival in set(held[recorded].tolist()):
            if rival == NOBODY or (
                row.settings_digest != blocks[rival][0].settings_digest
                and _engines(block, blocks[rival][1]) > _engines(blocks[rival][1], block)
            ):
                held[recorded & (held == rival)] = place
    return leader


def _engines(block: DecodedBlock, other: DecodedBlock) -> int:
    """How many engines it has a reading of, in the period that it shares with the other."""
    matrix = block.matrix
    shared = slice(
        max(other.matrix.start_s - matrix.start_s, 0), other.matrix.end_s - matrix.start_s
    )
    heard = np.flatnonzero((matrix.quality[:, shared] == GOOD).any(axis=1))
    return len({matrix.names[row].rpartition(".")[0] for row in heard} - {""})
