"""`wakemeter move`."""

from functools import partial
from pathlib import Path

import click

from wakemeter.cli.shared.options import config_option, json_option, print_json
from wakemeter.cli.shared.progress import ProgressLine
from wakemeter.config.loading import load
from wakemeter.config.shore import ShoreConfig
from wakemeter.shore.admin.move import Moved, move

_SHOWN = {"hours": "h", "fuel_l": "l of fuel", "nox_kg": "kg of NOx"}


@click.command("move")
@config_option("shore.toml")
@json_option
def command(config_path: Path, as_json: bool) -> None:
    """Copy the SQLite store in store.path to store.clickhouse, and check it there.

    Stop the shore first. If the move is interrupted, run it again.
    """
    with ProgressLine() as progress:
        moved = move(load(ShoreConfig, config_path), partial(progress, "Moving"))
    if as_json:
        names = "vessel", "blocks", "copied", "totals"
        print_json({"vessels": [dict(zip(names, each, strict=True)) for each in moved]})
        return
    for each in moved:
        click.echo(_line(each))
    click.echo("ClickHouse holds the same blocks and totals for every vessel. Start the shore.")


def _line(moved: Moved) -> str:
    totals = moved.totals or {}
    known = (f"{v:,.1f} {unit}" for k, unit in _SHOWN.items() if (v := totals.get(k)) is not None)
    return ", ".join([f"{moved.vessel_id}: {moved.blocks:,} blocks", *known])
