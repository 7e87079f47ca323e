"""`wakemeter init`."""

from importlib.resources import files
from pathlib import Path

import click

from wakemeter.cli.shared.options import config_option, json_option, print_json
from wakemeter.core.errors import InputError


@click.command("init")
@click.argument("side", type=click.Choice(["vessel", "shore"]), default="vessel")
@config_option("FILE", required=False)
@json_option
def command(side: str, config_path: Path | None, as_json: bool) -> None:
    """Write a commented vessel.toml (the default) or shore.toml. Never overwrites a file."""
    path = config_path or Path(f"{side}.toml")
    template = (files("wakemeter.config") / "templates" / f"{side}.toml").read_bytes()
    try:
        with path.open("xb") as file:
            file.write(template)
    except FileExistsError:
        raise InputError(
            f"{path} exists and is left as it is; name another with --config"
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
    if as_json:
        print_json({"path": str(path)})
    else:
        click.echo(f"Wrote {path}. Its values are examples: put in your own.")
