"""The statement's best estimates: the accounts, shared among trips and customers."""

from dataclasses import dataclass, field

from wakemeter.calc.accounts import Books, Estimate
from wakemeter.calc.accounts.transport import g_per_tkm
from wakemeter.config.factors import Factors
from wakemeter.config.settings import Settings
from wakemeter.report.estimates import as_json
from wakemeter.report.summary_types import Estimates


@dataclass(frozen=True)
class Booked:
    fuel_l: Estimate = field(default_factory=Estimate)
    co2_kg: Estimate = field(default_factory=Estimate)
    co2e_kg: Estimate = field(default_factory=Estimate)
    operation_co2e_kg: Estimate = field(default_factory=Estimate)
    energy_provision_co2e_kg: Estimate = field(default_factory=Estimate)

    @classmethod
    def of(cls, books: Books, factors: Factors) -> "Booked":
        def provision_kg_per_l(settings: Settings) -> float:
            factor = factors.per_litre(settings.fuel)
            return factor.well_to_wheel - factor.operation

        return cls(
            books.fuel_l(),
            books.co2_kg(),
            books.by_litre(lambda settings: factors.per_litre(settings.fuel).well_to_wheel),
            books.by_litre(lambda settings: factors.per_litre(settings.fuel).operation),
            books.by_litre(provision_kg_per_l),
        )

    def __add__(self, other: "Booked") -> "Booked":
        return Booked(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    def __mul__(self, share: float) -> "Booked":
        return Booked(*(each * share for each in vars(self).values()))

    def as_json(self) -> Estimates:
        return as_json(vars(self))

    def intensities(self, tonne_km: Estimate) -> Estimates:
        return as_json(
            {
                "tonne_km": tonne_km,
                "co2_g_per_tkm": g_per_tkm(self.co2_kg, tonne_km),
                "co2e_g_per_tkm": g_per_tkm(self.co2e_kg, tonne_km),
            }
        )
