"""How `replay`, `report` and `demo` show a record."""

from pathlib import Path

import click

from wakemeter.calc.record import Record
from wakemeter.cli.shared.options import print_json, warn
from wakemeter.core.atomic_file import whole_file
from wakemeter.report.summary import summarise


def show_record(record: Record, as_json: bool, report_path: Path | None) -> None:
    summary = summarise(record)
    # First, so that a report that cannot be written does not cost the figures of a long replay.
    if as_json:
        print_json(summary)
    else:
        from wakemeter.report.terminal import print_summary  # slow to import

        print_summary(summary)
    for warning in summary["warnings"]:
        warn(warning)
    if report_path:
        from wakemeter.report.factsheet.page import render  # needs packages that a ship may lack

        with whole_file(report_path) as file:
            file.write(render(record, summary).encode())
        click.echo(f"Report written to {report_path}", err=True)
