"""A scenario file: the measures whose effect on an inventory is wanted."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, PrivateAttr, field_validator, model_validator

from wakemeter.config.loading import Table, load

MAX_MEASURES = 20
SCR_MIN_LOAD_PCT = 25  # below it the exhaust is too cold
ALL_TOGETHER = "All together"


class Area(Table):
    """A box in degrees. With west above east it crosses the 180th meridian."""

    south: float = Field(ge=-90, le=90)
    west: float = Field(ge=-180, le=180)
    north: float = Field(ge=-90, le=90)
    east: float = Field(ge=-180, le=180)

    @model_validator(mode="after")
    def _has_a_surface(self) -> Self:
        if self.south >= self.north:
            raise ValueError("south must be less than north")
        if 0 <= self.west - self.east <= 180:  # swapped, rather than round most of the globe
            raise ValueError("west must be less than east")
        return self


class _Scoped(Table):
    """A measure applies where all that it names holds; naming nothing means everywhere."""

    name: str | None = Field(default=None, min_length=1, max_length=100)
    vessel_types: tuple[str, ...] | None = None
    area: Area | None = None
    sections: tuple[str, ...] | None = None

    @field_validator("vessel_types", "sections")
    @classmethod
    def _names_something(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        if names == ():
            raise ValueError("the list is empty; name at least one, or leave the key out for all")
        return names


class SpeedLimit(_Scoped):
    type: Literal["speed_limit"]
    # Over ground. Under 3 knots a sea-going ship would count as anchored, its main engine off.
    speed_kmh: float = Field(ge=6, le=60)


class EngineRenewal(_Scoped):
    type: Literal["engine_renewal"]
    built_before: int = Field(default=2008, ge=1900, le=2100)  # Segers: CCNR1 and older


class ScrRetrofit(_Scoped):
    type: Literal["scr_retrofit"]
    nox_reduction_pct: float = Field(default=80, ge=1, le=99)
    min_load_pct: float = Field(default=SCR_MIN_LOAD_PCT, ge=0, le=100)


class ZeroEmissionLocks(_Scoped):
    type: Literal["zero_emission_locks"]


class ShorePower(_Scoped):
    type: Literal["shore_power"]


class ZeroEmissionTugs(_Scoped):
    type: Literal["zero_emission_tugs"]


class LowSulphurFuel(_Scoped):
    type: Literal["low_sulphur_fuel"]
    sulphur_pct: float = Field(default=0.1, ge=0, le=3.5)  # by mass


Measure = (
    SpeedLimit
    | EngineRenewal
    | ScrRetrofit
    | ZeroEmissionLocks
    | ShorePower
    | ZeroEmissionTugs
    | LowSulphurFuel
)


class Scenario(Table):
    measure: tuple[Annotated[Measure, Field(discriminator="type")], ...] = Field(
        default=(), max_length=MAX_MEASURES
    )
    _source: str = PrivateAttr(default="scenario")

    def key(self, index: int) -> str:
        """How an error names a measure, for what can only be checked against the traffic."""
        return f"{self._source}: measure[{index + 1}]"

    @model_validator(mode="after")
    def _can_be_told_apart(self) -> Self:
        if not self.measure:
            raise ValueError("there is no [[measure]]; give at least one")
        taken = {ALL_TOGETHER}
        for number, measure in enumerate(self.measure, 1):
            if measure.name in taken:
                raise ValueError(f"measure[{number}].name: {measure.name!r} is taken")
            if measure.name:
                taken.add(measure.name)
        return self


def read_scenario(path: Path) -> Scenario:
    scenario = load(Scenario, path)
    scenario._source = str(path)
    return scenario
