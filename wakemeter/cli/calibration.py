"""`wakemeter calibration`."""

from pathlib import Path
from typing import Any

import click

from wakemeter.cli.shared.amending import show_entries, who_option
from wakemeter.cli.shared.options import UtcTime, config_option, json_option, vessel_option
from wakemeter.cli.shared.store import opened
from wakemeter.config.entries import Calibration
from wakemeter.shore.amendments import add_calibration, withdraw_calibration

_config = config_option("shore.toml")


@click.group("calibration")
def command() -> None:
    """Correct a sensor for a period. Its figures are computed again from the measurements."""


@command.command()
@_config
@vessel_option
@click.option("--engine", metavar="NAME", help="Leave out for a signal of the vessel.")
@click.option("--signal", required=True, metavar="NAME", help="Such as nox_tailpipe_ppm.")
@click.option("--gain", type=float, default=1.0, help="Default: 1.")
@click.option("--offset", type=float, default=0.0, help="In the signal's unit; default: 0.")
@click.option("--from", "start_s", type=UtcTime(), required=True, help="The first second (UTC).")
@click.option("--until", "end_s", type=UtcTime(), help="The second after the last.")
@click.option("--note", default="", help="Such as the certificate's number.")
@who_option
@json_option
def add(config_path: Path, vessel_id: str, who: str, as_json: bool, **fields: Any) -> None:
    """True value = gain × reading + offset. This replaces the ship's own gain and offset."""
    record = Calibration.checked(**fields)
    with opened(config_path) as store:
        add_calibration(store, vessel_id, record, who)
        show_entries(store, vessel_id, as_json, entries="calibration")


@command.command("list")
@_config
@vessel_option
@json_option
def list_(config_path: Path, vessel_id: str, as_json: bool) -> None:
    """List the calibrations, and who changed them."""
    with opened(config_path) as store:
        show_entries(store, vessel_id, as_json, entries="calibration")


@command.command()
@click.argument("calibration_id", metavar="CALIBRATION")
@_config
@vessel_option
@who_option
@json_option
def withdraw(
    calibration_id: str, config_path: Path, vessel_id: str, who: str, as_json: bool
) -> None:
    """Undo a calibration. CALIBRATION is its id in the list."""
    with opened(config_path) as store:
        withdraw_calibration(store, vessel_id, calibration_id, who)
        show_entries(store, vessel_id, as_json, entries="calibration")
