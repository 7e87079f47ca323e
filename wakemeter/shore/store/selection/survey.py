"""Keeps the lists of future blocks and of disputes. Like the sums, they follow from the blocks."""

import functools
import itertools
from collections.abc import Iterable

from wakemeter.core.times import HOUR_S
from wakemeter.shore.store.database import BlockRow, Note, Span, Tables
from wakemeter.shore.store.decoded_blocks import Decode, decode_verified
from wakemeter.shore.store.derive import settings_of
from wakemeter.shore.store.rollups.spans import floor
from wakemeter.shore.store.selection import disputes, future
from wakemeter.shore.store.selection.exclusions import Exclusions
from wakemeter.shore.store.selection.precedence import ranked


def survey(tables: Tables, vessel_id: str, span: Span, decode: Decode = decode_verified) -> None:
    """Updates the lists for a period within one clock hour. Ordinary blocks cost one look."""
    rows = tables.samples_blocks(vessel_id, *span)
    if any(map(future.is_future, rows)) or _overlap(rows):
        hour_s = floor(span[0], HOUR_S)
        for kind, note in notes_of(tables, vessel_id, hour_s, decode).items():
            if note:
                tables.put_note(vessel_id, kind, str(hour_s), note)
            else:
                tables.delete_note(vessel_id, kind, str(hour_s))


def notes_of(
    tables: Tables, vessel_id: str, hour_s: int, decode: Decode = decode_verified
) -> dict[str, Note | None]:
    """What each list should hold for a clock hour."""
    hour = hour_s, hour_s + HOUR_S
    rows, exclusions = tables.samples_blocks(vessel_id, *hour), Exclusions(tables, vessel_id, hour)
    digests = {row.settings_digest for row in rows}
    arrived = {digest for digest in digests if tables.settings_block(vessel_id, digest)}
    rows = [row for row in rows if row.settings_digest in arrived]
    counted, disputed = list(filter(exclusions.kept, rows)), None
    if _overlap(counted):
        settings = functools.cache(functools.partial(settings_of, tables, vessel_id))
        disputed = disputes.note_of(ranked(exclusions.decoded(counted, decode)), hour_s, settings)
    return {future.FUTURE: future.note_of(rows, hour_s), disputes.DISPUTE: disputed}


def _overlap(rows: Iterable[BlockRow]) -> bool:
    spans = sorted(row.span for row in rows)
    return any(later[0] < earlier[1] for earlier, later in itertools.pairwise(spans))
