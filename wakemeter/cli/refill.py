"""`wakemeter refill`: write InfluxDB again from the store."""

from contextlib import closing
from pathlib import Path

import click

from wakemeter.cli.shared.options import (
    UtcTime,
    config_option,
    json_option,
    log_to_stderr,
    print_json,
)
from wakemeter.cli.shared.progress import ProgressLine
from wakemeter.config.entries import FOREVER_S
from wakemeter.config.loading import load
from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import InputError, WakemeterError
from wakemeter.shore.influx.writer import InfluxWriter
from wakemeter.shore.store import Store, open_store


@click.command("refill")
@config_option("shore.toml")
@click.option("--vessel", "vessel_id", metavar="ID", help="Only this vessel.")
@click.option("--from", "start_s", type=UtcTime(), metavar="T", help="The first second, in UTC.")
@click.option("--to", "end_s", type=UtcTime(), metavar="T", help="Up to, not including.")
@json_option
def command(
    config_path: Path, vessel_id: str | None, start_s: int | None, end_s: int | None, as_json: bool
) -> None:
    """Write results to InfluxDB again, from the store."""
    config = load(ShoreConfig, config_path)
    if config.influxdb is None:
        raise InputError(f"{config_path}: refill needs an [influxdb] table")
    if start_s is not None and end_s is not None and start_s >= end_s:
        raise InputError("--from must be before --to")
    log_to_stderr()
    with open_store(config) as store, closing(InfluxWriter(store, config.influxdb)) as writer:
        seconds = {
            chosen: _refill(store, writer, chosen, start_s, end_s)
            for chosen in _vessels(store, vessel_id)
        }
    if writer.refused_batches:
        raise WakemeterError("InfluxDB refused the points named above; it has all the others")
    if not any(seconds.values()):
        raise InputError("the store has no data in that period")
    if as_json:
        print_json({"seconds": seconds})
    else:
        for chosen, count in seconds.items():
            click.echo(f"{chosen}: {count} seconds written")


def _vessels(store: Store, vessel_id: str | None) -> list[str]:
    vessels = store.vessels()
    if vessel_id is None:
        return vessels
    if vessel_id not in vessels:
        known = ", ".join(map(repr, vessels)) or "none yet"
        raise InputError(f"the store has no vessel {vessel_id!r}; known vessels: {known}")
    return [vessel_id]


def _refill(
    store: Store, writer: InfluxWriter, vessel_id: str, start_s: int | None, end_s: int | None
) -> int:
    first_s, stop_s = store.span(vessel_id) or (0, 0)
    period = start_s or 0, FOREVER_S if end_s is None else end_s
    first_s, stop_s = max(first_s, period[0]), min(stop_s, period[1])
    seconds = 0
    with ProgressLine() as progress:
        for results in writer.refill(vessel_id, *period):
            seconds += int(results.recorded.sum())
            progress(vessel_id, (results.samples.end_s - first_s) / (stop_s - first_s))
    return seconds
