"""Options of the commands that read one vessel's period from the store."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from wakemeter.cli.shared.options import UtcTime, vessel_option
from wakemeter.core.errors import InputError

_F = TypeVar("_F", bound=Callable[..., Any])


def period_options(command: _F) -> _F:
    for option in (
        click.option("--to", "end_s", type=UtcTime(), help="The second after the last."),
        click.option("--from", "start_s", type=UtcTime(), help="The first second, in ISO 8601."),
        vessel_option,
    ):
        command = option(command)
    return command


def check_period(start_s: int | None, end_s: int | None) -> None:
    if start_s is not None and end_s is not None and start_s >= end_s:
        raise InputError("--to must be later than --from; a date alone means its first second")
