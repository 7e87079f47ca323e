"""`wakemeter account`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

import click

from wakemeter.cli.shared.options import config_option, json_option, print_json, warn
from wakemeter.cli.shared.store import opened
from wakemeter.config.settings import check_name
from wakemeter.shore.logins import Logins

_LONGEST_LINE = 1024

_config = config_option("shore.toml")
_name = click.argument("name")


def _rights(function: Callable[..., None]) -> Callable[..., None]:
    vessel = click.option(
        "--vessel",
        "vessels",
        multiple=True,
        type=check_name,
        metavar="ID",
        help="A vessel that it sees. Repeat for more.",
    )
    every = click.option("--all-vessels", is_flag=True, help="It sees all, also future ones.")
    edit = click.option("--edit", is_flag=True, help="It may enter cargo and calibrations.")
    return vessel(every(edit(function)))


@click.group("account")
def command() -> None:
    """Say who may use the pages and the API. Changes apply at once."""


@command.command()
@_name
@_rights
@_config
@json_option
def add(
    name: str,
    vessels: tuple[str, ...],
    all_vessels: bool,
    edit: bool,
    config_path: Path,
    as_json: bool,
) -> None:
    """Add a person. Asks for the password, or reads it from standard input."""
    granted = _granted(vessels, all_vessels)
    with _logins(config_path, create=True) as logins:
        logins.add(name, _password(), granted, edit)
        _show(logins, as_json)


@command.command()
@_name
@_rights
@_config
@json_option
def token(
    name: str,
    vessels: tuple[str, ...],
    all_vessels: bool,
    edit: bool,
    config_path: Path,
    as_json: bool,
) -> None:
    """Add a token for a program, and print it this once."""
    granted = _granted(vessels, all_vessels)
    with _logins(config_path, create=True) as logins:
        secret = logins.add_token(name, granted, edit)
    if as_json:
        print_json({"name": name, "token": secret})
    else:
        click.echo(secret)


@command.command()
@_name
@_rights
@_config
@json_option
def grant(
    name: str,
    vessels: tuple[str, ...],
    all_vessels: bool,
    edit: bool,
    config_path: Path,
    as_json: bool,
) -> None:
    """Replace the vessels and the right to edit of a person or token."""
    granted = _granted(vessels, all_vessels)
    with _logins(config_path) as logins:
        logins.grant(name, granted, edit)
        _show(logins, as_json)


@command.command()
@_name
@_config
def password(name: str, config_path: Path) -> None:
    """Set a person's password, and end their sessions."""
    with _logins(config_path) as logins:
        logins.set_password(name, _password())


@command.command()
@_name
@_config
@json_option
def remove(name: str, config_path: Path, as_json: bool) -> None:
    """Remove a person or token, and end its sessions."""
    with _logins(config_path) as logins:
        logins.remove(name)
        if not logins.all():
            warn("that was the last account: the pages and the API stay closed until you add one")
        _show(logins, as_json)


@command.command("list")
@_config
@json_option
def show_list(config_path: Path, as_json: bool) -> None:
    """List people and tokens."""
    with _logins(config_path) as logins:
        _show(logins, as_json)


@contextmanager
def _logins(config_path: Path, create: bool = False) -> Iterator[Logins]:
    with opened(config_path, create) as store:
        yield Logins(store)


def _granted(vessels: tuple[str, ...], all_vessels: bool) -> tuple[str, ...] | None:
    if bool(vessels) == all_vessels:
        raise click.UsageError("give either --vessel or --all-vessels")
    return vessels or None


def _password() -> str:
    if sys.stdin.isatty():
        return str(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline(_LONGEST_LINE).removeprefix("\ufeff").rstrip("\r\n")


def _show(logins: Logins, as_json: bool) -> None:
    listed = logins.all()
    if as_json:
        print_json({"accounts": [asdict(login) for login in listed]})
        return
    if not listed:
        click.echo("There are no accounts.")
    for login in listed:
        vessels = "all vessels" if login.vessels is None else ", ".join(login.vessels)
        right = "edits" if login.can_edit else "reads"
        click.echo(f"{login.name:<20} {login.kind:<9} {right} {vessels}")
