"""Makers' own CAN signals: which of a DBC file's signals is which of ours."""

from typing import Self

from pydantic import Field, model_validator

from wakemeter.config.loading import ConfigPath, Table
from wakemeter.core.signals import ENGINE_SIGNALS, SIGNALS, VESSEL_SIGNALS


class DbcSignal(Table):
    name: str = Field(min_length=1)  # Signal, or Message.Signal
    signal: str
    engine: str | None = None
    unit: str | None = None  # in place of the file's
    address: int | None = Field(default=None, ge=0, le=253)  # in place of the identifier's own
    not_available: tuple[int, ...] | None = None  # raw values

    @model_validator(mode="after")
    def _is_ours(self) -> Self:
        if self.signal not in SIGNALS:
            allowed = ", ".join(SIGNALS)
            raise ValueError(f"{self.signal!r} is not a signal; allowed: {allowed}")
        if self.signal in ENGINE_SIGNALS and self.engine is None:
            raise ValueError(f"{self.signal} belongs to an engine: set engine to its name")
        if self.signal in VESSEL_SIGNALS and self.engine is not None:
            raise ValueError(f"{self.signal} belongs to the vessel: remove engine")
        return self


class Dbc(Table):
    file: ConfigPath
    bus: str | None = None
    signal: tuple[DbcSignal, ...] = Field(min_length=1)


def check_engines(files: tuple[Dbc, ...], engines: list[str]) -> None:
    for dbc in files:
        for mapping in dbc.signal:
            if mapping.engine not in (None, *engines):
                raise ValueError(
                    f"dbc signal {mapping.name!r}: engine = {mapping.engine!r}; "
                    f"allowed: a measured engine ({', '.join(engines)})"
                )
