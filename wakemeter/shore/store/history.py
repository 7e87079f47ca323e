"""A stored vessel's settings over time: the ship's own, with what was entered ashore."""

import bisect
import itertools
from collections.abc import Iterator

from wakemeter.calc.history import History
from wakemeter.config.settings import Settings
from wakemeter.core.times import HOUR_S, WEEK_S
from wakemeter.shore.store.database import RollupRow, Span, Tables
from wakemeter.shore.store.derive import amended_digest, own_digest, settings_of
from wakemeter.shore.store.entries.overlays import overlays
from wakemeter.shore.store.rollups.hours import within_hour
from wakemeter.shore.store.rollups.spans import floor


def history_of(tables: Tables, vessel_id: str, span: Span) -> History:
    """Through a gap, the ship's settings are those that it last recorded with."""
    starts = sorted(_starts(tables, vessel_id, _rollups_from(tables, vessel_id, span)))
    own = [next(run) for _, run in itertools.groupby(starts, lambda start: start[1])]
    changes_s = [since_s for since_s, _ in own[1:]]
    dated: list[tuple[int, Settings]] = []
    for start_s, end_s, overlay in overlays(tables, vessel_id, *span):
        first, last = bisect.bisect_right(changes_s, start_s), bisect.bisect_left(changes_s, end_s)
        for since_s, digest in own[first : last + 1]:
            settings = settings_of(tables, vessel_id, amended_digest(digest, overlay))
            dated.append((max(since_s, start_s) if dated else start_s, settings))
    return History.of(dated)


def _starts(tables: Tables, vessel_id: str, rows: list[RollupRow]) -> Iterator[tuple[int, str]]:
    """Times of the ship's own settings. Within an hour, they can change and change back."""
    for hour_s, group in itertools.groupby(sorted(rows), lambda row: row.hour_s):
        own = sorted((row.first_s, row.end_s, own_digest(row.settings_digest)) for row in group)
        pairs = itertools.combinations(own, 2)
        if any(one[2] != later[2] and later[0] < one[1] for one, later in pairs):
            for part in within_hour(tables, vessel_id, hour_s, hour_s + HOUR_S):
                digest = own_digest(part.settings_digest)
                yield from ((int(first_s), digest) for first_s in part.minutes.first_s)
        else:
            yield from ((first_s, digest) for first_s, _, digest in own)


def _rollups_from(tables: Tables, vessel_id: str, span: Span) -> list[RollupRow]:
    """Those of the period, and back to the last before it; for an earlier period, the first."""
    first_s, _ = tables.span(vessel_id) or span
    start_s, end_s, reach_s = floor(span[0], HOUR_S), max(span[1], first_s + 1), WEEK_S
    rows = tables.rollups(vessel_id, start_s, end_s)
    while start_s > first_s and not any(row.first_s <= span[0] for row in rows):
        rows += tables.rollups(vessel_id, start_s - reach_s, start_s)
        start_s, reach_s = start_s - reach_s, 2 * reach_s
    return rows
