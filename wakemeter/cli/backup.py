"""`wakemeter backup`."""

import shlex
from pathlib import Path

import click

from wakemeter.cli.shared.options import config_option, json_option, print_json, warn
from wakemeter.config.loading import load
from wakemeter.config.shore import ShoreConfig
from wakemeter.link.keys import key_text
from wakemeter.shore.admin.backup import VERIFY_FILE, back_up


@click.command("backup")
@config_option("shore.toml")
@click.argument("target", type=click.Path(path_type=Path))
@json_option
def command(config_path: Path, target: Path, as_json: bool) -> None:
    """Copy the store and the shore's key into the new folder TARGET. The shore may keep running."""
    config = load(ShoreConfig, config_path)
    key = back_up(config, target)
    if key is None:
        warn(f"{config.store.path} holds no shore key, so the backup has none")
    size_bytes = sum(path.stat().st_size for path in target.iterdir())
    if as_json:
        shore_key = key_text(key) if key else None
        print_json({"path": str(target), "size_bytes": size_bytes, "shore_key": shore_key})
        return
    click.echo(f"Backed up {size_bytes / 1e6:,.1f} MB to {target}. Keep it private.")
    click.echo(f"To check it: wakemeter verify --config {shlex.quote(str(target / VERIFY_FILE))}")
    click.echo(f"To restore: stop the shore, move {config.store.path} away, and copy it there.")
