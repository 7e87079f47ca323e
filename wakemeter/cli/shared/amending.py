"""What the commands for trips, cargo, bunkers, calibrations and corrections share."""

import getpass
import heapq
from collections.abc import Callable, Iterable, Sequence

import click

from wakemeter.cli.shared.options import print_json
from wakemeter.config.entries import (
    Calibration,
    Cargo,
    Correction,
    Delivery,
    Entry,
    Sounding,
)
from wakemeter.core.times import iso
from wakemeter.shore import amendments
from wakemeter.shore.queries.listings import entry_json
from wakemeter.shore.store import Store

_READERS: dict[str, Callable[[Store, str], Sequence[Entry]]] = {
    Cargo.kind: amendments.cargo_entries,
    Calibration.kind: amendments.calibrations,
    Correction.kind: amendments.corrections,
    Delivery.kind: lambda store, vessel_id: amendments.bunkers(store, vessel_id).deliveries,
    Sounding.kind: lambda store, vessel_id: amendments.bunkers(store, vessel_id).soundings,
}


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container may run as a user without a name
        return "unknown"


who_option = click.option(
    "--who", default=_login, metavar="NAME", help="For the change log; default: your login."
)


def echo(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo("".join(c if c.isprintable() else " " for c in line))


def show_entries(store: Store, vessel_id: str, as_json: bool, **kinds: str) -> None:
    """The entries in force, and how they came to be. Each kind is given under its key in JSON."""
    with store.reading() as tables:
        amendments.require_vessel(tables, vessel_id)
    found = {key: _READERS[kind](store, vessel_id) for key, kind in kinds.items()}
    changes = [
        {"time": iso(change.time_s), "who": change.who, "what": change.what}
        for change in amendments.change_log(store, vessel_id)
        if change.kind in kinds.values()
    ]
    if as_json:
        listed = {key: list(map(entry_json, own)) for key, own in found.items()}
        print_json(listed | {"changes": changes})
        return
    entries = list(heapq.merge(*found.values(), key=lambda entry: entry.span[0]))
    for entry in entries:
        name = f"{entry.key}: " if isinstance(entry, Calibration | Correction) else ""
        note = getattr(entry, "note", "")
        echo([f"{name}{entry}" + (f" ({note})" if note else "")])
    echo([] if entries else [f"No {' or '.join(kinds.values())} is entered."])
    echo(["", "Changes:"] if changes else [])
    echo("{time} {who} {what}".format_map(change) for change in changes)
