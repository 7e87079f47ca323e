"""What the commands that import a sheet of entries share."""

import dataclasses
from collections.abc import Callable
from datetime import tzinfo
from pathlib import Path
from typing import Any, TypeVar

import click

from wakemeter.cli.shared.amending import who_option
from wakemeter.cli.shared.options import FILE, config_option, json_option, print_json, warn
from wakemeter.cli.shared.store import opened
from wakemeter.config.table_layout import zone_of
from wakemeter.shore.amendments.entry_sheet import ImportResult

_F = TypeVar("_F", bound=Callable[..., Any])


def sheet_options(command: _F) -> _F:
    for option in (
        json_option,
        who_option,
        click.option(
            "--timezone", "zone", type=zone_of, metavar="ZONE", help="Of times without one."
        ),
        click.option("--vessel", "vessel_id", metavar="ID", help="For rows that name no vessel."),
        config_option("shore.toml"),
        click.argument("path", metavar="SHEET", type=FILE),
    ):
        command = option(command)
    return command


def import_sheet(
    importer: Callable[..., ImportResult],
    path: Path,
    config_path: Path,
    vessel_id: str | None,
    zone: tzinfo | None,
    who: str,
    as_json: bool,
) -> None:
    with opened(config_path) as store:
        done = importer(store, path, None, who, vessel_id, zone)
    for line in done.warnings:
        warn(line)
    if as_json:
        print_json(dataclasses.asdict(done))
    else:
        click.echo(done)
