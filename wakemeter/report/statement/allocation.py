"""Who bears which emissions. NaN is unknown, so a sum with an unknown part is unknown too.

Everything is shared out twice: as booked, for `estimate`, and as measured, for the other keys.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any

from wakemeter.calc.accounts import Estimate
from wakemeter.config.entries import Cargo
from wakemeter.core.times import HOUR_S, iso
from wakemeter.report.estimates import as_json
from wakemeter.report.statement.booked import Booked

GOOD_COVERAGE = 0.95


@dataclass(frozen=True)
class Burn:
    """Additive. The allowances stand for seconds of a trip in which fuel was not measured."""

    seconds: float = 0.0
    covered_s: float = 0.0
    fuel_l: float = 0.0
    measured_l: float = 0.0  # without a twin's copy, and without fuel from manifold pressure
    co2_kg: float = 0.0
    co2e_kg: float = 0.0
    operation_kg: float = 0.0
    allowance_l: float = 0.0
    allowance_co2_kg: float = 0.0
    allowance_co2e_kg: float = 0.0

    def times(self, share: float) -> "Burn":
        return Burn(*(share * value for value in astuple(self))) if share else Burn()

    @property
    def coverage(self) -> float:
        return _over(self.covered_s, self.seconds)


def added(burns: Iterable[Burn]) -> Burn:
    return Burn(*map(sum, zip(*map(astuple, burns), strict=True)))


@dataclass(frozen=True)
class Leg:
    """A trip, as far as it lies within the period."""

    start_s: int
    end_s: int
    cut: bool
    origin: str | None
    destination: str | None
    distance_km: float
    cargo_t: float | None
    customer: str | None
    fuel: str
    burn: Burn
    booked: Booked
    booked_km: Estimate
    laden_km: Estimate  # the same, with any doubt about when the cargo came aboard
    consignments: tuple[Cargo, ...] = ()

    def part(self, theirs: Sequence[Cargo]) -> "Leg":
        """One customer's, by the tonnes aboard."""
        cargo_t = sum(each.cargo_t for each in theirs)
        share = cargo_t / (self.cargo_t or math.nan)
        return replace(
            self,
            cargo_t=cargo_t,
            customer=theirs[0].customer,
            burn=self.burn.times(share),
            booked=self.booked * share,
            consignments=tuple(theirs),
        )

    @property
    def booked_tonne_km(self) -> Estimate:
        return self.laden_km * (self.cargo_t or 0.0)

    @property
    def kind(self) -> str:
        return "no_cargo_entry" if self.cargo_t is None else "loaded" if self.cargo_t else "empty"

    @property
    def tonne_km(self) -> float:
        return (self.cargo_t or 0.0) * self.distance_km if self.distance_km > 0 else 0.0

    @property
    def flags(self) -> list[str]:
        raised = {
            "no_cargo_entry": self.cargo_t is None,
            "poor_coverage": self.burn.coverage < GOOD_COVERAGE,
            "no_factor": math.isnan(self.burn.co2e_kg)
            or (self.booked.fuel_l.supported and not self.booked.co2e_kg.supported),
            "no_distance": not self.distance_km > 0,
            "cut_by_period": self.cut,
            "default_mass": any(each.default_mass and each.teu for each in self.consignments),
        }
        return [flag for flag, up in raised.items() if up]


def allocate(
    legs: Sequence[Leg], berth: tuple[Burn, Booked], period: Booked, chosen: Sequence[Leg] | None
) -> dict[str, Any]:
    """Whatever carried no cargo is shared by tonne-km. `chosen` are one customer's loaded trips."""
    listed = legs if chosen is None else chosen
    loaded = _of_kind(listed, "loaded")
    pools = {kind: _together(_of_kind(legs, kind)) for kind in ("empty", "no_cargo_entry")}
    pools["berth"] = berth
    shared = added(burn for burn, _ in pools.values())
    shared_booked = sum((booked for _, booked in pools.values()), Booked())
    all_tkm, all_booked_tkm = _work(legs)

    def shares(some: Sequence[Leg], otherwise: float) -> tuple[float, float]:
        tonne_km, booked_tkm = _work(some)
        return (
            tonne_km / all_tkm if tonne_km else otherwise,
            booked_tkm.value / all_booked_tkm.value if booked_tkm.value > 0 else otherwise,
        )

    # Where tonne-km cannot divide them, a customer is shown all of them, rather than none.
    share, booked_share = shares(loaded, 1.0)
    parts = {"loaded": _together(loaded)}
    parts |= {name: (b.times(share), booked * booked_share) for name, (b, booked) in pools.items()}
    whole = added(burn for burn, _ in parts.values())
    booked = period if chosen is None else sum((each for _, each in parts.values()), Booked())
    tonne_km, booked_tkm = _work(loaded)
    return {
        "totals": {
            "estimate": booked.as_json() | booked.intensities(booked_tkm),
            "tonne_km": tonne_km,
            **_amounts(whole),
            **_intensities(whole, tonne_km),
        },
        "parts": {
            name: {"estimate": booked.as_json(), **_amounts(burn)}
            for name, (burn, booked) in parts.items()
        },
        "trips": [
            _trip(leg, shared.times(share), shared_booked * booked_share)
            for leg in listed
            for share, booked_share in [shares([leg], 0.0)]
        ],
    }


def _of_kind(legs: Sequence[Leg], kind: str) -> list[Leg]:
    return [leg for leg in legs if leg.kind == kind]


def _together(legs: Sequence[Leg]) -> tuple[Burn, Booked]:
    return added(leg.burn for leg in legs), sum((leg.booked for leg in legs), Booked())


def _work(legs: Sequence[Leg]) -> tuple[float, Estimate]:
    """In tonne-km: as measured, and as booked."""
    return sum(leg.tonne_km for leg in legs), sum((leg.booked_tonne_km for leg in legs), Estimate())


def _trip(leg: Leg, allocated: Burn, allocated_booked: Booked) -> dict[str, Any]:
    intensities = (leg.booked + allocated_booked).intensities(leg.booked_tonne_km)
    if leg.cargo_t is None:
        intensities["tonne_km"] = None
    others = {"distance_km": leg.booked_km, "allocated_co2e_kg": allocated_booked.co2e_kg}
    return {
        "start": iso(leg.start_s),
        "end": iso(leg.end_s),
        "from": leg.origin,
        "to": leg.destination,
        "kind": leg.kind,
        "customer": leg.customer,
        "fuel": leg.fuel,
        "cargo_t": leg.cargo_t,
        "estimate": leg.booked.as_json() | intensities | as_json(others),
        "distance_km": _known(leg.distance_km),
        "tonne_km": None if leg.cargo_t is None or math.isnan(leg.distance_km) else leg.tonne_km,
        **_amounts(leg.burn),
        "allocated_co2_kg": _known(allocated.co2_kg),
        "allocated_co2e_kg": _known(allocated.co2e_kg),
        "allocated_co2e_kg_with_allowance": _known(allocated.co2e_kg + allocated.allowance_co2e_kg),
        **_intensities(added([leg.burn, allocated]), leg.tonne_km),
        "flags": leg.flags,
    }


def _amounts(burn: Burn) -> dict[str, float | None]:
    unmeasured = burn.seconds > 0 and not burn.covered_s and not burn.fuel_l
    amounts = {
        "fuel_l": burn.fuel_l,
        "co2_kg": burn.co2_kg,
        "co2e_kg": burn.co2e_kg,
        "operation_co2e_kg": burn.operation_kg,
        "energy_provision_co2e_kg": burn.co2e_kg - burn.operation_kg,
    }
    return {
        "hours": burn.seconds / HOUR_S,
        **{name: None if unmeasured else _known(value) for name, value in amounts.items()},
        "allowance_co2_kg": _known(burn.allowance_co2_kg),
        "allowance_co2e_kg": _known(burn.allowance_co2e_kg),
        "fuel_coverage": _known(burn.coverage),
        "measured_share": _known(_over(burn.measured_l, burn.fuel_l + burn.allowance_l)),
    }


def _intensities(burn: Burn, tonne_km: float) -> dict[str, float | None]:
    # With nothing measured, the allowance alone would pass for a figure.
    tonne_km = tonne_km if burn.fuel_l > 0 else 0.0
    # Part of the fuel over all of the distance would reward a gap.
    covered = burn.fuel_l >= GOOD_COVERAGE * (burn.fuel_l + burn.allowance_l)

    def per_tkm(kg: float) -> float | None:
        return _known(_over(1000 * kg, tonne_km))

    return {
        "co2_g_per_tkm": per_tkm(burn.co2_kg) if covered else None,
        "co2e_g_per_tkm": per_tkm(burn.co2e_kg) if covered else None,
        "co2_g_per_tkm_with_allowance": per_tkm(burn.co2_kg + burn.allowance_co2_kg),
        "co2e_g_per_tkm_with_allowance": per_tkm(burn.co2e_kg + burn.allowance_co2e_kg),
    }


def _over(part: float, whole: float) -> float:
    return part / whole if whole > 0 else math.nan


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None
