"""The accounts as reports give them. The keys are public: docs/reference/results/summary.md."""

import math
from collections.abc import Mapping

from wakemeter.calc.accounts import Basis, Books, Cause, Estimate, Gap
from wakemeter.calc.accounts.transport import Transport, g_per_tkm
from wakemeter.report.findings import Time
from wakemeter.report.summary_types import Estimates, GapSummary

FIGURES = ("fuel_l", "co2_kg", "nox_kg", "distance_km", "fuel_l_per_km", "co2_g_per_tkm")


def as_json(estimates: Mapping[str, Estimate]) -> Estimates:
    return {
        name: {
            "value": each.value,
            "low": each.low,
            "high": each.high,
            "measured_share": each.measured_share,
        }
        if each.supported
        else None
        for name, each in estimates.items()
    }


def of_period(transport: Transport | None) -> Estimates:
    if transport is None:
        return dict.fromkeys((*FIGURES, "cost"))
    more = {"co2_g_per_tkm": transport.co2_g_per_tkm, "cost": _cost(transport.whole)}
    return as_json(_figures(transport.whole) | more)


def of_engine(transport: Transport | None, engine: str) -> Estimates:
    if transport is None:
        return dict.fromkeys(("fuel_l", "nox_kg"))
    books = transport.whole
    return as_json({"fuel_l": books.fuel_l(engine), "nox_kg": books.nox_kg(engine)})


def of_trips(transport: Transport, latest: int = 0) -> list[Estimates]:
    """One for each leg, or for the `latest`.

    Per tonne-kilometre a trip has its share of the period's empty trips and time at berth.
    """
    unladen_kg, found = transport.unladen(Books.co2_kg), []
    for leg in transport.legs[-latest:]:
        books, tonne_km = leg.books, leg.tonne_km
        borne_kg = books.co2_kg() + unladen_kg * transport.share_of(tonne_km)
        figures = _figures(books) | {"co2_g_per_tkm": g_per_tkm(borne_kg, tonne_km)}
        found.append(
            as_json(figures)
            | (as_json({"tonne_km": tonne_km}) if leg.cargo_t is not None else {"tonne_km": None})
        )
    return found


def gaps(
    transport: Transport | None, period: tuple[int, int] | None, time: Time
) -> list[GapSummary]:
    if transport is None:
        return []
    books, unopened = transport.whole, []
    if period and period[0] < (opened_s := books.span[0]):
        unopened = [
            Gap(
                period[0],
                opened_s,
                engine,
                quantity,
                Cause.NOT_RECORDED,
                Basis.UNKNOWN,
                None,
                opened_s - period[0],
            )
            for quantity, engine in books.accounts
        ]
    return [
        {
            "start": time(gap.start_s),
            "end": time(gap.end_s),
            "engine": gap.engine,
            "quantity": gap.quantity,
            "cause": gap.cause.name.lower(),
            "basis": gap.basis.name.lower(),
            "amount": gap.amount,
            "seconds": round(gap.seconds),
        }
        for gap in [*unopened, *books.gaps()]
    ]


def _cost(books: Books) -> Estimate:
    """In euros, by the prices of the deliveries."""
    if not any(settings.fuel.price_per_l for settings in books.history.settings):
        return Estimate(math.nan)
    return books.by_litre(lambda settings: settings.fuel.price_per_l or math.nan, error=0.0)


def _figures(books: Books) -> dict[str, Estimate]:
    distance_km = books.distance_km()
    return {
        "fuel_l": books.fuel_l(),
        "co2_kg": books.co2_kg(),
        "nox_kg": books.nox_kg(),
        "distance_km": distance_km,
        "fuel_l_per_km": books.fuel_l(under_way=True).per(distance_km),
    }
