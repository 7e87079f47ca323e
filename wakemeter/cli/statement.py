"""`wakemeter statement`."""

from pathlib import Path

import click

from wakemeter.cli.shared.options import config_option, json_option, print_json, report_option, warn
from wakemeter.cli.shared.period import check_period, period_options
from wakemeter.config.loading import load
from wakemeter.config.shore import ShoreConfig
from wakemeter.core.atomic_file import whole_file
from wakemeter.report.statement.page import render
from wakemeter.report.statement.terminal import print_statement
from wakemeter.shore.queries.statements import statement
from wakemeter.shore.store import open_store


@click.command("statement")
@config_option("shore.toml")
@period_options
@click.option("--customer", metavar="NAME", help="Only this customer's trips and share.")
@report_option
@json_option
def command(
    config_path: Path,
    vessel_id: str,
    start_s: int | None,
    end_s: int | None,
    customer: str | None,
    report_path: Path | None,
    as_json: bool,
) -> None:
    """State CO2 and well-to-wheel CO2e for the cargo owner, per trip and per tonne-km."""
    check_period(start_s, end_s)
    config = load(ShoreConfig, config_path)
    with open_store(config) as store:
        stated = statement(store, config, vessel_id, start_s, end_s, customer)
    (print_json if as_json else print_statement)(stated)
    for warning in stated["warnings"]:
        warn(warning)
    if report_path:
        with whole_file(report_path) as file:
            file.write(render(stated).encode())
        click.echo(f"Statement written to {report_path}", err=True)
