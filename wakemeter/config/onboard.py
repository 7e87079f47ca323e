"""`vessel.toml`: the shared settings, and what only the ship needs."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from wakemeter.config.addresses import Address, network_address
from wakemeter.config.connection import Connection
from wakemeter.config.dbc import Dbc, check_engines
from wakemeter.config.loading import ConfigPath, Table
from wakemeter.config.modbus import ModbusSource
from wakemeter.config.settings import Engine, Settings
from wakemeter.config.table_layout import TableLayout
from wakemeter.config.wheelhouse import Wheelhouse
from wakemeter.core.times import DAY_S

# A standalone NOx sensor's address, and the bit of the release frame's last byte that it obeys.
RELEASE_BITS = {0x51: 0x01, 0x52: 0x04, 0x56: 0x10, 0x57: 0x40}
_NMEA_PORTS = {"tcp": 10110, "udp": 10110, "gpsd": 2947}  # as registered with IANA


class HeaterRelease(Table):
    """Declares a bus the NOx sensors' own, and says when their exhaust counts as dry."""

    above_c: float = Field(default=150.0, ge=100, le=400)
    after_s: float = Field(default=120.0, ge=10, le=3600)


class CanSource(Table):
    type: Literal["can"]
    interface: str = "socketcan"
    channel: str | int
    options: dict[str, Any] = Field(default_factory=dict)
    heater_release: HeaterRelease | None = None

    @property
    def name(self) -> str:
        """What an engine's `bus` calls this source."""
        return str(self.channel)

    @field_validator("channel", mode="before")
    @classmethod
    def _name_or_number(cls, channel: Any) -> Any:
        if type(channel) not in (str, int):
            raise ValueError('allowed: a name in quotes, such as "can0", or a whole number')
        return channel

    @model_validator(mode="after")
    def _options_fit(self) -> Self:
        if doubled := sorted(self.options.keys() & {"interface", "channel"}):
            raise ValueError(f"{doubled[0]} belongs beside options, not in them")
        if self.interface == "socketcand" and not {"host", "port"} <= self.options.keys():
            raise ValueError('socketcand needs options = { host = "...", port = ... }')
        if self.heater_release and self.options.keys() & {"can_filters", "receive_own_messages"}:
            raise ValueError(
                "heater_release must hear the bus as it is: "
                "remove can_filters and receive_own_messages"
            )
        return self


class NmeaSource(Table):
    type: Literal["nmea0183"]
    port: str = Field(min_length=1)
    baudrate: int = Field(4800, ge=300, le=4_000_000)

    @property
    def name(self) -> str:
        return self.port

    @property
    def address(self) -> Address | None:
        return network_address(self.port, _NMEA_PORTS)

    @field_validator("port")
    @classmethod
    def _whole_address(cls, port: str) -> str:
        network_address(port, _NMEA_PORTS)
        return port


Source = Annotated[CanSource | NmeaSource | ModbusSource, Field(discriminator="type")]


class Uplink(Connection):
    shore_key: str | None = None
    live_interval_s: float = Field(default=10.0, ge=0, le=DAY_S)  # 0 sends no live results

    @field_validator("shore_key")
    @classmethod
    def _public_key(cls, key: str | None) -> str | None:
        if key is not None and not re.fullmatch(r"[0-9a-fA-F]{64}", key.strip()):
            raise ValueError("allowed: the shore's public key, 64 hexadecimal digits")
        return key


class Spool(Table):
    path: ConfigPath = Path("state")
    commit_interval_s: float = Field(default=10.0, ge=1, le=60)
    max_size_mb: float = Field(default=1000.0, ge=0.1, le=100_000)


class VesselConfig(Settings):
    source: tuple[Source, ...] = ()
    dbc: tuple[Dbc, ...] = ()
    uplink: Uplink | None = None
    wheelhouse: Wheelhouse = Wheelhouse()
    table: TableLayout = TableLayout()
    spool: Spool = Field(default_factory=dict)  # type: ignore[assignment]

    @field_validator("source")
    @classmethod
    def _sources_are_distinct(cls, sources: tuple[Source, ...]) -> tuple[Source, ...]:
        names = [source.name for source in sources]
        if doubled := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two sources use {doubled[0]!r}; give each its own channel or port")
        return sources

    @model_validator(mode="after")
    def _registers_have_engines(self) -> Self:
        engines = {engine.name: engine for engine in self.measured_engines}
        for each in (r for s in self.source if isinstance(s, ModbusSource) for r in s.read):
            if each.engine is None:
                continue
            if each.engine not in engines:
                raise ValueError(
                    f"source.read.engine = {each.engine!r}; allowed: the name of an [[engine]] "
                    f"that is no twin ({', '.join(engines) or 'there is none'})"
                )
            _check_meter(engines[each.engine], each.signal)
        return self

    @model_validator(mode="after")
    def _dbc_engines_exist(self) -> Self:
        check_engines(self.dbc, [engine.name for engine in self.measured_engines])
        return self

    @model_validator(mode="after")
    def _mapped_meters_are_declared(self) -> Self:
        mapped = [(each.engine or "", each.signal) for dbc in self.dbc for each in dbc.signal]
        for target in self.table.columns.values():
            name, _, signal = target.partition("[")[0].strip().rpartition(".")
            mapped.append((name, signal))
        for name, signal in mapped:
            for engine in self.measured_engines:
                if name == engine.name or (not name and len(self.measured_engines) == 1):
                    _check_meter(engine, signal)
        return self

    @model_validator(mode="after")
    def _heaters_have_their_own_bus(self) -> Self:
        """The release frame bears an engine's own identifier, so no engine may hear it."""
        for source in self.source:
            if not (isinstance(source, CanSource) and source.heater_release):
                continue
            start = f"heater_release on {source.name!r}"
            for engine in self.engine:
                if engine.bus == source.name or (engine.bus is None and engine.twin_of is None):
                    raise ValueError(
                        f"{start}: engine {engine.name!r} could be on that bus; "
                        "give the sensors a bus of their own, and set each engine's bus"
                    )
            addresses = {
                address
                for engine in self.measured_engines
                if engine.nox_bus == source.name
                for address in (engine.nox_address, engine.nox_engine_out_address)
                if address is not None
            }
            if not addresses or addresses - RELEASE_BITS.keys():
                raise ValueError(
                    f"{start} needs an engine with that nox_bus, and its nox_address or "
                    "nox_engine_out_address; allowed: 0x51, 0x52, 0x56 or 0x57"
                )
        return self


def _check_meter(engine: Engine, signal: str) -> None:
    """Only the settings can tell a single meter from a pair whose return meter is dead."""
    if signal == "fuel_supply_l_h" and engine.fuel_meter is None:
        raise ValueError(
            f'engine {engine.name!r} has a meter: set fuel_meter = "supply_return" or "net"'
        )
    if signal == "fuel_return_l_h" and engine.fuel_meter != "supply_return":
        raise ValueError(
            f'engine {engine.name!r} has a return meter: set fuel_meter = "supply_return"'
        )
