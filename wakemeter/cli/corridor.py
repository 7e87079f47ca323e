"""`wakemeter corridor`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np

from wakemeter.cli.shared.options import FILE
from wakemeter.cli.shared.traffic import Options, show_inventory, traffic_options
from wakemeter.core.errors import InputError
from wakemeter.core.times import utc
from wakemeter.report.terminal import plain, printer
from wakemeter.traffic.activity import Declared
from wakemeter.traffic.ais import read_ais
from wakemeter.traffic.corridor.derive import derive
from wakemeter.traffic.corridor.graph import Waterways
from wakemeter.traffic.corridor.simulation import simulate
from wakemeter.traffic.corridor.table import read_table, write_table
from wakemeter.traffic.corridor.trip import with_draughts
from wakemeter.traffic.geography.projection import project
from wakemeter.traffic.inventory import take_inventory
from wakemeter.traffic.report.summary import summary
from wakemeter.traffic.vessels.fleet import LeftOut, Vessel, estimate, kept_steps
from wakemeter.traffic.vessels.register import Register, read_register

_TRIPS_NAMED = 10


@click.command("corridor")
@click.argument("ais_paths", metavar="[AIS...]", nargs=-1, type=FILE)
@click.option("--table", "table_path", type=FILE, metavar="F.csv", help="Trips, in place of AIS.")
@click.option(
    "--save-table", "save_path", type=FILE, metavar="F.csv", help="Write the trips found in AIS."
)
@traffic_options
def command(
    ais_paths: tuple[Path, ...], table_path: Path | None, save_path: Path | None, options: Options
) -> None:
    """Simulate trips over a network with locks, from AIS or an origin-destination table."""
    if bool(ais_paths) == bool(table_path):
        raise click.UsageError("give either AIS files or --table")
    if not options.network.sections:
        raise click.UsageError("give the fairways with --network")
    if save_path and table_path:
        raise click.UsageError("--save-table is for trips found in AIS")
    if save_path and save_path.exists():
        raise InputError(f"{save_path}: exists, and may hold edits; remove it or name another")
    options.protect(*ais_paths)
    waterways = Waterways(options.network)
    register = read_register(options.register_path) if options.register_path else {}
    warnings: list[str] = []
    skipped: dict[str, int] = {}
    if table_path:
        trips, warnings = read_table(table_path, options.seed or 0)
        declared = list(dict.fromkeys(trip.vessel for trip in trips))
        register = with_draughts(register, trips, table_path)
        times_s = [trip.departure_s for trip in trips]
        vessels, left_out = _fleet(declared, register, times_s, options.seed)
    else:
        declared, steps, skipped = read_ais(ais_paths, options.columns)
        times_s = steps.start_s[:: len(steps) // 1000 + 1].tolist()
        vessels, left_out = _fleet(declared, register, times_s, options.seed)
        steps = kept_steps(steps, len(declared), left_out)
        trips = derive(project(vessels, steps, options.network), declared, waterways)
        del steps
        if not trips:
            raise InputError("these tracks hold no trip and no stay")
        if save_path:
            write_table(trips, save_path)
            click.echo(f"Written to {save_path}", err=True)

    outcome = simulate(trips, vessels, waterways)
    corridor = outcome.summary() | {"network_parts": waterways.parts}
    if outcome.not_sailed:
        skipped = skipped | {"trips_not_sailed": len(outcome.not_sailed)}
        warnings += _not_sailed(corridor)
    if not len(outcome.activity):
        raise InputError("\n".join(["no trip can be sailed", *warnings]))
    traffic = replace(
        project(vessels, outcome.activity, options.network),
        depth_m=options.depth_m,
        left_out=list(left_out.values()),
        skipped=skipped,
        simulated=True,
    )
    inventory = take_inventory(traffic)
    warnings += summary(inventory)["warnings"]
    show_inventory(inventory, options, corridor=corridor, warnings=warnings)
    if not options.as_json:
        show = printer()
        for line in _lines(corridor):
            show(plain(line))


def _fleet(
    declared: Sequence[Declared], register: Register, times_s: Sequence[float], seed: int | None
) -> tuple[list[Vessel], dict[int, LeftOut]]:
    year = utc(float(np.median(times_s))).year
    vessels, left_out = estimate(declared, register, seed, year=year)
    if not vessels:
        reasons = "; ".join(sorted({vessel.reason for vessel in left_out.values()}))
        raise InputError(f"no vessel can be modelled: {reasons}")
    return vessels, left_out


def _not_sailed(corridor: dict[str, Any]) -> Iterator[str]:
    trips = corridor["not_sailed"]
    yield f"the totals leave out {len(trips)} of {corridor['trips']} trips"
    for trip in trips[:_TRIPS_NAMED]:
        yield f"{trip['name'] or trip['mmsi']!r}, leaving {trip['departure']}: {trip['reason']}"
    if len(trips) > _TRIPS_NAMED:
        yield f"--json names the other {len(trips) - _TRIPS_NAMED} trips"


def _lines(corridor: dict[str, Any]) -> Iterator[str]:
    yield f"Sailed {corridor['sailed']} of {corridor['trips']} trips."
    for lock in corridor["locks"]:
        if lock["passages"]:
            yield (
                "{name}: {passages} passages in {levellings} levellings; mean wait "
                "{mean_wait_minutes:.0f} min, longest {longest_wait_minutes:.0f} min"
            ).format(**lock)
