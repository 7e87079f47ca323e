"""`wakemeter export`."""

from pathlib import Path

import click

from wakemeter.cli.shared.options import FILE, config_option, warn
from wakemeter.cli.shared.period import check_period, period_options
from wakemeter.cli.shared.store import opened
from wakemeter.core.errors import InputError
from wakemeter.shore.queries import exports


@click.command("export")
@click.argument("path", type=FILE, metavar="FILE")
@config_option("shore.toml")
@period_options
@click.option(
    "--rows",
    type=click.Choice(exports.ROWS),
    default="minutes",
    show_default=True,
    help="What a row stands for.",
)
def command(
    path: Path, config_path: Path, vessel_id: str, start_s: int | None, end_s: int | None, rows: str
) -> None:
    """Write a vessel's data to FILE, which ends in .csv, .xlsx or .parquet."""
    check_period(start_s, end_s)
    ending = path.suffix.lower().removeprefix(".")
    if ending not in exports.FORMATS:
        raise InputError(f"{path}: the name must end in .csv, .xlsx or .parquet")
    with opened(config_path) as store:
        for warning in exports.write(store, vessel_id, start_s, end_s, rows, ending, path):
            warn(warning)
    click.echo(f"Export written to {path}", err=True)
