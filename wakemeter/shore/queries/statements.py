"""The cargo owner's statement, from the store."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from wakemeter.calc.record import Record
from wakemeter.config.factors import Factors, load_factors
from wakemeter.config.shore import ShoreConfig
from wakemeter.config.tank import fuel_name
from wakemeter.core.errors import InputError
from wakemeter.core.times import HOUR_S, iso
from wakemeter.report.figures import EngineSums
from wakemeter.report.statement.allocation import GOOD_COVERAGE, Burn, Leg, added, allocate
from wakemeter.report.warnings import percent
from wakemeter.shore.queries import fuel_burnt
from wakemeter.shore.queries.trips import Position, Trip, trips
from wakemeter.shore.store import Store


def statement(
    store: Store,
    config: ShoreConfig,
    vessel_id: str,
    start_s: int | None = None,
    end_s: int | None = None,
    customer: str | None = None,
) -> dict[str, Any]:
    """Strict JSON. With a customer, it holds no trip or name of any other."""
    factors = load_factors(config.statement.factors)
    record = store.record(vessel_id, start_s, end_s)
    start_s = int(record.sums.first_s.min()) if start_s is None else start_s
    end_s = int(record.sums.end_s.max()) if end_s is None else end_s
    legs = list(_legs(store, vessel_id, start_s, end_s, factors))
    edges = [start_s, *(edge for leg in legs for edge in (leg.start_s, leg.end_s)), end_s]
    between = zip(edges[::2], edges[1::2], strict=True)
    stays = (fuel_burnt.record_of(store, vessel_id, *span) for span in between)
    berth = added(fuel_burnt.measured(store, stay, factors) for stay in stays if stay)
    chosen = None if customer is None else _of_customer(legs, customer)
    # Other customers' loaded trips are no part of this one's figures.
    counted = legs if chosen is None else [*chosen, *(leg for leg in legs if not leg.cargo_t)]
    unseen_s = end_s - start_s - sum(leg.end_s - leg.start_s for leg in legs) - berth.covered_s
    return {
        "vessel": vessel_id,
        "name": record.settings.vessel.name,
        "simulated": any(settings.vessel.simulated for settings in record.history),
        "start": iso(start_s),
        "end": iso(end_s),
        "customer": chosen[0].customer if chosen else None,
        **allocate(legs, berth, chosen),
        "factors": {"scheme": factors.scheme, "source": factors.source, "note": factors.note},
        "warnings": [
            *record.warnings,
            *_warnings(counted, berth, unseen_s),
            *_unmeasured_engines(record),
        ],
    }


def _legs(
    store: Store, vessel_id: str, start_s: int, end_s: int, factors: Factors
) -> Iterator[Leg]:
    for trip in trips(store, vessel_id, start_s, end_s):
        first_s, stop_s = max(trip.start_s, start_s), min(trip.end_s, end_s)
        if record := fuel_burnt.record_of(store, vessel_id, first_s, stop_s):
            allowance = fuel_burnt.allowance(record, stop_s - first_s, factors)
            burn = added([fuel_burnt.measured(store, record, factors), allowance])
            yield _leg(trip, first_s, stop_s, record, burn)


def _leg(trip: Trip, start_s: int, end_s: int, record: Record, burn: Burn) -> Leg:
    sums = record.sums
    return Leg(
        start_s=start_s,
        end_s=end_s,
        cut=(start_s, end_s) != (trip.start_s, trip.end_s),
        origin=_place(trip.origin) if start_s == trip.start_s else None,
        destination=_place(trip.destination) if end_s == trip.end_s else None,
        distance_km=sums.total("distance_km") if sums.weight("distance_km") else math.nan,
        cargo_t=trip.cargo.cargo_t if trip.cargo else None,
        customer=(trip.cargo and trip.cargo.customer) or None,
        fuel=", ".join(dict.fromkeys(map(fuel_name, fuel_burnt.fuels(record)))),
        burn=burn,
    )


def _place(place: Position) -> str | None:
    if place.river_km is not None:
        return f"km {place.river_km:.0f}"
    if place.lat_deg is None or place.lon_deg is None:
        return None
    north, east = "NS"[place.lat_deg < 0], "EW"[place.lon_deg < 0]
    return f"{abs(place.lat_deg):.2f}°{north} {abs(place.lon_deg):.2f}°{east}"


def _of_customer(legs: Sequence[Leg], customer: str) -> list[Leg]:
    def plain(name: str | None) -> list[str]:
        return (name or "").casefold().split()

    own = [leg for leg in legs if leg.cargo_t and plain(leg.customer) == plain(customer) != []]
    if not own:
        raise InputError(f"no loaded trip in that period has the customer {customer[:100]!r}")
    return own


def _warnings(legs: Sequence[Leg], berth: Burn, unseen_s: float) -> Iterator[str]:
    if not any(leg.tonne_km for leg in legs):
        yield "No cargo is known to have been carried, so there is no figure per tonne-km."
    for flag, text in {
        "no_cargo_entry": "no cargo entry: counted as empty.",
        "poor_coverage": f"fuel measured for under {percent(GOOD_COVERAGE)} of the time: "
        "the amounts are too low, so use the figures per tonne-km that allow for gaps.",
        "no_factor": "a fuel that the scheme has no factor for: CO2e is unknown.",
        "no_distance": "no measured distance: counted in emissions, with no tonne-km.",
        "cut_by_period": "a start or end outside the period: only the part within it counts.",
    }.items():
        if count := sum(flag in leg.flags for leg in legs):
            yield f"{count} {'trip has' if count == 1 else 'trips have'} {text}"
    if math.isnan(berth.co2e_kg):
        yield "A fuel burnt at berth has no factor in the scheme: CO2e is unknown."
    if unseen_s >= 360:
        yield (
            f"For {unseen_s / HOUR_S:.1f} h outside trips no fuel was measured, as when all is "
            "switched off. Anything burnt then is left out."
        )


def _unmeasured_engines(record: Record) -> Iterator[str]:
    for engine in record.engines:
        if engine.twin_of:
            yield f"Engine {engine.name} is not measured, but taken to equal {engine.twin_of}."
        elif engine.role == "auxiliary" and EngineSums(record.sums, engine).lacks("fuel_l"):
            yield f"The fuel of auxiliary engine {engine.name} was not measured, and is left out."
