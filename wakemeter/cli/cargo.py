"""`wakemeter cargo`."""

import dataclasses
from datetime import tzinfo
from pathlib import Path

import click

from wakemeter.cli.shared.amending import show_entries, who_option
from wakemeter.cli.shared.options import (
    FILE,
    UtcTime,
    config_option,
    json_option,
    print_json,
    vessel_option,
    warn,
)
from wakemeter.cli.shared.store import opened
from wakemeter.config.table_layout import zone_of
from wakemeter.shore.amendments import import_cargo, remove_cargo

_config = config_option("shore.toml")


@click.group("cargo")
def command() -> None:
    """Say what each trip carried, also afterwards. The figures follow at once."""


@command.command("import")
@click.argument("path", metavar="SHEET", type=FILE)
@_config
@click.option("--vessel", "vessel_id", metavar="ID", help="For rows that name no vessel.")
@click.option("--timezone", "zone", type=zone_of, metavar="ZONE", help="Of times without one.")
@who_option
@json_option
def import_(
    path: Path,
    config_path: Path,
    vessel_id: str | None,
    zone: tzinfo | None,
    who: str,
    as_json: bool,
) -> None:
    """Read a CSV or xlsx file with the columns vessel, start, end and cargo_t or teu, and
    optionally draught_m, convoy_length_m, convoy_beam_m, fuel, fame_pct, customer, reference,
    additional and note. A row is a consignment; an empty end is open until the trip ends."""
    with opened(config_path) as store:
        done = import_cargo(store, path, None, who, vessel_id, zone)
    for line in done.warnings:
        warn(line)
    if as_json:
        print_json(dataclasses.asdict(done))
    else:
        click.echo(f"{done.added} added, {done.replaced} replaced, {done.unchanged} unchanged.")


@command.command("list")
@_config
@vessel_option
@json_option
def list_(config_path: Path, vessel_id: str, as_json: bool) -> None:
    """List the entries, and who changed them."""
    with opened(config_path) as store:
        show_entries(store, vessel_id, "cargo", as_json)


@command.command()
@click.argument("start_s", metavar="START", type=UtcTime())
@_config
@vessel_option
@click.option("--number", type=int, metavar="N", help="Which one, where several start then.")
@who_option
@json_option
def remove(
    start_s: int, number: int | None, config_path: Path, vessel_id: str, who: str, as_json: bool
) -> None:
    """Remove the entry that starts at START."""
    with opened(config_path) as store:
        remove_cargo(store, vessel_id, start_s, who, number)
        show_entries(store, vessel_id, "cargo", as_json)
