"""A stored vessel's settings over time: the ship's own, with what was entered ashore."""

import bisect
import itertools

from wakemeter.calc.history import History
from wakemeter.config.settings import Settings
from wakemeter.core.times import HOUR_S, WEEK_S
from wakemeter.shore.store.database import RollupRow, Span, StoreError, Tables
from wakemeter.shore.store.derive import amended_digest, calculator, own_digest
from wakemeter.shore.store.entries.overlays import overlays
from wakemeter.shore.store.rollups.spans import floor


def history_of(tables: Tables, vessel_id: str, span: Span) -> History:
    """Through a gap, the ship's settings are those that it last recorded with."""
    rows = sorted(_rollups_from(tables, vessel_id, span), key=lambda row: row.first_s)
    runs = itertools.groupby(rows, lambda row: own_digest(row.settings_digest))
    own = [(next(run).first_s, digest) for digest, run in runs]
    changes_s = [since_s for since_s, _ in own[1:]]
    dated: list[tuple[int, Settings]] = []
    for start_s, end_s, overlay in overlays(tables, vessel_id, *span):
        first, last = bisect.bisect_right(changes_s, start_s), bisect.bisect_left(changes_s, end_s)
        for since_s, digest in own[first : last + 1]:
            settings = settings_of(tables, vessel_id, amended_digest(digest, overlay))
            dated.append((max(since_s, start_s) if dated else start_s, settings))
    return History.of(dated)


def settings_of(tables: Tables, vessel_id: str, digest: str) -> Settings:
    if (found := calculator(tables, vessel_id, digest)) is None:
        raise StoreError(f"the settings {digest} of {vessel_id} are missing from the store")
    return found.settings


def _rollups_from(tables: Tables, vessel_id: str, span: Span) -> list[RollupRow]:
    """Those of the period, and back to the last before it; for an earlier period, the first."""
    first_s, _ = tables.span(vessel_id) or span
    start_s, end_s, reach_s = floor(span[0], HOUR_S), max(span[1], first_s + 1), WEEK_S
    rows = tables.rollups(vessel_id, start_s, end_s)
    while start_s > first_s and not any(row.first_s <= span[0] for row in rows):
        rows += tables.rollups(vessel_id, start_s - reach_s, start_s)
        start_s, reach_s = start_s - reach_s, 2 * reach_s
    return rows
