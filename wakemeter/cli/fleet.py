"""`wakemeter fleet`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from wakemeter.cli.shared.options import config_option, json_option, print_json
from wakemeter.cli.shared.store import opened
from wakemeter.config.settings import check_name
from wakemeter.core.times import iso
from wakemeter.link.keys import parse_key
from wakemeter.shore.queries.delivery import status

_SHOWN = 10

_config = config_option("shore.toml")
_vessel = click.argument("vessel_id", metavar="ID", type=check_name)
_key = click.argument("key", type=parse_key)


@click.group("fleet")
def command() -> None:
    """Say which vessels the shore accepts, and see how they deliver. Changes apply at once."""


@command.command()
@_vessel
@_key
@_config
@json_option
def enrol(vessel_id: str, key: bytes, config_path: Path, as_json: bool) -> None:
    """Accept a vessel. KEY is what `wakemeter key` prints aboard."""
    with opened(config_path, create=True) as store:
        store.keyring.enrol(vessel_id, key)
        _show(status(store, vessel_id), as_json)


@command.command()
@_vessel
@_key
@_config
@json_option
def rotate(vessel_id: str, key: bytes, config_path: Path, as_json: bool) -> None:
    """Give a vessel a new key. The old one is accepted until you revoke it."""
    with opened(config_path) as store:
        store.keyring.rotate(vessel_id, key)
        _show(status(store, vessel_id), as_json)


@command.command()
@_vessel
@click.argument("key", type=parse_key, required=False)
@_config
@json_option
def revoke(vessel_id: str, key: bytes | None, config_path: Path, as_json: bool) -> None:
    """Refuse KEY for good, or without it all the vessel's keys. Stored data stays."""
    with opened(config_path) as store:
        store.keyring.revoke(vessel_id, key)
        _show(status(store, vessel_id), as_json)


@command.command("status")
@click.argument("vessel_id", metavar="[ID]", type=check_name, required=False)
@_config
@json_option
def show_status(vessel_id: str | None, config_path: Path, as_json: bool) -> None:
    """Show keys, last data, gaps, overlaps, health and refused payloads."""
    with opened(config_path) as store:
        _show(status(store, vessel_id), as_json)


def _show(fleet: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(fleet)
        return
    click.echo(f"Shore key, for uplink.shore_key aboard: {fleet['shore_key'] or 'none'}")
    if not fleet["vessels"]:
        click.echo("No vessel is enrolled.")
    for vessel in fleet["vessels"]:
        click.echo(f"\n{vessel['vessel']}")
        for label, text in _facts(vessel):
            click.echo(f"  {label:<10} {text}")
    if quarantined := fleet["set_aside"]:
        click.echo(f"\nRefused and set aside: {len(quarantined)}, newest first")
    for row in quarantined[:_SHOWN]:
        click.echo(
            f"  {row['received']} {row['topic']!r}, {row['size_bytes']:,} B: {row['reason']}"
        )


def _facts(vessel: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for key in vessel["keys"]:
        yield "Key", f"{key['key']} {key['state']} since {key['changed']}"
    yield "Last data", vessel["last_data"] or "none yet"
    gaps = vessel["gaps"]
    for gap in gaps[:_SHOWN]:
        yield "Missing", gap["message"]
    if len(gaps) > _SHOWN:
        yield "Missing", f"{len(gaps) - _SHOWN} more gaps, which --json lists"
    if not gaps:
        yield "Missing", "nothing known"
    for loss in vessel["losses"][-_SHOWN:]:
        amount = f"{loss['lost_s']:,} s" if loss["lost_s"] else "an unknown amount"
        yield "Lost", f"{amount} aboard, between {loss['start']} and {loss['end']}"
    for label, listed in (("Future", vessel["future"]), ("Overlap", vessel["overlaps"])):
        yield from ((label, each["message"]) for each in listed[-_SHOWN:])
        if len(listed) > _SHOWN:
            yield label, f"{len(listed) - _SHOWN} earlier ones, which --json lists"
    health = dict(vessel["health"] or {})
    yield "Health", f"received {iso(health.pop('received'))}" if health else "none yet"
    for name, value in health.items():
        if name != "vessel" and value not in (None, {}, []):
            # As JSON, so that a ship's text cannot steer the terminal.
            yield "", f"{json.dumps(name)[1:-1]}: {json.dumps(value)}"
