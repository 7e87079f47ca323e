"""`vessel.toml`: the shared settings, and what only the ship needs."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from wakemeter.config.loading import ConfigPath, Table
from wakemeter.config.settings import Settings


class CanSource(Table):
    type: Literal["can"]
    interface: str = "socketcan"
    channel: str
    options: dict[str, Any] = Field(default_factory=dict)


class NmeaSource(Table):
    type: Literal["nmea0183"]
    port: str
    baudrate: int = Field(4800, ge=300, le=4_000_000)


Source = Annotated[CanSource | NmeaSource, Field(discriminator="type")]


class Uplink(Table):
    url: str


class Spool(Table):
    path: ConfigPath = Path("state")


class VesselConfig(Settings):
    source: tuple[Source, ...] = ()
    uplink: Uplink | None = None
    spool: Spool = Field(default_factory=dict)  # type: ignore[assignment]
