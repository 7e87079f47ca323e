"""A sensor's true gain and offset."""

from typing import ClassVar, Self

from pydantic import Field, model_validator

from wakemeter.config.entries.entry import Entry, Time, check_period
from wakemeter.config.settings import Name
from wakemeter.core.signals import ENGINE_SIGNALS, VESSEL_SIGNALS, engine_column, signal_of
from wakemeter.core.times import iso


class Calibration(Entry):
    """True value = gain × reading + offset. It replaces the ship's own gain and offset."""

    kind: ClassVar[str] = "calibration"

    engine: Name | None = None  # None for a signal of the vessel
    signal: str = Field(max_length=100)
    gain: float = Field(default=1.0, ge=0.1, le=10)
    offset: float = 0.0
    start_s: Time
    end_s: Time | None = None
    note: str = Field(default="", max_length=500)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        check_period(*self.span)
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
    def column(self) -> str:
        return engine_column(self.engine, self.signal) if self.engine else self.signal

    @property
    def key(self) -> str:
        return f"{self.column}@{iso(self.start_s)}"

    def __str__(self) -> str:
        until = "" if self.end_s is None else f" until {iso(self.end_s)}"
        return (
            f"{self.column} with gain {self.gain:g} and offset {self.offset:g} "
            f"from {iso(self.start_s)}{until}"
        )
