"""`wakemeter trips`."""

import dataclasses
from pathlib import Path
from typing import Any

import click

from wakemeter.cli.shared.amending import echo, load_dict
from wakemeter.cli.shared.options import config_option, json_option, print_json
from wakemeter.cli.shared.period import check_period, period_options
from wakemeter.cli.shared.store import opened
from wakemeter.core.times import iso
from wakemeter.shore.queries.trips import Trip, trips

_LINE = "{:20}  {:20}  {:>7}  {:>8}  {:>8}  {:>7}  {}"


@click.command("trips")
@config_option("shore.toml")
@period_options
@json_option
def command(
    config_path: Path, vessel_id: str, start_s: int | None, end_s: int | None, as_json: bool
) -> None:
    """List the trips that overlap a period, with the cargo entered for each."""
    check_period(start_s, end_s)
    with opened(config_path) as store:
        found = trips(store, vessel_id, start_s, end_s)
    if as_json:
        print_json({"vessel": vessel_id, "trips": list(map(_as_dict, found))})
    elif found:
        heading = _LINE.format("Start", "End", "km", "From km", "To km", "Cargo t", "Customer")
        echo([heading, *map(_line, found)])
    else:
        echo(["No trips in that period."])


def _as_dict(trip: Trip) -> dict[str, Any]:
    fields = dataclasses.asdict(trip)
    fields["cargo"] = load_dict(trip.cargo) if trip.cargo else None
    return {"start": iso(fields.pop("start_s")), "end": iso(fields.pop("end_s"))} | fields


def _line(trip: Trip) -> str:
    cargo = trip.cargo
    numbers = trip.distance_km, trip.origin.river_km, trip.destination.river_km
    cells = ["-" if n is None else f"{n:.1f}" for n in (*numbers, cargo.cargo_t if cargo else None)]
    customer = cargo.customer if cargo else ""
    return _LINE.format(iso(trip.start_s), iso(trip.end_s), *cells, customer).rstrip()
