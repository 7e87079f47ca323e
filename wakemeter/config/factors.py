"""Greenhouse-gas factors of fuels. One file holds one scheme, and no other fills its gaps."""

import math
from pathlib import Path
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from wakemeter.config.loading import Table, load
from wakemeter.config.settings import FuelChoice
from wakemeter.config.tank import TankFuel
from wakemeter.core.fuels import FUELS, Fuel

BUNDLED = Path(__file__).with_suffix(".toml")

FactorUnit = Literal["g/MJ", "kg/kg", "kg/l"]

# A factor in the wrong unit is out by a tenfold or more, which these bounds catch.
DIESEL_RANGE = {"g/MJ": (60, 150), "kg/kg": (2.5, 6.5), "kg/l": (2, 5.5)}


class Factor(Table):
    well_to_wheel: float
    operation: float | None = Field(default=None, ge=0)


class FuelFactors(Table):
    diesel: Factor | None = None
    hvo: Factor | None = None
    gtl: Factor | None = None
    fame: Factor | None = None
    custom: Factor | None = None


class PerLitre(NamedTuple):
    """In kg CO2e. NaN where the scheme does not say."""

    well_to_wheel: float
    operation: float


class Factors(Table):
    scheme: str = Field(min_length=1, max_length=100)
    source: str = Field(min_length=1, max_length=400)
    note: str | None = Field(default=None, max_length=400)
    unit: FactorUnit
    fuel: FuelFactors

    @model_validator(mode="after")
    def _fits_the_unit(self) -> Self:
        lowest, highest = DIESEL_RANGE[self.unit]
        for name, factor in self.fuel:
            least = lowest if name in ("diesel", "gtl") else -highest
            for key, value in factor or ():
                if value is not None and not least <= value <= highest:
                    raise ValueError(
                        f"fuel.{name}.{key} = {value:g}; "
                        f"allowed: {least:g} to {highest:g} for unit = {self.unit!r}"
                    )
        return self

    def per_litre(self, choice: FuelChoice) -> PerLitre:
        """Each part of a blend has its own factor. A given density or heating value counts."""
        if isinstance(choice, TankFuel):
            return self._of_mixture(choice)
        nominal = (
            FuelChoice(type=choice.type, fame_pct=choice.fame_pct) if choice.fame_pct else None
        )
        actual = choice.properties
        parts = [(choice.type, actual, 1.0)]
        scale = 1.0
        if nominal:
            share = choice.fame_pct / 100
            parts = [(choice.type, FUELS[choice.type], 1 - share), ("fame", FUELS["fame"], share)]
            scale = units_per_litre(self.unit, actual) / units_per_litre(
                self.unit, nominal.properties
            )
        whole = operation = 0.0
        for name, fuel, litres in parts:
            if litres:
                factor: Factor | None = getattr(self.fuel, name)
                if factor is None:
                    return PerLitre(math.nan, math.nan)
                units = scale * litres * units_per_litre(self.unit, fuel)
                whole += units * factor.well_to_wheel
                operation += units * (math.nan if factor.operation is None else factor.operation)
        return PerLitre(whole, operation)

    def _of_mixture(self, tank: TankFuel) -> PerLitre:
        """A certificate gives the whole chain as one figure, so operation stays the scheme's."""
        whole = operation = 0.0
        for fuel, share, certified_kg_l in tank.portions:
            own = self.per_litre(fuel)
            whole += share * (own.well_to_wheel if certified_kg_l is None else certified_kg_l)
            operation += share * own.operation
        return PerLitre(whole, operation)


def units_per_litre(unit: FactorUnit, fuel: Fuel) -> float:
    """What turns a factor into kg for each litre."""
    kg_l = fuel.density_g_l / 1000
    return {"kg/l": 1.0, "kg/kg": kg_l, "g/MJ": kg_l * fuel.heating_value_mj_kg / 1000}[unit]


def load_factors(path: Path | None = None) -> Factors:
    return load(Factors, path or BUNDLED)
