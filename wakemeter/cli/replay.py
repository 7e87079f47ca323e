"""`wakemeter replay`."""

from pathlib import Path

import click

from wakemeter.cli.shared.options import FILE, config_option, json_option, report_option
from wakemeter.cli.shared.output import show_record
from wakemeter.cli.shared.progress import ProgressLine
from wakemeter.config.loading import load
from wakemeter.config.onboard import VesselConfig
from wakemeter.config.table_layout import table_options
from wakemeter.core.errors import InputError
from wakemeter.drivers.dbc_file import load_dbc
from wakemeter.drivers.logs import ReadOptions
from wakemeter.replay.logs import Replay
from wakemeter.replay.offsets import parse_offset
from wakemeter.report.export.seconds import CsvExport


@click.command("replay")
@click.argument("logs", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="LOG...")
@config_option("vessel.toml", required=False)
@click.option(
    "--offset",
    "offsets",
    multiple=True,
    metavar="LOG=WHEN",
    help="Move a log or folder by a shift (-1h30m), or to a start (2026-05-12T06:30Z) or date.",
)
@report_option
@click.option("--export", "export_path", type=FILE, metavar="F.csv", help="Also write each second.")
@click.option("--publish", is_flag=True, help="Send the samples ashore, and wait for receipts.")
@json_option
def command(
    logs: tuple[Path, ...],
    config_path: Path | None,
    offsets: tuple[str, ...],
    report_path: Path | None,
    export_path: Path | None,
    publish: bool,
    as_json: bool,
) -> None:
    """Turn recorded logs into a summary. The logs are merged by time."""
    config = load(VesselConfig, config_path) if config_path else None
    if publish and not (config and config.uplink):
        raise InputError("--publish needs a --config with an [uplink] table")
    for output in filter(None, (report_path, export_path)):
        _check_output(output, [*logs, *filter(None, [config_path])])

    settings, moves = config and config.shared(), [parse_offset(text) for text in offsets]
    reading = read_options(config)
    with ProgressLine() as progress, Replay(logs, settings, progress, reading, moves) as replay:
        for output in filter(None, (report_path, export_path)):
            _check_output(output, replay.paths)  # those found in folders too
        if publish and not replay.dated:
            raise InputError("--publish needs logs with dates, and these have none: see --offset")
        if publish and (unplaced := replay.unplaced):
            raise InputError(f"--publish needs dates, and {unplaced[0]} has none: see --offset")
        if export_path:
            with CsvExport(export_path, replay.settings, replay.columns) as export:
                record = replay.record(export.write)
        else:
            record = replay.record()
        if publish and config:
            from wakemeter.daemon.uplink.publish import publish as send

            seconds = send(config, replay.samples("Publishing"), warnings_at=replay.warnings_at)
            click.echo(f"The shore has receipted all {seconds:,} seconds.", err=True)
    show_record(record, as_json, report_path)


def read_options(config: VesselConfig | None) -> ReadOptions:
    if config is None:
        return ReadOptions()
    return ReadOptions(table=table_options(config.table, config), dbc=load_dbc(config.dbc))


def _check_output(output: Path, inputs: list[Path]) -> None:
    """Before a long replay, not after it."""
    if not output.absolute().parent.is_dir():
        raise InputError(f"{output}: the folder {output.parent} does not exist")
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise InputError(f"{output}: is also an input, and would be overwritten")
