"""Mends, once, what an earlier release derived wrongly and a recalculation alone would leave."""

import time

from wakemeter.config.entries import FOREVER_S
from wakemeter.core.times import HOUR_S
from wakemeter.shore.store import watch_state
from wakemeter.shore.store.database import Hint, Tables
from wakemeter.shore.store.rollups.outdating import reselect
from wakemeter.shore.store.rollups.spans import ceiling
from wakemeter.shore.store.selection.future import AHEAD_S
from wakemeter.shore.store.store import Store

_NOTE, _STEP = ("", "upgrade"), "future"  # a note of the shore's own


def upgrade(store: Store) -> None:
    """Drops the sums of blocks dated in the future. It may be cut short and repeated."""
    if _STEP in store.notes(*_NOTE):
        return
    horizon_s = int(time.time()) + AHEAD_S
    for vessel_ids in store.by_shard(store.vessels()):
        with store.reading(dict.fromkeys(vessel_ids, Hint())) as tables:
            ahead = [v for v in vessel_ids if (span := tables.span(v)) and span[1] > horizon_s]
        for vessel_id in ahead:
            with store.writing() as tables:
                _drop_future(tables, vessel_id, horizon_s)
    store.put_note(*_NOTE, _STEP, {})


def _drop_future(tables: Tables, vessel_id: str, horizon_s: int) -> None:
    reselect(tables, vessel_id, (horizon_s, ceiling(FOREVER_S, HOUR_S) + HOUR_S))
    reached, span = watch_state.progress(tables, vessel_id), tables.span(vessel_id)
    watch_state.put_progress(tables, vessel_id, reached.within(span))
