"""What people add ashore to a ship's settings, each for a period: cargo and calibrations."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from wakemeter.config.loading import Table
from wakemeter.config.settings import Name
from wakemeter.core.errors import InputError
from wakemeter.core.signals import ENGINE_SIGNALS, VESSEL_SIGNALS, engine_column, signal_of
from wakemeter.core.times import iso

FOREVER_S = 2**33

FuelType = Literal["diesel", "hvo", "gtl", "fame"]
_Time = Annotated[int, Field(ge=0, le=FOREVER_S)]


class _Entry(Table):
    @classmethod
    def checked(cls, **fields: Any) -> Self:
        """For what people type. Raises InputError."""
        try:
            return cls(**fields)
        except ValidationError as error:
            problems = (
                ": ".join([*map(str, problem["loc"]), problem["msg"].removeprefix("Value error, ")])
                for problem in error.errors()
            )
            raise InputError("; ".join(problems)) from None


class Cargo(_Entry):
    """What was aboard. Zero tonnes is an empty trip; None leaves the ship's own setting."""

    start_s: _Time
    end_s: _Time
    cargo_t: float = Field(ge=0, le=100_000)
    draught_m: float | None = Field(default=None, ge=0.2, le=20)
    fuel: FuelType | None = None
    fame_pct: float | None = Field(default=None, ge=0, le=100)
    customer: str = Field(default="", max_length=100)
    note: str = Field(default="", max_length=500)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        _check_period(self.start_s, self.end_s)
        if self.fame_pct is not None and self.fuel is None:
            raise ValueError("a share of FAME needs the fuel that it is blended into")
        return self

    @property
    def span(self) -> tuple[int, int]:
        return self.start_s, self.end_s

    def __str__(self) -> str:
        parts = [f"{self.cargo_t:g} t from {iso(self.start_s)} to {iso(self.end_s)}"]
        if self.draught_m is not None:
            parts.append(f"draught {self.draught_m:g} m")
        if self.fuel:
            parts.append(self.fuel + (f" with {self.fame_pct:g} % FAME" if self.fame_pct else ""))
        return ", ".join(parts + [f"for {self.customer}"] * bool(self.customer))


class Calibration(_Entry):
    """True value = gain × reading + offset. It replaces the ship's own gain and offset."""

    engine: Name | None = None  # None for a signal of the vessel
    signal: str = Field(max_length=100)
    gain: float = Field(default=1.0, ge=0.1, le=10)
    offset: float = 0.0
    start_s: _Time
    end_s: _Time | None = None
    note: str = Field(default="", max_length=500)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        _check_period(*self.span)
        if self.engine is None and self.signal in ENGINE_SIGNALS:
            raise ValueError(f"{self.signal} is an engine's signal; name the engine")
        known = ENGINE_SIGNALS if self.engine else VESSEL_SIGNALS
        if self.signal not in known:
            whose = "an engine" if self.engine else "the vessel"
            raise ValueError(
                f"{self.signal!r} is no signal of {whose}; allowed: {', '.join(known)}"
            )
        signal = signal_of(self.signal)
        if abs(self.offset) > signal.highest - signal.lowest:
            raise ValueError(f"an offset of {self.offset:g} exceeds the range of {self.signal}")
        return self

    @property
    def span(self) -> tuple[int, int]:
        return self.start_s, FOREVER_S if self.end_s is None else self.end_s

    @property
    def column(self) -> str:
        return engine_column(self.engine, self.signal) if self.engine else self.signal

    @property
    def id(self) -> str:
        return f"{self.column}@{iso(self.start_s)}"

    def __str__(self) -> str:
        until = "" if self.end_s is None else f" until {iso(self.end_s)}"
        return (
            f"{self.column} with gain {self.gain:g} and offset {self.offset:g} "
            f"from {iso(self.start_s)}{until}"
        )


def _check_period(start_s: int, end_s: int) -> None:
    if end_s <= start_s:
        raise ValueError(f"the end ({iso(end_s)}) must be later than the start ({iso(start_s)})")
