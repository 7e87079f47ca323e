"""`wakemeter findings`."""

from pathlib import Path

import click

from wakemeter.cli.shared.amending import echo, who_option
from wakemeter.cli.shared.options import config_option, json_option, print_json, warn
from wakemeter.cli.shared.period import check_period, period_options
from wakemeter.cli.shared.store import opened
from wakemeter.core.errors import InputError
from wakemeter.core.times import iso
from wakemeter.shore.store import watch_state
from wakemeter.shore.store.watch_state import StoredFinding
from wakemeter.shore.watch import findings


@click.command("findings")
@config_option("shore.toml")
@period_options
@click.option("--acknowledge", "number", type=int, metavar="ID", help="Mark this finding as seen.")
@click.option("--note", default="", help="Kept with the acknowledgement.")
@who_option
@json_option
def command(
    config_path: Path,
    vessel_id: str,
    start_s: int | None,
    end_s: int | None,
    number: int | None,
    note: str,
    who: str,
    as_json: bool,
) -> None:
    """List a vessel's stored findings, or acknowledge one."""
    check_period(start_s, end_s)
    if note and number is None:
        raise InputError("--note needs --acknowledge")
    with opened(config_path) as store:
        if number is None:
            listed = findings.findings(store, vessel_id, start_s, end_s)
        else:
            listed = [findings.acknowledge(store, vessel_id, number, who, note)]
        with store.reading() as tables:
            span = tables.span(vessel_id)
            if span and not watch_state.is_checked(tables, vessel_id, span[1]):
                warn("Some data is not checked yet. `wakemeter shore` does that while it runs.")
        if as_json:
            print_json(findings.listing(store, vessel_id, listed))
            return
    echo(line for stored in listed for line in _lines(stored))
    echo([] if listed else ["No findings."])


def _lines(stored: StoredFinding) -> list[str]:
    found = stored.finding
    state = f"merged into {stored.merged_into}" if stored.merged_into else stored.state
    period = f"{iso(found.start_s)} to {iso(found.end_s)}"
    lines = [f"{stored.number}  {state}  {found.kind}  {period}", f"   {found.message}"]
    if stored.acknowledged_s is not None:
        said = f": {stored.note}" if stored.note else ""
        lines += [
            f"   Acknowledged by {stored.acknowledged_by}, {iso(stored.acknowledged_s)}{said}"
        ]
    return lines
