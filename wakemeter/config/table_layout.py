"""What a logger's table leaves unsaid: `[table]`."""

import datetime as dt
import re
import zoneinfo
from typing import Literal, NamedTuple

from pydantic import Field, field_validator

from wakemeter.config.loading import Table
from wakemeter.config.settings import Settings
from wakemeter.sheets.dates import DateOrder


def zone_of(name: str) -> dt.tzinfo:
    try:
        if re.fullmatch(r"[-+]\d\d:\d\d", name):
            return dt.datetime.strptime(name, "%z").tzinfo or dt.UTC
        return zoneinfo.ZoneInfo(name)
    except (ValueError, KeyError, OSError):
        raise ValueError(
            f'{name[:60]!r} is no time zone; allowed: such as "Europe/Amsterdam", "UTC" or "+01:00"'
        ) from None


class TableLayout(Table):
    timezone: str | None = None
    date_order: DateOrder | None = None
    decimal: Literal[".", ","] | None = None
    columns: dict[str, str] = Field(default_factory=dict)

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            zone_of(name)
        return name


class TableOptions(NamedTuple):
    layout: TableLayout = TableLayout()
    engines: tuple[str, ...] = ()  # the measured ones
    real_vessel: bool = False  # the settings are those of a vessel that is not simulated


def table_options(layout: TableLayout, settings: Settings) -> TableOptions:
    engines = tuple(engine.name for engine in settings.measured_engines)
    return TableOptions(layout, engines, not settings.vessel.simulated)
