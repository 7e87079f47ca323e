"""Options and output that commands share."""

import json
import logging
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from wakemeter.core.times import ISO_FORMAT, from_iso

_F = TypeVar("_F", bound=Callable[..., Any])

FILE = click.Path(dir_okay=False, path_type=Path)

json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
report_option = click.option(
    "--report", "report_path", type=FILE, metavar="F.html", help="Also write an HTML report."
)
vessel_option = click.option(
    "--vessel", "vessel_id", required=True, metavar="ID", help="The vessel's id."
)


def config_option(name: str, required: bool = True) -> Callable[[_F], _F]:
    return click.option(
        "--config", "config_path", type=FILE, required=required, metavar=name, help="The settings."
    )


class UtcTime(click.ParamType[int]):
    """ISO 8601 to Unix seconds. A time without a zone is UTC."""

    name = "time"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            return from_iso(str(value))
        except ValueError:
            self.fail(
                f"{value!r} is not a time such as 2026-05-12 or 2026-05-12T06:30Z", param, ctx
            )


def print_json(result: Any) -> None:
    click.echo(json.dumps(result, indent=2, allow_nan=False))


def warn(message: str) -> None:
    click.echo(f"Warning: {message}", err=True)


def log_to_stderr() -> None:
    """For the commands that keep running."""
    logging.Formatter.converter = time.gmtime
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt=ISO_FORMAT)
    logging.getLogger("wakemeter").setLevel(logging.INFO)
