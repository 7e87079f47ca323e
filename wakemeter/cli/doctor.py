"""`wakemeter doctor`."""

import logging
import sys
from pathlib import Path

import click

from wakemeter.cli.shared.aboard import readers_of, seconds_option
from wakemeter.cli.shared.options import config_option, json_option, print_json
from wakemeter.config.loading import load
from wakemeter.config.onboard import VesselConfig

_COLOURS = {"ok": "green", "warning": "yellow", "failed": "red"}


@click.command("doctor")
@config_option("vessel.toml")
@seconds_option
@json_option
def command(config_path: Path, seconds: int, as_json: bool) -> None:
    """Test the sources, clock, disk, broker and shore, and say what to mend."""
    config = load(VesselConfig, config_path)
    readers = readers_of(config, config_path)
    from wakemeter.daemon.commissioning.doctor import examine

    logging.getLogger("wakemeter").addHandler(logging.NullHandler())  # the checks tell it all
    click.echo(f"Listening for {seconds} s", err=True)
    checks, key = examine(config, readers, seconds)
    ok = all(check.status != "failed" for check in checks)
    if as_json:
        listed = [check._asdict() for check in checks]
        print_json({"vessel": config.vessel.id, "key": key, "ok": ok, "checks": listed})
    else:
        for check in checks:
            status = click.style(f"{check.status:<8}", fg=_COLOURS[check.status])
            click.echo(f"{status}{check.name}: {check.message}")
            if check.remedy:
                click.echo(f"{'':<10}{check.remedy}")
        if key:
            click.echo(f"\nVessel {config.vessel.id} has the public key {key}")
    sys.exit(0 if ok else 1)
