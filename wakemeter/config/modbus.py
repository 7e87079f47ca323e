"""A Modbus line, and what its registers mean."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from wakemeter.config.addresses import network_address
from wakemeter.config.loading import Table
from wakemeter.core.signals import ENGINE_SIGNALS, VESSEL_SIGNALS

_HIGHEST_SERIAL_UNIT = 247  # and 0 is a broadcast, which nobody answers


class Register(Table):
    signal: str
    engine: str | None = None
    unit: int = Field(default=1, ge=0, le=255)
    table: Literal["holding", "input"] = "holding"
    address: int = Field(ge=0, le=65_535)
    format: Literal["uint16", "int16", "uint32", "int32", "float32", "float64"]
    word_order: Literal["high_first", "low_first"] = "high_first"
    scale: float = 1.0
    offset: float = 0.0
    error_codes: tuple[float, ...] = ()
    range_4_20: tuple[float, ...] | None = None
    pulses_per_l: float | None = Field(default=None, gt=0)
    average_s: int = Field(default=5, ge=1, le=60)

    @property
    def words(self) -> int:
        return int(self.format[-2:]) // 16

    @field_validator("signal")
    @classmethod
    def _known_signal(cls, signal: str) -> str:
        if signal not in (known := [*ENGINE_SIGNALS, *VESSEL_SIGNALS]):
            raise ValueError(f"{signal!r} is not a signal; allowed: {', '.join(known)}")
        return signal

    @model_validator(mode="after")
    def _keys_fit(self) -> Self:
        if self.signal in ENGINE_SIGNALS and not self.engine:
            raise ValueError(f'{self.signal} belongs to an engine: add engine = "its name"')
        if self.signal in VESSEL_SIGNALS and self.engine is not None:
            raise ValueError(f"{self.signal} belongs to the vessel: remove engine")
        if self.address + self.words > 65_536:
            raise ValueError(f"a {self.format} at {self.address} runs past the last register")
        if self.scale == 0:
            raise ValueError("scale = 0 would make every value the same")
        if (ends := self.range_4_20) is not None and (len(ends) != 2 or ends[0] == ends[1]):
            raise ValueError("range_4_20 is [value at 4 mA, value at 20 mA], and the two differ")
        if self.pulses_per_l is None:
            if "average_s" in self.model_fields_set:
                raise ValueError("average_s is for a counter: add pulses_per_l")
        elif not self.signal.endswith("_l_h"):
            raise ValueError(f"pulses_per_l gives a flow in L/h, which {self.signal} is not")
        elif extra := sorted(self.model_fields_set & {"scale", "offset", "range_4_20"}):
            raise ValueError(f"a counter is scaled by pulses_per_l alone: remove {extra[0]}")
        return self


class ModbusSource(Table):
    type: Literal["modbus"]
    port: str = Field(min_length=1)
    baudrate: int = Field(default=9600, ge=300, le=4_000_000)
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: int = Field(default=1, ge=1, le=2)
    timeout_s: float = Field(default=0.5, ge=0.05, le=1.5)  # longer lets other units go stale
    read: tuple[Register, ...] = Field(max_length=200)

    @property
    def name(self) -> str:
        return self.port

    @field_validator("port")
    @classmethod
    def _device_or_tcp(cls, port: str) -> str:
        if "://" in port and network_address(port, {"tcp": 502}) is None:
            raise ValueError(f"{port!r}; allowed: a serial device, or tcp://host:port")
        return port

    @property
    def tcp_address(self) -> tuple[str, int] | None:
        address = network_address(self.port, {"tcp": 502})
        return (address.host, address.port) if address else None

    @model_validator(mode="after")
    def _registers_fit(self) -> Self:
        if not self.read:
            raise ValueError("nothing to read: add a [[source.read]]")
        meanings = [(each.engine, each.signal) for each in self.read]
        for each in self.read:
            if meanings.count((each.engine, each.signal)) > 1:
                raise ValueError(f"two registers give {each.signal} of {each.engine or 'the ship'}")
            if not self.tcp_address and not 1 <= each.unit <= _HIGHEST_SERIAL_UNIT:
                raise ValueError(f"unit = {each.unit}; allowed on a serial line: 1 to 247")
        return self
