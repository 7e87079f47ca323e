"""Turns a signed block into rows, and updates gaps, losses and waiting samples as it is stored."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from wakemeter.core.times import HOUR_S
from wakemeter.link.block import NO_BLOCK, Block, Kind
from wakemeter.link.bodies import decode_matrix, decode_settings, settings_digest
from wakemeter.link.errors import Refused
from wakemeter.shore.store import ship_warnings
from wakemeter.shore.store.database import BlockRow, Hint, Hints, Link, Note, Span, Tables
from wakemeter.shore.store.decoded_blocks import DecodedBlock
from wakemeter.shore.store.selection.future import is_future

log = logging.getLogger(__name__)

_WIDEST_HINT_S, _WIDEST_HINT_BLOCKS = 6 * HOUR_S, 1000
_MOST_HELD_BYTES = 128 << 10
LOSS = "loss"  # the kind of note that lists what a ship says it lost, by the block's digest


class PreparedBlock(NamedTuple):
    """A block decoded ahead of the transaction that stores it."""

    row: BlockRow
    public_key: bytes
    loss: Note | None
    published: bool = False
    decoded: DecodedBlock | None = None  # its samples, to spare decoding them again
    warnings: Note | None = None


def prepare(block: Block, received_s: int) -> PreparedBlock:
    """Decodes a block into its row. Raises Refused for a bad body."""
    identity = block.vessel_id, block.boot, block.sequence, block.digest, block.previous
    if block.kind == Kind.SETTINGS:
        if (named := decode_settings(block.body).vessel.id) != block.vessel_id:
            raise Refused(f"it holds the settings of another vessel, {named!r}")
        row = BlockRow(*identity, settings_digest(block.body), None, None, received_s, block.wire)
        return PreparedBlock(row, block.public_key, None)
    header, matrix = decode_matrix(block.body)
    span = matrix.start_s, matrix.end_s
    row = BlockRow(*identity, header.settings, *span, received_s, block.wire)
    loss = None
    if header.lost_s or header.lost_between:
        between = list(header.lost_between or span)
        loss = {"reported_s": span[0], "lost_s": header.lost_s, "between": between}
    # A megabyte of blocks can expand a thousandfold, so a batch holds only the small ones.
    small = matrix.values.nbytes <= _MOST_HELD_BYTES
    published = header.clock == "log"
    decoded = DecodedBlock.of(matrix, published) if small and not is_future(row) else None
    return PreparedBlock(
        row, block.public_key, loss, published, decoded, ship_warnings.note(header)
    )


def read_hints(prepared: Sequence[PreparedBlock]) -> Hints:
    """What storing this batch will read, so that a database can prefetch it."""
    rows = defaultdict(list)
    for each in prepared:
        rows[each.row.vessel_id].append(each.row)
    return {vessel_id: _hint(own) for vessel_id, own in rows.items()}


def _hint(rows: list[BlockRow]) -> Hint:
    """No prefetch for blocks that lie far apart, as it would fetch everything between them."""
    times_s = [time_s for row in rows for time_s in (row.start_s, row.end_s) if time_s is not None]
    return Hint(
        _ends(times_s, _WIDEST_HINT_S), _ends([row.sequence for row in rows], _WIDEST_HINT_BLOCKS)
    )


def _ends(numbers: list[int], widest: int) -> tuple[int, int] | None:
    close = numbers and max(numbers) - min(numbers) <= widest
    return (min(numbers), max(numbers)) if close else None


def refuse_revoked(tables: Tables, prepared: Sequence[PreparedBlock]) -> None:
    """Within the transaction, so that a revocation also stops a batch already admitted."""
    for vessel_id, public_key in {(each.row.vessel_id, each.public_key) for each in prepared}:
        if (public_key, "revoked") in {(k.public_key, k.state) for k in tables.keys(vessel_id)}:
            raise Refused("it is signed with a revoked key")


def insert(tables: Tables, new: PreparedBlock) -> list[Span]:
    """Stores a block once. Returns the periods of the samples that it makes usable."""
    row = new.row
    same_number = tables.digests(row.vessel_id, row.boot, row.sequence)
    if row.digest in same_number:
        return []
    if same_number:
        # The vessel signed both. Dropping one would lose seconds, and the evidence.
        log.warning("%s sent two blocks as %s/%d; both are kept", *row[:3])
    if new.published:
        # Logs rank by their arrival, which must not tie, nor turn with the shore's clock.
        earlier = tables.samples_blocks(row.vessel_id, *row.span)
        row = row._replace(received_s=max([row.received_s, *(r.received_s + 1 for r in earlier)]))
    tables.add_block(row)
    tables.close_gaps(row.vessel_id, row.digest)
    if follows_gap(tables, row):
        tables.add_gap(row.vessel_id, Link(row.boot, row.sequence, row.digest, row.previous))
    if new.loss:
        tables.put_note(row.vessel_id, LOSS, row.digest.hex(), new.loss)
    if row.start_s is None or row.end_s is None:
        return tables.release_waiting(row.vessel_id, row.settings_digest)
    if new.warnings:
        kind = ship_warnings.kind(row.start_s)
        tables.put_note(row.vessel_id, kind, row.digest.hex(), new.warnings)
    if tables.settings_block(row.vessel_id, row.settings_digest) is None:
        tables.add_waiting(row.vessel_id, row.settings_digest, (row.start_s, row.end_s))
        return []
    return [(row.start_s, row.end_s)]


def follows_gap(tables: Tables, row: BlockRow) -> bool:
    return row.previous != NO_BLOCK and not tables.has_block(row.vessel_id, row.previous)
