"""What the commands that open a vessel's adapters share."""

import importlib
import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wakemeter.config.onboard import VesselConfig
from wakemeter.core.errors import InputError

if TYPE_CHECKING:
    from wakemeter.daemon.sources import Reader

seconds_option = click.option(
    "--seconds",
    type=click.IntRange(1, 3600),
    default=10,
    show_default=True,
    help="How long to listen.",
)


def import_can() -> None:
    """Where asammdf is installed, python-can loads it and pandas: 120 MiB that we never use."""
    if "asammdf" not in sys.modules:
        sys.modules["asammdf"] = None  # type: ignore[assignment]
        try:
            importlib.import_module("can")
        finally:
            del sys.modules["asammdf"]
    # python-can warns of every frame that spans two reads; its failures reach us as exceptions.
    logging.getLogger("can").setLevel(logging.CRITICAL)


def readers_of(config: VesselConfig, path: Path) -> "list[Reader[Any]]":
    """One for each source, not yet started."""
    import_can()
    from wakemeter.daemon.sources import reader_for

    if not config.source:
        raise InputError(f'{path}: no [[source]]; add one of type "can", "nmea0183" or "modbus"')
    readers = []
    for number, source in enumerate(config.source, start=1):
        try:
            readers.append(reader_for(source))
        except InputError as error:
            raise InputError(f"{path}: source[{number}].{error}") from error
    _check_buses(config, path)
    return readers


def _check_buses(config: VesselConfig, path: Path) -> None:
    channels = [source.name for source in config.source if source.type == "can"]
    for number, engine in enumerate(config.engine, start=1):
        for key, bus in (("bus", engine.bus), ("nox_bus", engine.nox_bus)):
            if bus is not None and bus not in channels:
                raise InputError(
                    f"{path}: engine[{number}].{key} = {bus!r}; "
                    f"allowed: the channel of a CAN source ({', '.join(channels)})"
                )
