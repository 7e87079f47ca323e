"""What a vessel carried."""

from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from wakemeter.config.entries.entry import Entry, Time, check_period
from wakemeter.core.times import iso

FuelType = Literal["diesel", "hvo", "gtl", "fame"]


class Cargo(Entry):
    """What was aboard. Zero tonnes is an empty trip; None leaves the ship's own setting."""

    kind: ClassVar[str] = "cargo"

    start_s: Time
    end_s: Time
    cargo_t: float = Field(ge=0, le=100_000)
    draught_m: float | None = Field(default=None, ge=0.2, le=20)
    fuel: FuelType | None = None
    fame_pct: float | None = Field(default=None, ge=0, le=100)
    customer: str = Field(default="", max_length=100)
    note: str = Field(default="", max_length=500)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        check_period(self.start_s, self.end_s)
        if self.fame_pct is not None and self.fuel is None:
            raise ValueError("a share of FAME needs the fuel that it is blended into")
        return self

    def __str__(self) -> str:
        parts = [f"{self.cargo_t:g} t from {iso(self.start_s)} to {iso(self.end_s)}"]
        if self.draught_m is not None:
            parts.append(f"draught {self.draught_m:g} m")
        if self.fuel:
            parts.append(self.fuel + (f" with {self.fame_pct:g} % FAME" if self.fame_pct else ""))
        return ", ".join(parts + [f"for {self.customer}"] * bool(self.customer))
