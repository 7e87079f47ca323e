"""Leaves out the samples that an operator has voided, and blocks dated in the future."""

from collections.abc import Iterable

import numpy as np

from wakemeter.calc.sampling.samples import STALE
from wakemeter.config.entries import Correction
from wakemeter.link.bodies import MAX_SECONDS
from wakemeter.shore.store.database import BlockRow, Span, Tables
from wakemeter.shore.store.decoded_blocks import Decode, DecodedBlock
from wakemeter.shore.store.entries.notes import entries
from wakemeter.shore.store.rollups.spans import union, without
from wakemeter.shore.store.selection.future import is_future, listed

Counted = tuple[BlockRow, DecodedBlock]


def emptied(tables: Tables, vessel_id: str, span: Span) -> list[Span]:
    """The parts of a period where a copy of the results may hold seconds that no longer count."""
    corrections = entries(tables, vessel_id, Correction, *span)
    spans = [each.span for each in corrections if each.action == "void"]
    spans += [(each.start_s, each.end_s) for each in listed(tables, vessel_id)]
    return union((max(start_s, span[0]), min(end_s, span[1])) for start_s, end_s in spans)


class Exclusions:
    """For the blocks that overlap one period."""

    def __init__(self, tables: Tables, vessel_id: str, span: Span) -> None:
        found = entries(tables, vessel_id, Correction, span[0] - MAX_SECONDS, span[1] + MAX_SECONDS)
        self._voids = [each for each in found if each.action == "void"]
        self._admitted = [each.span for each in found if each.action == "admit"]

    def left_out(self, row: BlockRow) -> list[Span]:
        spans = [each.span for each in self._voids if row.boot.startswith(each.boot or "")]
        return spans + without([row.span], self._admitted) if is_future(row) else spans

    def kept(self, row: BlockRow) -> list[Span]:
        return without([row.span], self.left_out(row))

    def decoded(self, rows: Iterable[BlockRow], decode: Decode) -> list[Counted]:
        """The blocks of which anything counts, with the rest of each as if never recorded."""
        counted = []
        for row in rows:
            if not (spans := self.left_out(row)):
                counted.append((row, decode(row)))
            elif self.kept(row):
                counted.append((row, _blanked(decode(row), spans)))
        return counted


def _blanked(block: DecodedBlock, spans: list[Span]) -> DecodedBlock:
    matrix = block.matrix
    values, quality = matrix.values.copy(), matrix.quality.copy()  # the block may be cached
    for span in spans:
        seconds = slice(*(max(time_s - matrix.start_s, 0) for time_s in span))
        values[:, seconds], quality[:, seconds] = np.nan, STALE
    return DecodedBlock.of(matrix._replace(values=values, quality=quality), block.published)
