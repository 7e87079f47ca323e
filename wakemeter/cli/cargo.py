"""`wakemeter cargo`."""

from pathlib import Path
from typing import Any

import click

from wakemeter.cli.shared.amending import show_entries, who_option
from wakemeter.cli.shared.importing import import_sheet, sheet_options
from wakemeter.cli.shared.options import (
    UtcTime,
    config_option,
    json_option,
    vessel_option,
)
from wakemeter.cli.shared.store import opened
from wakemeter.shore.amendments import import_cargo, remove_cargo

_config = config_option("shore.toml")


@click.group("cargo")
def command() -> None:
    """Say what each trip carried, also afterwards. The figures follow at once."""


@command.command("import")
@sheet_options
def import_(**options: Any) -> None:
    """Read a CSV or xlsx file with the columns vessel, start, end and cargo_t or teu, and
    optionally draught_m, convoy_length_m, convoy_beam_m, fuel, fame_pct, customer, reference,
    additional and note. A row is a consignment; an empty end is open until the trip ends."""
    import_sheet(import_cargo, **options)


@command.command("list")
@_config
@vessel_option
@json_option
def list_(config_path: Path, vessel_id: str, as_json: bool) -> None:
    """List the entries, and who changed them."""
    with opened(config_path) as store:
        show_entries(store, vessel_id, as_json, entries="cargo")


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
        show_entries(store, vessel_id, as_json, entries="cargo")
