"""`wakemeter inventory`."""

from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from wakemeter.cli.shared.options import FILE, warn
from wakemeter.cli.shared.traffic import Options, show_inventory, traffic_options
from wakemeter.core.errors import InputError
from wakemeter.report.summary import summarise
from wakemeter.report.summary_types import Summary
from wakemeter.traffic.inventory import take_inventory
from wakemeter.traffic.monitored import compare, store_ids

if TYPE_CHECKING:
    from wakemeter.shore.store import Store


@click.command("inventory")
@click.argument("ais_paths", metavar="AIS...", nargs=-1, required=True, type=FILE)
@click.option(
    "--config",
    "config_path",
    type=FILE,
    metavar="shore.toml",
    help="Set what this shore's vessels measured beside their estimates.",
)
@traffic_options
def command(ais_paths: tuple[Path, ...], config_path: Path | None, options: Options) -> None:
    """Model the emissions of all vessels in AIS tracks: CSV, Parquet or raw sentences."""
    with ExitStack() as stack:
        store = stack.enter_context(_open(config_path)) if config_path else None
        inventory = take_inventory(options.read_traffic(ais_paths))
        if store:
            ids = store_ids(inventory.vessels, store.vessels(), options.register)
            monitored = list(compare(inventory.traffic, ids, partial(_measured, store)))
            inventory = replace(inventory, monitored=monitored)
            if not monitored:
                warn(
                    "no vessel of the store was matched, by ENI number or register, in this period"
                )
    show_inventory(inventory, options)


def _open(config_path: Path) -> "Store":
    from wakemeter.cli.shared.store import opened  # needs the shore's packages

    return opened(config_path)


def _measured(store: "Store", vessel_id: str, start_s: int, end_s: int) -> Summary | None:
    try:
        record = store.record(vessel_id, start_s, end_s)
        return summarise(record) if record.span else None
    except InputError as error:
        warn(str(error))
        return None
