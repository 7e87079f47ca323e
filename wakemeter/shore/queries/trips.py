"""A stored vessel's trips, each with its cargo."""

from wakemeter.calc.minutes.trips import ENTRIES, LONGEST_SILENCE_S, Position, Trip, detect
from wakemeter.calc.sums import Sums, concatenate
from wakemeter.core.times import MINUTE_S
from wakemeter.shore.amendments import cargo, require_vessel
from wakemeter.shore.store import Store
from wakemeter.shore.store.rollups.spans import ceiling, floor

__all__ = ["Position", "Trip", "trips"]


def trips(
    store: Store, vessel_id: str, start_s: int | None = None, end_s: int | None = None
) -> list[Trip]:
    """The trips that overlap the period, each whole, oldest first.

    Raises InputError for an unknown vessel.
    """
    with store.reading() as tables:
        require_vessel(tables, vessel_id)
        first_s, stop_s = tables.span(vessel_id) or (0, 0)
    start_s = first_s if start_s is None else max(start_s, first_s)
    end_s = stop_s if end_s is None else min(end_s, stop_s)
    if start_s >= end_s:
        return []

    def read(from_s: int, to_s: int) -> Sums:
        return store.minutes(vessel_id, from_s, to_s, ENTRIES)

    loads, reach_s = cargo(store, vessel_id), 2 * LONGEST_SILENCE_S
    from_s, to_s = floor(start_s, MINUTE_S) - reach_s, ceiling(end_s, MINUTE_S) + reach_s
    minutes = read(from_s, to_s)
    while True:
        found = [t for t in detect(minutes, loads) if t.start_s < end_s and t.end_s > start_s]
        # A trip that comes near an edge of what was read may go on beyond it.
        if found and from_s > first_s and found[0].start_s - from_s < LONGEST_SILENCE_S:
            minutes = concatenate([read(from_s - reach_s, from_s), minutes])
            from_s -= reach_s
        elif found and to_s < stop_s and to_s - found[-1].end_s < LONGEST_SILENCE_S:
            minutes = concatenate([minutes, read(to_s, to_s + reach_s)])
            to_s += reach_s
        else:
            return found
        reach_s *= 2
