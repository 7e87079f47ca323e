"""A stored vessel's trips, each with its cargo and its accounts."""

from typing import NamedTuple

from wakemeter.calc.accounts import AROUND_S
from wakemeter.calc.accounts.transport import Transport, transport
from wakemeter.calc.minutes.trips import LONGEST_SILENCE_S, Position, Trip
from wakemeter.report import estimates
from wakemeter.report.summary_types import Estimates
from wakemeter.shore.amendments import cargo, require_vessel
from wakemeter.shore.store import Store

__all__ = ["AccountedTrip", "Position", "Trip", "accounted_trips", "trips"]


class AccountedTrip(NamedTuple):
    trip: Trip
    estimate: Estimates


def trips(
    store: Store, vessel_id: str, start_s: int | None = None, end_s: int | None = None
) -> list[Trip]:
    """The trips that overlap the period, each whole, oldest first.

    Raises InputError for an unknown vessel.
    """
    found = _transports(store, vessel_id, start_s, end_s)
    return [leg.trip for leg in found.of_period.legs] if found else []


def accounted_trips(
    store: Store, vessel_id: str, start_s: int | None = None, end_s: int | None = None
) -> list[AccountedTrip]:
    """The same, with the figures of each.

    A trip inside the period has those of the period's report. One that the period cuts has those of
    the period widened to hold it.
    """
    if not (found := _transports(store, vessel_id, start_s, end_s)):
        return []
    figures = estimates.of_trips(found.of_period)
    for place, leg in enumerate(found.of_period.legs):
        if leg.books.span != (leg.trip.start_s, leg.trip.end_s):
            figures[place] = estimates.of_trips(found.widened)[place]
    return list(map(AccountedTrip, (leg.trip for leg in found.of_period.legs), figures))


class _Transports(NamedTuple):
    of_period: Transport
    widened: Transport


def _transports(
    store: Store, vessel_id: str, start_s: int | None, end_s: int | None
) -> _Transports | None:
    with store.reading() as tables:
        require_vessel(tables, vessel_id)
    first_s, stop_s = store.span(vessel_id) or (0, 0)
    period = first_s if start_s is None else start_s, stop_s if end_s is None else end_s
    if max(period[0], first_s) >= min(period[1], stop_s):
        return None
    around_s = AROUND_S
    while True:
        books = store.books_around(vessel_id, *period, around_s)
        loads = cargo(store, vessel_id, *books.span)
        found = transport(books, loads, *period, by_settings=True)
        if not found.legs:
            return None
        begins_s, ends_s = found.legs[0].trip.start_s, found.legs[-1].trip.end_s
        # A trip that comes near an edge of the books may go on beyond it.
        from_s, to_s = books.span
        earlier = from_s > max(first_s, begins_s - LONGEST_SILENCE_S)
        later = to_s < min(stop_s, ends_s + LONGEST_SILENCE_S)
        if not earlier and not later:
            whole = min(period[0], begins_s), max(period[1], ends_s)
            if whole == period:
                return _Transports(found, found)
            return _Transports(found, transport(books, loads, *whole, by_settings=True))
        around_s *= 4
