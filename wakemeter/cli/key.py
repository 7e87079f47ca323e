"""`wakemeter key`."""

import shlex
from pathlib import Path

import click

from wakemeter.cli.shared.options import config_option, json_option, print_json
from wakemeter.config.loading import load
from wakemeter.config.onboard import VesselConfig
from wakemeter.daemon.spool.spool import KEY_FILE
from wakemeter.link.keys import key_text, load_or_create_key, public_bytes, replace_key


@click.command("key")
@config_option("vessel.toml")
@click.option("--new", is_flag=True, help="Replace the key; the shore must then be told.")
@json_option
def command(config_path: Path, new: bool, as_json: bool) -> None:
    """Print the vessel's public key, making one if there is none."""
    config = load(VesselConfig, config_path)
    path = config.spool.path / KEY_FILE
    rotating = new and path.exists()
    key = key_text(public_bytes(replace_key(path) if new else load_or_create_key(path)))
    if as_json:
        print_json({"vessel": config.vessel.id, "key": key})
        return
    click.echo(key)
    click.echo(
        f"Ashore: wakemeter fleet {'rotate' if rotating else 'enrol'} --config shore.toml "
        f"{shlex.quote(config.vessel.id)} {key}",
        err=True,
    )
    if rotating:
        click.echo(
            "Then restart `wakemeter run`, which signs with the old key until then.", err=True
        )
