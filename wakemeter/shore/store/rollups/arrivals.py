"""Closes open cargo entries: keeps each one's end in step with the vessel's track.

An end depends on which data there is, not on its order. It is stored, so that computing a minute
never has to look along the track.
"""

import bisect
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence

from wakemeter.calc.minutes import trips
from wakemeter.calc.minutes.arrival import loading_until_s, voyage
from wakemeter.calc.seconds.results import AFTER_S
from wakemeter.config.entries import FOREVER_S, Cargo
from wakemeter.config.entries.cargo import LONGEST_VOYAGE_S
from wakemeter.core.times import DAY_S, HOUR_S, MINUTE_S
from wakemeter.shore.store.database import Span, Tables
from wakemeter.shore.store.entries.cargo import ARRIVAL, Arrival, arrivals_of
from wakemeter.shore.store.rollups import periods
from wakemeter.shore.store.rollups.hours import any_outdated
from wakemeter.shore.store.rollups.outdating import outdate
from wakemeter.shore.store.rollups.spans import floor

_STEP_S = 5 * MINUTE_S  # only whole steps count, so that most live blocks need no look at the track
_FIRST_READ_S = 2 * DAY_S
_LONGEST_LOADING_S = 4 * DAY_S  # over a long weekend
_MOST_JOINING = 50

MayJoin = Callable[[Cargo, Cargo], bool]  # whether both can be aboard


def follow_data(tables: Tables, vessel_id: str, changed: Collection[Span]) -> None:
    """After the samples that count in these periods have changed."""
    if stored := arrivals_of(tables, vessel_id):
        known_s = _known_until_s(tables, vessel_id)
        due = [old for old in stored.values() if _is_stale(old, known_s, changed)]
        _renew(tables, vessel_id, due, known_s)


def follow_refresh(tables: Tables, vessel_id: str, hour: Span) -> None:
    """A calibration may alter the track. Waits for a voyage's last hour."""
    known_s = _known_until_s(tables, vessel_id)
    due = [
        old
        for old in arrivals_of(tables, vessel_id).values()
        if _is_stale(old, known_s, [hour])
        and not any_outdated(tables.rollups(vessel_id, floor(old.start_s, HOUR_S), old.read_s))
    ]
    _renew(tables, vessel_id, due, known_s)


def follow_entries(
    tables: Tables, vessel_id: str, entries: Sequence[Cargo], may_join: MayJoin
) -> list[Span]:
    """For all the cargo entries that there are to be. Returns where an end has moved."""
    stored, known_s = arrivals_of(tables, vessel_id), _known_until_s(tables, vessel_id)
    moved = []
    for start_s, later_s in _later_starts(entries, may_join):
        if (old := stored.pop(start_s, None)) is None or [*old.joining_s, old.next_s] != later_s:
            new = _keep(tables, vessel_id, _arrival(tables, vessel_id, start_s, later_s, known_s))
            moved += [_between(old, new)] if old else []
    for start_s in stored:
        tables.delete_note(vessel_id, ARRIVAL, str(start_s))
    return moved


def _later_starts(entries: Sequence[Cargo], may_join: MayJoin) -> Iterator[tuple[int, list[int]]]:
    """For each start of open entries, the next starts, as far as one that cannot join them."""
    open_at, ending_at = defaultdict(list), defaultdict(list)
    for entry in entries:
        if entry.end_s is None:
            open_at[entry.start_s].append(entry)
        if not entry.additional:
            ending_at[entry.start_s].append(entry)
    starts_s = [*sorted(ending_at), FOREVER_S]
    for start_s, aboard in open_at.items():
        first = last = bisect.bisect_right(starts_s, start_s)
        while (
            last - first < _MOST_JOINING
            and starts_s[last] < min(start_s + _LONGEST_LOADING_S, FOREVER_S)
            and all(may_join(old, new) for old in aboard for new in ending_at[starts_s[last]])
        ):
            last += 1
        yield start_s, starts_s[first : last + 1]


def _known_until_s(tables: Tables, vessel_id: str) -> int:
    """The next live block still changes the sums of the last AFTER_S."""
    return floor((tables.span(vessel_id) or (0, 0))[1] - AFTER_S, _STEP_S)


def _is_stale(old: Arrival, known_s: int, changed: Collection[Span]) -> bool:
    first_s = floor(old.start_s, MINUTE_S)
    return max(min(known_s, old.decided_s), first_s) != old.read_s or any(
        max(start_s, first_s) < min(end_s, old.read_s) for start_s, end_s in changed
    )


def _renew(tables: Tables, vessel_id: str, due: list[Arrival], known_s: int) -> None:
    moved = []
    for old in due:
        later_s = [*old.joining_s, old.next_s]
        if (new := _arrival(tables, vessel_id, old.start_s, later_s, known_s)) != old:
            moved.append(_between(old, _keep(tables, vessel_id, new)))
    if moved:
        outdate(tables, vessel_id, [span for span in moved if span[0] < span[1]])


def _next_s(tables: Tables, vessel_id: str, start_s: int, later_s: list[int], known_s: int) -> int:
    """The first of the later starts that ends the entry: one from before it sailed joins it."""
    if not (joining_s := later_s[:-1]):
        return later_s[-1]
    first_s = floor(start_s, MINUTE_S)
    span = first_s, max(min(known_s, joining_s[-1]), first_s)
    sailed_s = loading_until_s(periods.minutes(tables, vessel_id, span, trips.ENTRIES), start_s)
    return later_s[bisect.bisect_left(joining_s, sailed_s)]


def _arrival(
    tables: Tables, vessel_id: str, start_s: int, later_s: list[int], known_s: int
) -> Arrival:
    next_s = _next_s(tables, vessel_id, start_s, later_s, known_s)
    first_s, limit_s = floor(start_s, MINUTE_S), min(next_s, start_s + LONGEST_VOYAGE_S)
    last_s, reach_s = max(min(known_s, limit_s), first_s), _FIRST_READ_S
    while True:
        read_s = min(first_s + reach_s, last_s)
        found = voyage(periods.minutes(tables, vessel_id, (first_s, read_s), trips.ENTRIES), read_s)
        if read_s == last_s or (found.decided_s or FOREVER_S) <= read_s:
            break
        reach_s *= 2
    decided_s = min(found.decided_s or limit_s, limit_s)
    if found.decided_s and found.end_s:
        end_s = found.end_s
        cause = "unseen" if found.unseen else "turned_back" if found.turned_back else "trip"
    elif known_s < limit_s:
        end_s, cause = next_s, "open"
    elif limit_s < next_s:
        end_s, cause = limit_s, "limit"
    elif found.end_s is None:
        end_s, cause = next_s, "unsailed"
    else:
        end_s, cause = next_s, "next_in_trip" if next_s - found.end_s < trips.REST_S else "next"
    read_s, nights_s = min(last_s, decided_s), [*found.nights_s]
    return Arrival(start_s, later_s[-1], end_s, cause, nights_s, read_s, decided_s, later_s[:-1])


def _keep(tables: Tables, vessel_id: str, arrival: Arrival) -> Arrival:
    tables.put_note(vessel_id, ARRIVAL, str(arrival.start_s), arrival._asdict())
    return arrival


def _between(one: Arrival, other: Arrival) -> Span:
    return min(one.end_s, other.end_s), max(one.end_s, other.end_s)
