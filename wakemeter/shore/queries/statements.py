"""The cargo owner's statement, from the store."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from wakemeter.calc.accounts import Books, transport
from wakemeter.calc.accounts.books import NOX
from wakemeter.config.factors import Factors, load_factors
from wakemeter.config.shore import ShoreConfig
from wakemeter.config.tank import certified_share, fuel_name
from wakemeter.core.caveats import Figure
from wakemeter.core.errors import InputError
from wakemeter.core.times import iso
from wakemeter.report import estimates, figures
from wakemeter.report.notes import notes as notes_on
from wakemeter.report.statement.allocation import GOOD_COVERAGE, Leg, added, allocate
from wakemeter.report.statement.booked import Booked
from wakemeter.report.statement.discretion import Discretion, is_same_customer
from wakemeter.report.warnings import caveats, percent
from wakemeter.shore.queries import fuel_burnt
from wakemeter.shore.queries.trips import Position
from wakemeter.shore.store import Store


def statement(
    store: Store,
    config: ShoreConfig,
    vessel_id: str,
    start_s: int | None = None,
    end_s: int | None = None,
    customer: str | None = None,
) -> dict[str, Any]:
    """Strict JSON. With a customer, it holds no trip or name of any other, and no free text."""
    factors = load_factors(config.statement.factors)
    record = store.record(vessel_id, start_s, end_s)
    assert record.closed and record.period  # as a store gives it
    start_s, end_s = record.period
    sailed = transport.transport(record.closed, record.cargo, start_s, end_s)
    legs = [_leg(store, vessel_id, leg, factors) for leg in sailed.legs]
    stays = (store.measured(vessel_id, *stay.span) for stay in sailed.stays)
    berth = added(fuel_burnt.measured(store, stay, factors) for stay in stays)
    at_berth = sum((Booked.of(stay, factors) for stay in sailed.stays), Booked())
    chosen = None if customer is None else _of_customer(legs, customer)
    # Other customers' loaded trips are no part of this one's figures.
    counted = legs if chosen is None else [*chosen, *(leg for leg in legs if not leg.cargo_t)]
    discretion = Discretion(legs, chosen, record.period) if chosen else None
    gaps = [gap for gap in estimates.gaps(sailed, record.period, iso) if gap["quantity"] != NOX]
    said = tuple(discretion.warnings(record.warnings)) if discretion else record.warnings
    warnings = caveats(replace(record, warnings=said), figures.totals(record.sums, record.engines))
    notes = [
        note
        for note in notes_on(record.diagnosis, warnings, iso)
        if {Figure.FUEL, Figure.DISTANCE}.intersection(note["figures"])
    ]
    if discretion:
        gaps = [gap for gap in gaps if discretion.may_show(gap)]
        notes = [note for note in notes if discretion.may_show(note)]
    own_trips = (record.closed.between(leg.start_s, leg.end_s) for leg in counted)
    certified = _certified_share([*own_trips, *sailed.stays])
    return {
        "vessel": vessel_id,
        "name": record.settings.vessel.name,
        "simulated": record.simulated,
        "start": iso(start_s),
        "end": iso(end_s),
        "customer": chosen[0].customer if chosen else None,
        **allocate(legs, (berth, at_berth), Booked.of(sailed.whole, factors), chosen),
        "gaps": gaps,
        "notes": notes,
        "factors": {
            "scheme": factors.scheme,
            "source": factors.source,
            "note": factors.note,
            "certified_share": certified,
        },
        "warnings": [
            *dict.fromkeys([*map(str, said), *(note["message"] for note in notes)]),
            *_warnings(counted, at_berth),
            *_certificates(certified),
        ],
    }


def _leg(store: Store, vessel_id: str, leg: transport.Leg, factors: Factors) -> Leg:
    trip, books, cargo = leg.trip, leg.books, leg.trip.cargo
    start_s, end_s = books.span
    record = store.measured(vessel_id, start_s, end_s)
    sums, allowance = record.sums, fuel_burnt.allowance(record, end_s - start_s, factors)
    return Leg(
        start_s=start_s,
        end_s=end_s,
        cut=(start_s, end_s) != (trip.start_s, trip.end_s),
        origin=_place(trip.origin) if start_s == trip.start_s else None,
        destination=_place(trip.destination) if end_s == trip.end_s else None,
        distance_km=sums.total("distance_km") if sums.weight("distance_km") else math.nan,
        cargo_t=cargo.cargo_t if cargo else None,
        customer=(cargo and cargo.customer) or None,
        fuel=fuels_named(books),
        burn=added([fuel_burnt.measured(store, record, factors), allowance]),
        booked=Booked.of(books, factors),
        booked_km=books.distance_km(),
        laden_km=leg.laden_km,
        consignments=cargo.consignments if cargo else (),
    )


def fuels_named(books: Books) -> str:
    names = (fuel_name(settings.fuel) for _, _, settings in books.history.periods(*books.span))
    return ", ".join(dict.fromkeys(names))


def _place(place: Position) -> str | None:
    if place.river_km is not None:
        return f"km {place.river_km:.0f}"
    if place.lat_deg is None or place.lon_deg is None:
        return None
    north, east = "NS"[place.lat_deg < 0], "EW"[place.lon_deg < 0]
    return f"{abs(place.lat_deg):.2f}°{north} {abs(place.lon_deg):.2f}°{east}"


def _of_customer(legs: Sequence[Leg], customer: str) -> list[Leg]:
    own = []
    for leg in legs:
        loaded = (each for each in leg.consignments if each.cargo_t)
        if theirs := [each for each in loaded if is_same_customer(each.customer, customer)]:
            own.append(leg.part(theirs))
    if not own:
        raise InputError(f"no loaded trip in that period has the customer {customer[:100]!r}")
    return own


def _certified_share(parts: Sequence[Books]) -> float:
    """Of the litres, whose CO2e is a supplier's figure."""
    known = [part for part in parts if part.fuel_l().supported]
    litres = sum(part.fuel_l().value for part in known)
    certified_l = sum(part.by_litre(lambda s: certified_share(s.fuel)).value for part in known)
    return min(max(certified_l / litres, 0.0), 1.0) if litres > 0 else 0.0


def _certificates(share: float) -> Iterator[str]:
    if share:
        yield (
            f"For {percent(share)} of the fuel, well-to-wheel CO2e is the figure on the supplier's "
            "certificate, as entered with the delivery, and not the scheme's."
        )


def _warnings(legs: Sequence[Leg], at_berth: Booked) -> Iterator[str]:
    if not any(leg.booked_tonne_km.value > 0 for leg in legs):
        yield "No cargo is known to have been carried, so there is no figure per tonne-km."
    for flag, text in {
        "no_cargo_entry": "no cargo entry: counted as empty.",
        "poor_coverage": f"fuel measured for under {percent(GOOD_COVERAGE)} of the time: "
        "the accounts estimate the rest.",
        "no_factor": "a fuel that the scheme has no factor for: CO2e is unknown.",
        "no_distance": "no measured distance.",
        "cut_by_period": "a start or end outside the period: only the part within it counts.",
    }.items():
        if count := sum(flag in leg.flags for leg in legs):
            yield f"{count} {'trip has' if count == 1 else 'trips have'} {text}"
    if at_berth.fuel_l.supported and not at_berth.co2e_kg.supported:
        yield "A fuel burnt at berth has no factor in the scheme: CO2e is unknown."
