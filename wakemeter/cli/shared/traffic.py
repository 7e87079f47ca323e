"""Options and output that `inventory` and `corridor` share."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import click

from wakemeter.cli.shared.options import FILE, json_option, print_json, report_option, warn
from wakemeter.core.errors import InputError
from wakemeter.traffic.geography.network import Network, read_network
from wakemeter.traffic.geography.places import Traffic
from wakemeter.traffic.inventory import Inventory
from wakemeter.traffic.measures.effects import Change, changes
from wakemeter.traffic.observed import read_traffic
from wakemeter.traffic.report.summary import summary
from wakemeter.traffic.scenario import Scenario, read_scenario
from wakemeter.traffic.vessels.register import Register, read_register


@dataclass(frozen=True)
class Options:
    """The small files are read at once, so that a slip in one does not cost a long run."""

    network: Network  # without sections, if none was given
    depth_m: float | None
    register_path: Path | None
    columns: Mapping[str, str]
    seed: int | None
    scenario: Scenario | None
    report_path: Path | None
    geojson_path: Path | None
    csv_path: Path | None
    as_json: bool

    @functools.cached_property
    def register(self) -> Register:
        return read_register(self.register_path) if self.register_path else {}

    def read_traffic(self, ais_paths: Sequence[Path]) -> Traffic:
        self.protect(*ais_paths)
        return read_traffic(
            ais_paths,
            self.network,
            depth_m=self.depth_m,
            register=self.register,
            columns=self.columns,
            seed=self.seed,
        )

    def protect(self, *inputs: Path | None) -> None:
        """Refuses an output that would take the place of one of `inputs`, or of another output."""
        taken = {path.resolve() for path in inputs if path}
        for path in filter(None, (self.report_path, self.geojson_path, self.csv_path)):
            if path.resolve() in taken:
                raise InputError(f"{path}: is named twice, and would be overwritten")
            taken.add(path.resolve())


def _depth(_context: click.Context, _option: click.Parameter, value: float | None) -> float | None:
    if value is not None and not (math.isfinite(value) and 0.5 <= value <= 11_000):
        raise click.BadParameter("must be from 0.5 to 11000")
    return value


def _columns(_context: click.Context, _option: click.Parameter, given: list[str]) -> dict[str, str]:
    pairs = [text.partition("=") for text in given]
    if not all(name.strip() and heading.strip() for name, _, heading in pairs):
        raise click.BadParameter("must be NAME=HEADING, such as lat=Breedte")
    return {name.strip().lower(): heading.strip() for name, _, heading in pairs}


def _file(flag: str, metavar: str, text: str) -> Callable[[Any], Any]:
    return click.option(flag, f"{flag[2:]}_path", type=FILE, metavar=metavar, help=text)


_OPTIONS = (
    _file("--network", "F.geojson", "Fairways, as lines."),
    click.option(
        "--depth-m", type=float, callback=_depth, help="Water depth where the network gives none."
    ),
    _file("--register", "F.csv", "Known particulars of vessels, which go before any estimate."),
    click.option(
        "--column",
        "columns",
        multiple=True,
        callback=_columns,
        metavar="NAME=HEADING",
        help="The heading of an AIS column that is not recognised. May be repeated.",
    ),
    click.option(
        "--seed", type=click.IntRange(0), help="Draw what is unknown, in place of expected values."
    ),
    _file("--measures", "F.toml", "Measures whose effect is wanted."),
    report_option,
    _file("--geojson", "F.geojson", "Also write the sums of each section and cell."),
    _file("--csv", "F.csv", "Also write a row for each vessel, mode and place."),
    json_option,
)


def traffic_options(command: Callable[..., None]) -> Callable[..., None]:
    """The command gets them all as one argument, `options`."""

    @functools.wraps(command)
    def gathered(network_path: Path | None, measures_path: Path | None, **given: Any) -> None:
        given["network"] = read_network(network_path) if network_path else Network()
        given["scenario"] = read_scenario(measures_path) if measures_path else None
        options = Options(**{field.name: given.pop(field.name) for field in fields(Options)})
        others = (value for value in given.values() if isinstance(value, Path))
        options.protect(network_path, measures_path, options.register_path, *others)
        command(options=options, **given)

    return functools.reduce(lambda wrapped, add: add(wrapped), reversed(_OPTIONS), gathered)


def show_inventory(inventory: Inventory, options: Options, **more: Any) -> None:
    """Prints the summary, with `more` as further JSON keys, and writes the files asked for."""
    found = changes(inventory.traffic, inventory, options.scenario) if options.scenario else []
    result = summary(inventory)
    result.update(measures=[change.summary() for change in found], **more)
    result["warnings"] += [f"{m['name']}: {m['note']}" for m in result["measures"] if m["note"]]
    # First, so that a file that cannot be written does not cost the figures of a long run.
    if options.as_json:
        print_json(result)
    else:
        from wakemeter.traffic.report.terminal import print_inventory  # slow to import

        print_inventory(result)
    for warning in result["warnings"]:
        warn(warning)
    _write(inventory, found, options)


def _write(inventory: Inventory, found: Sequence[Change], options: Options) -> None:
    from wakemeter.traffic.report import write_html
    from wakemeter.traffic.report.gis import write_csv, write_geojson

    writers: dict[Path | None, Callable[[Inventory, Path], None]] = {
        options.report_path: functools.partial(write_html, changes=found),
        options.geojson_path: write_geojson,
        options.csv_path: write_csv,
    }
    for path, write in writers.items():
        if path:
            write(inventory, path)
            click.echo(f"Written to {path}", err=True)
