"""A stored vessel's trips, each with its cargo and its accounts."""

from typing import NamedTuple

from wakemeter.calc.accounts import AROUND_S, Books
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
    found = _whole_trips(store, vessel_id, start_s, end_s)
    return [leg.trip for leg in found[0].legs] if found else []


def accounted_trips(
    store: Store, vessel_id: str, start_s: int | None = None, end_s: int | None = None
) -> list[AccountedTrip]:
    """The same, with the figures of each."""
    if not (found := _whole_trips(store, vessel_id, start_s, end_s)):
        return []
    return list(map(AccountedTrip, (leg.trip for leg in found[0].legs), estimates.of_trips(*found)))


def _whole_trips(
    store: Store, vessel_id: str, start_s: int | None, end_s: int | None
) -> tuple[Transport, Books] | None:
    with store.reading() as tables:
        require_vessel(tables, vessel_id)
    first_s, stop_s = store.span(vessel_id) or (0, 0)
    period = first_s if start_s is None else start_s, stop_s if end_s is None else end_s
    if max(period[0], first_s) >= min(period[1], stop_s):
        return None
    around_s = AROUND_S
    while True:
        books = store.books_around(vessel_id, *period, around_s)
        found = transport(books, cargo(store, vessel_id, *books.span), *period, by_settings=True)
        # A trip that comes near an edge of the books may go on beyond it.
        (from_s, to_s), legs = books.span, found.legs
        earlier = legs and first_s < from_s > legs[0].trip.start_s - LONGEST_SILENCE_S
        later = legs and stop_s > to_s < legs[-1].trip.end_s + LONGEST_SILENCE_S
        if not earlier and not later:
            return found, books
        around_s *= 4
