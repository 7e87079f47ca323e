"""What the commands for trips, cargo and calibrations share."""

import getpass
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import click

from wakemeter.cli.shared.options import print_json
from wakemeter.config.entries import FOREVER_S, Calibration, Cargo, Correction, Load
from wakemeter.core.times import iso
from wakemeter.shore import amendments
from wakemeter.shore.store import Store

_READERS: dict[str, Callable[[Store, str], Sequence[Cargo | Calibration | Correction]]] = {
    Cargo.kind: amendments.cargo_entries,
    Calibration.kind: amendments.calibrations,
    Correction.kind: amendments.corrections,
}


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container may run as a user without a name
        return "unknown"


who_option = click.option(
    "--who", default=_login, metavar="NAME", help="For the change log; default: your login."
)


def as_dict(entry: Cargo | Calibration | Correction) -> dict[str, Any]:
    fields = entry.model_dump(exclude={"start_s", "end_s"})
    end = None if entry.end_s is None else iso(entry.end_s)
    named = {} if isinstance(entry, Cargo) else {"id": entry.key}
    return named | {"start": iso(entry.start_s), "end": end} | fields


def load_dict(load: Load) -> dict[str, Any]:
    period = {
        "start": iso(load.start_s),
        "end": iso(load.end_s) if load.end_s < FOREVER_S else None,
    }
    return period | load.figures() | {"consignments": list(map(as_dict, load.consignments))}


def echo(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo("".join(c if c.isprintable() else " " for c in line))


def show_entries(store: Store, vessel_id: str, kind: str, as_json: bool) -> None:
    """The entries of one kind that are in force, and how they came to be."""
    with store.reading() as tables:
        amendments.require_vessel(tables, vessel_id)
    entries = _READERS[kind](store, vessel_id)
    changes = [
        {"time": iso(change.time_s), "who": change.who, "what": change.what}
        for change in amendments.change_log(store, vessel_id)
        if change.kind == kind
    ]
    if as_json:
        print_json({"entries": list(map(as_dict, entries)), "changes": changes})
        return
    for entry in entries:
        name = "" if isinstance(entry, Cargo) else f"{entry.key}: "
        note = "" if isinstance(entry, Correction) else entry.note
        echo([f"{name}{entry}" + (f" ({note})" if note else "")])
    echo([] if entries else [f"No {kind} is entered."])
    echo(["", "Changes:"] if changes else [])
    echo("{time} {who} {what}".format_map(change) for change in changes)
