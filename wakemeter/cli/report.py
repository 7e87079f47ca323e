"""`wakemeter report`."""

from pathlib import Path

import click

from wakemeter.cli.common import UtcTime, config_option, json_option, report_option
from wakemeter.cli.output import show_record
from wakemeter.config.errors import InputError
from wakemeter.config.loading import load
from wakemeter.config.shore import ShoreConfig
from wakemeter.shore.store import open_store


@click.command("report")
@config_option("shore.toml")
@click.option("--vessel", "vessel_id", required=True, metavar="ID", help="The vessel's id.")
@click.option("--from", "start_s", type=UtcTime(), help="The first second, in ISO 8601 (UTC).")
@click.option("--to", "end_s", type=UtcTime(), help="The second after the last.")
@report_option
@json_option
def command(
    config_path: Path,
    vessel_id: str,
    start_s: int | None,
    end_s: int | None,
    report_path: Path | None,
    as_json: bool,
) -> None:
    """Summarise a vessel from the shore's store, also while the shore is running."""
    if start_s is not None and end_s is not None and start_s >= end_s:
        raise InputError("--to must be later than --from; a date alone means its first second")
    with open_store(load(ShoreConfig, config_path)) as store:
        record = store.record(vessel_id, start_s, end_s)
    show_record(record, as_json, report_path)
