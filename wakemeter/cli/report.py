"""`wakemeter report`."""

from pathlib import Path

import click

from wakemeter.cli.shared.options import config_option, json_option, report_option
from wakemeter.cli.shared.output import show_record
from wakemeter.cli.shared.period import check_period, period_options
from wakemeter.cli.shared.store import opened


@click.command("report")
@config_option("shore.toml")
@period_options
@report_option
@json_option
def command(
    config_path: Path,
    vessel_id: str,
    start_s: int | None,
    end_s: int | None,
    report_path: Path | None,
    as_json: bool,
) -> None:
    """Summarise a vessel from the shore's store, also while the shore is running."""
    check_period(start_s, end_s)
    with opened(config_path) as store:
        record = store.record(vessel_id, start_s, end_s)
    show_record(record, as_json, report_path)
