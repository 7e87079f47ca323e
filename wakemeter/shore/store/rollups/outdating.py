"""Marks hours whose sums no longer hold: reads then use the samples, until the refresh."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from wakemeter.core.times import HOUR_S
from wakemeter.link.bodies import MAX_SECONDS
from wakemeter.shore.store.database import RollupRow, Span, Tables
from wakemeter.shore.store.rollups.hours import affected, recompute
from wakemeter.shore.store.rollups.spans import ceiling, floor, union
from wakemeter.shore.store.selection.exclusions import Exclusions
from wakemeter.shore.store.selection.survey import survey

_NO_REVISION = 0


def outdate(tables: Tables, vessel_id: str, spans: Iterable[Span]) -> None:
    """For a period whose samples give other sums."""
    for span in union((floor(start_s, HOUR_S), end_s) for start_s, end_s in spans):
        hours = defaultdict(list)
        for row in tables.rollups(vessel_id, *span):
            hours[row.hour_s].append(row._replace(revision=_NO_REVISION))
        for hour_s, rows in hours.items():
            tables.replace_rollups(vessel_id, hour_s, rows)


def reselect(tables: Tables, vessel_id: str, span: Span) -> None:
    """For a period in which other samples count: hours can lose their roll-ups, or gain some.

    The first and last hour of each stretch are computed at once, so that the vessel's span is
    exact. So are hours with several settings. The others only get an outdated row.
    """
    [(start_s, end_s)] = affected([span])
    hours = set(hours_with_blocks(tables, vessel_id, (max(start_s, 0), end_s)))
    kept = {hour_s: _kept(tables, vessel_id, hour_s) for hour_s in sorted(hours)}
    for hour_s, rows in kept.items():
        hour = hour_s, hour_s + HOUR_S
        tables.add_change(vessel_id, hour)
        tables.replace_rollups(vessel_id, hour_s, rows)
        inner = len(rows) == 1 and kept.get(hour_s - HOUR_S) and kept.get(hour_s + HOUR_S)
        (survey if inner or not rows else recompute)(tables, vessel_id, hour)


def hours_with_blocks(tables: Tables, vessel_id: str, span: Span) -> Iterator[int]:
    """The clock hours of a period that any block touches, the latest first. Skips empty time."""
    hour_s = ceiling(span[1], HOUR_S) - HOUR_S
    while hour_s + HOUR_S > span[0]:
        if tables.samples_blocks(vessel_id, max(hour_s, span[0]), min(hour_s + HOUR_S, span[1])):
            yield hour_s
            hour_s -= HOUR_S
        elif (end_s := tables.end_before(vessel_id, hour_s)) is None:
            return
        else:  # a longer block may have begun before that one
            hour_s = min(hour_s - HOUR_S, floor(end_s + MAX_SECONDS, HOUR_S))


def _kept(tables: Tables, vessel_id: str, hour_s: int) -> list[RollupRow]:
    """An outdated row for each set of settings with which samples of this hour count."""
    hour = hour_s, hour_s + HOUR_S
    spans: dict[str, list[Span]] = defaultdict(list)
    exclusions = Exclusions(tables, vessel_id, hour)
    for row in tables.samples_blocks(vessel_id, *hour):
        spans[row.settings_digest] += [
            (max(start_s, hour[0]), min(end_s, hour[1])) for start_s, end_s in exclusions.kept(row)
        ]
    return [
        RollupRow(hour_s, digest, _NO_REVISION, own[0][0], own[-1][1], {})
        for digest in spans
        if (own := union(spans[digest])) and tables.settings_block(vessel_id, digest)
    ]
