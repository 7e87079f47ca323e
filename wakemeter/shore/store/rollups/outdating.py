"""Marks hours whose sums no longer hold: reads then use the samples, until the refresh."""

from collections import defaultdict
from collections.abc import Iterable

from wakemeter.core.times import HOUR_S
from wakemeter.shore.store.database import Span, Tables
from wakemeter.shore.store.rollups.spans import floor, split, union

_NO_REVISION = 0
_AT_ONCE_S = 7 * 24 * HOUR_S


def outdate(tables: Tables, vessel_id: str, spans: Iterable[Span]) -> None:
    first_s, end_s = tables.span(vessel_id) or (0, 0)
    for span in union((floor(max(a, first_s), HOUR_S), min(b, end_s)) for a, b in spans):
        for week in split(*span, _AT_ONCE_S):
            hours = defaultdict(list)
            for row in tables.rollups(vessel_id, *week):
                hours[row.hour_s].append(row._replace(revision=_NO_REVISION))
            for hour_s, rows in hours.items():
                tables.replace_rollups(vessel_id, hour_s, rows)
