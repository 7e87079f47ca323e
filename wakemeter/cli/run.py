"""`wakemeter run`: the onboard daemon."""

import importlib
import logging
import signal
import sys
from pathlib import Path

import click

from wakemeter.cli.common import config_option, log_to_stderr
from wakemeter.config.errors import InputError
from wakemeter.config.loading import load
from wakemeter.config.onboard import VesselConfig


@click.command()
@config_option("vessel.toml")
def command(config_path: Path) -> None:
    """Measure aboard, and stream ashore, until stopped."""
    # A plain list, as a signal handler must take no lock.
    signals: list[int] = []
    for kind in (signal.SIGTERM, signal.SIGINT):
        signal.signal(kind, lambda received, _: signals.append(received))

    _import_can_without_mf4()
    from wakemeter.daemon.service import serve
    from wakemeter.daemon.sources import reader_for

    config = load(VesselConfig, config_path)
    if not config.source:
        raise InputError(f'{config_path}: no [[source]]; add one of type "can" or "nmea0183"')
    readers = []
    for number, source in enumerate(config.source, start=1):
        try:
            readers.append(reader_for(source))
        except InputError as error:
            raise InputError(f"{config_path}: source[{number}].{error}") from error
    _check_buses(config, config_path)

    log_to_stderr()
    # python-can warns of every frame that spans two reads; its failures reach us as exceptions.
    logging.getLogger("can").setLevel(logging.CRITICAL)
    serve(config, readers, stopping=lambda: bool(signals))


def _import_can_without_mf4() -> None:
    """Where asammdf is installed, python-can loads it and pandas: 120 MiB that we never use."""
    if "asammdf" not in sys.modules:
        sys.modules["asammdf"] = None  # type: ignore[assignment]
        try:
            importlib.import_module("can")
        finally:
            del sys.modules["asammdf"]


def _check_buses(config: VesselConfig, path: Path) -> None:
    channels = [source.name for source in config.source if source.type == "can"]
    for number, engine in enumerate(config.engine, start=1):
        for key, bus in (("bus", engine.bus), ("nox_bus", engine.nox_bus)):
            if bus is not None and bus not in channels:
                raise InputError(
                    f"{path}: engine[{number}].{key} = {bus!r}; "
                    f"allowed: the channel of a CAN source ({', '.join(channels)})"
                )
