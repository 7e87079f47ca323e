"""A consignment: what a vessel carried for one customer, as it was entered."""

from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from wakemeter.config.entries.entry import Entry, Time, check_period
from wakemeter.core.times import DAY_S, iso

FuelType = Literal["diesel", "hvo", "gtl", "fame"]

# The iLEAP data model's average container, for where the mass is unknown. Light is 6, heavy 14.5.
DEFAULT_T_PER_TEU = 10.0

LONGEST_VOYAGE_S = 30 * DAY_S  # longer than from the North Sea to the Black Sea

_MOST_T = 100_000


class Cargo(Entry):
    """Zero tonnes is an empty trip; None leaves the ship's own setting. Entries may overlap."""

    kind: ClassVar[str] = "cargo"

    start_s: Time
    end_s: Time | None = None  # None is open: until the trip ends
    cargo_t: float = Field(ge=0, le=_MOST_T)
    draught_m: float | None = Field(default=None, ge=0.2, le=20)
    fuel: FuelType | None = None
    fame_pct: float | None = Field(default=None, ge=0, le=100)
    customer: str = Field(default="", max_length=100)
    note: str = Field(default="", max_length=500)
    teu: float | None = Field(default=None, ge=0, le=10_000)
    default_mass: bool = False  # `cargo_t` was not given, and is DEFAULT_T_PER_TEU for each TEU
    convoy_length_m: float | None = Field(default=None, ge=5, le=400)  # with the pusher
    convoy_beam_m: float | None = Field(default=None, ge=1, le=60)
    reference: str = Field(default="", max_length=100)  # such as the number of a bill of lading
    additional: bool = False  # joins what is aboard: it replaces and ends no other customer's
    number: int = Field(default=1, ge=1)  # among the stored entries with this start

    @model_validator(mode="before")
    @classmethod
    def _has_a_mass(cls, fields: Any) -> Any:
        if fields.get("cargo_t") is None and isinstance(teu := fields.get("teu"), int | float):
            return fields | {"cargo_t": DEFAULT_T_PER_TEU * teu, "default_mass": True}
        if fields.get("cargo_t") is None:
            raise ValueError("give the cargo in tonnes or TEU, or 0 t for an empty trip")
        if isinstance(fields["cargo_t"], int | float) and fields["cargo_t"] > _MOST_T:
            raise ValueError(
                f"no vessel carries {fields['cargo_t']:.0f} t; the limit is {_MOST_T} t. "
                f"Is it in kilograms, for {fields['cargo_t'] / 1000:g} t?"
            )
        return fields

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        check_period(*self.span)
        if self.fame_pct is not None and self.fuel is None:
            raise ValueError("a share of FAME needs the fuel that it is blended into")
        if (self.convoy_length_m is None) != (self.convoy_beam_m is None):
            raise ValueError("a convoy needs both its length and its beam")
        if self.convoy_m and self.convoy_m[0] <= 2 * self.convoy_m[1]:
            raise ValueError("a convoy's length must be more than twice its beam")
        if self.teu and not self.cargo_t:
            raise ValueError(f"{self.teu:g} TEU cannot weigh 0 t; leave unknown tonnes empty")
        return self

    @property
    def key(self) -> str:
        return str(self.start_s) + (f".{self.number}" if self.number > 1 else "")

    @property
    def outlasts_a_voyage(self) -> bool:
        return self.end_s is not None and self.end_s - self.start_s > LONGEST_VOYAGE_S

    @property
    def convoy_m(self) -> tuple[float, float] | None:
        """Length and beam."""
        length_m, beam_m = self.convoy_length_m, self.convoy_beam_m
        return (length_m, beam_m) if length_m and beam_m else None

    def __str__(self) -> str:
        until = "until the trip ends" if self.end_s is None else f"to {iso(self.end_s)}"
        parts = [f"{self.cargo_t:g} t from {iso(self.start_s)} {until}"]
        if self.teu is not None:
            default = f" at a default of {DEFAULT_T_PER_TEU:g} t each" * self.default_mass
            parts.append(f"{self.teu:g} TEU{default}")
        if self.draught_m is not None:
            parts.append(f"draught {self.draught_m:g} m")
        if self.convoy_m:
            parts.append("convoy of {:g} × {:g} m".format(*self.convoy_m))
        if self.fuel:
            parts.append(self.fuel + (f" with {self.fame_pct:g} % FAME" if self.fame_pct else ""))
        parts += ["additional"] * self.additional
        parts += [f"for {self.customer}"] * bool(self.customer)
        return ", ".join(parts + [f"reference {self.reference}"] * bool(self.reference))
