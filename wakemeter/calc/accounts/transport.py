"""A period's trips with their transport work, and the emissions of a tonne-kilometre.

A loaded trip bears its own emissions. Whatever carried no cargo, empty trips and time at berth,
is shared among the period's loaded trips by tonne-kilometre.
"""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wakemeter.calc.accounts.books import Books
from wakemeter.calc.accounts.estimate import Estimate
from wakemeter.calc.minutes.trips import Trip, detect
from wakemeter.calc.sums import Condition
from wakemeter.config.entries import Load
from wakemeter.core.times import HOUR_S, MINUTE_S

# Own choices.
_LOADING_S = 30 * MINUTE_S
_ENTERED_LATE_S = 3 * HOUR_S

Read = Callable[[Books], Estimate]


@dataclass(frozen=True)
class Leg:
    """A trip, as far as it lies within the period."""

    trip: Trip
    books: Books
    cargo_t: float | None
    unentered_km: float = 0.0  # sailed just before or after, with no stop in which to load

    @cached_property
    def laden_km(self) -> Estimate:
        """The cargo may have been aboard for longer than was entered."""
        return self.books.distance_km() + Estimate(unknown=self.unentered_km)

    @property
    def tonne_km(self) -> Estimate:
        return self.laden_km * (self.cargo_t or 0.0)


@dataclass(frozen=True)
class Transport:
    whole: Books
    legs: list[Leg]
    stays: list[Books]  # between the legs
    unseen_loads: int = 0  # cargo entries of the period from before the vessel's first record

    @cached_property
    def tonne_km(self) -> Estimate:
        return added(leg.tonne_km for leg in self.legs)

    @property
    def co2_g_per_tkm(self) -> Estimate:
        return g_per_tkm(self.whole.co2_kg(), self.tonne_km)

    def unladen(self, read: Read) -> Estimate:
        """What is shared out."""
        return added(map(read, [*self.stays, *(leg.books for leg in self.legs if not leg.cargo_t)]))

    def share_of(self, tonne_km: Estimate) -> float:
        """Of what is shared out."""
        return tonne_km.value / self.tonne_km.value if self.tonne_km.value else 0.0


def transport(
    books: Books, cargo: Sequence[Load], start_s: int, end_s: int, by_settings: bool = False
) -> Transport:
    """`books` reach beyond the period, as `close` gives them.

    With `by_settings`, the ship's own `payload_t` counts in a period that has no cargo entry.
    """
    found = [trip for trip in trips(books, cargo) if trip.start_s < end_s and trip.end_s > start_s]
    entered = any(load.start_s < end_s and load.end_s > start_s for load in cargo)
    legs, edges_s = [], [start_s]
    for trip in found:
        span = max(trip.start_s, start_s), min(trip.end_s, end_s)
        cargo_t = trip.cargo.cargo_t if trip.cargo else None
        if by_settings and not entered:
            [place] = books.history.places(np.array(span[:1]))
            cargo_t = books.history.settings[place].vessel.payload_t
        legs.append(Leg(trip, books.between(*span), cargo_t))
        edges_s += span
    legs = [replace(leg, unentered_km=_unentered_km(legs, place)) for place, leg in enumerate(legs)]
    between = itertools.islice(itertools.pairwise([*edges_s, end_s]), 0, None, 2)
    stays = [books.between(*span) for span in between if span[0] < span[1]]
    unseen = sum(start_s <= load.start_s and load.end_s <= books.span[0] for load in cargo)
    return Transport(books.between(start_s, end_s), legs, stays, unseen)


def _unentered_km(legs: Sequence[Leg], place: int) -> float:
    own, km = legs[place], 0.0
    for other in legs[max(place - 1, 0) : place + 2] if own.cargo_t else ():
        pause_s = max(own.trip.start_s - other.trip.end_s, other.trip.start_s - own.trip.end_s)
        brief = other.trip.end_s - other.trip.start_s <= _ENTERED_LATE_S
        if other.cargo_t is None and brief and pause_s < _LOADING_S:
            km += other.books.distance_km().value
    return km


def trips(books: Books, cargo: Iterable[Load]) -> list[Trip]:
    """Also those that were sailed in a gap. Their distance and time under way are as recorded."""
    track = books.track
    sailing = track.condition != Condition.IDLE
    recorded_km, recorded_s = track.pair("recorded_km"), track.pair("recorded_s")[0] * sailing
    found = []
    for trip in detect(track, cargo, sailing, books.rests_s):
        own = slice(*np.searchsorted(track.first_s, [trip.start_s, trip.end_s]))
        km, located_s = recorded_km[:, own].sum(axis=1).tolist()
        under_way_s = round(recorded_s[own].sum())
        found.append(replace(trip, distance_km=km if located_s else None, under_way_s=under_way_s))
    return found


def g_per_tkm(kg: Estimate, tonne_km: Estimate) -> Estimate:
    return (kg * 1000).per(tonne_km)


def added(estimates: Iterable[Estimate]) -> Estimate:
    return sum(estimates, Estimate())
