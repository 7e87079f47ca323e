"""`wakemeter correction`."""

from pathlib import Path
from typing import Any

import click

from wakemeter.cli.shared.amending import show_entries, who_option
from wakemeter.cli.shared.options import UtcTime, config_option, json_option, vessel_option
from wakemeter.cli.shared.store import opened
from wakemeter.config.entries import Correction
from wakemeter.shore.amendments import add_correction, withdraw_correction

_config = config_option("shore.toml")
_from = click.option(
    "--from", "start_s", type=UtcTime(), required=True, help="The first second (UTC)."
)
_until = click.option(
    "--until", "end_s", type=UtcTime(), required=True, help="The second after the last."
)
_reason = click.option("--reason", required=True, help="Reports of the period will show it.")


@click.group("correction")
def command() -> None:
    """Correct an engine or void a period. Every figure follows, and no measurement is deleted."""


@command.command()
@_config
@vessel_option
@click.option("--engine", required=True, metavar="NAME")
@click.option("--rated-power-kw", type=float)
@click.option("--rated-speed-rpm", type=float)
@click.option("--emission-class", metavar="CLASS", help="Such as CCNR2 or StageV.")
@click.option("--build-year", type=int)
@click.option("--aftertreatment", type=click.Choice(["none", "scr"]))
@_from
@click.option("--until", "end_s", type=UtcTime(), help="Default: also data yet to come.")
@_reason
@who_option
@json_option
def add(**given: Any) -> None:
    """Give an engine's true particulars for a period. The others stay as set aboard."""
    _add(action="engine", **given)


@command.command()
@_config
@vessel_option
@_from
@_until
@click.option("--boot", metavar="ID", help="Only this boot's samples, as `fleet status` names it.")
@_reason
@who_option
@json_option
def void(**given: Any) -> None:
    """Leave a period's samples out of every figure, as if they had not been recorded."""
    _add(action="void", **given)


@command.command()
@_config
@vessel_option
@_from
@_until
@_reason
@who_option
@json_option
def admit(**given: Any) -> None:
    """Count samples that seemed dated in the future because the shore's clock was behind."""
    _add(action="admit", **given)


@command.command("list")
@_config
@vessel_option
@json_option
def list_(config_path: Path, vessel_id: str, as_json: bool) -> None:
    """List the corrections, and who changed them."""
    with opened(config_path) as store:
        show_entries(store, vessel_id, as_json, entries=Correction.kind)


@command.command()
@click.argument("correction_id", metavar="CORRECTION")
@_config
@vessel_option
@who_option
@json_option
def withdraw(
    correction_id: str, config_path: Path, vessel_id: str, who: str, as_json: bool
) -> None:
    """Undo any correction. CORRECTION is its id in the list."""
    with opened(config_path) as store:
        withdraw_correction(store, vessel_id, correction_id, who)
        show_entries(store, vessel_id, as_json, entries=Correction.kind)


def _add(config_path: Path, vessel_id: str, who: str, as_json: bool, **fields: Any) -> None:
    correction = Correction.checked(**fields)
    with opened(config_path) as store:
        add_correction(store, vessel_id, correction, who)
        show_entries(store, vessel_id, as_json, entries=Correction.kind)
