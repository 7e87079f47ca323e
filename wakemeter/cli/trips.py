"""`wakemeter trips`."""

from pathlib import Path

import click

from wakemeter.cli.shared.amending import echo
from wakemeter.cli.shared.options import config_option, json_option, print_json
from wakemeter.cli.shared.period import check_period, period_options
from wakemeter.cli.shared.store import opened
from wakemeter.core.times import iso
from wakemeter.report.statement.page import measured_share
from wakemeter.report.warnings import percent
from wakemeter.shore.queries.listings import trip_json
from wakemeter.shore.queries.trips import AccountedTrip, accounted_trips

_LINE = "{:20}  {:20}  {:>7}  {:>8}  {:>9}  {:>8}  {:>7}  {:>7}  {:>7}  {}"


@click.command("trips")
@config_option("shore.toml")
@period_options
@json_option
def command(
    config_path: Path, vessel_id: str, start_s: int | None, end_s: int | None, as_json: bool
) -> None:
    """List the trips that overlap a period, each with its cargo and best estimates."""
    check_period(start_s, end_s)
    with opened(config_path) as store:
        found = accounted_trips(store, vessel_id, start_s, end_s)
    if as_json:
        print_json({"vessel": vessel_id, "trips": [trip_json(*trip) for trip in found]})
    elif found:
        heading = _LINE.format(
            "Start",
            "End",
            "km",
            "Fuel L",
            "CO2 g/tkm",
            "Measured",
            "From km",
            "To km",
            "Cargo t",
            "Customer",
        )
        echo([heading, *map(_line, found)])
    else:
        echo(["No trips in that period."])


def _line(accounted: AccountedTrip) -> str:
    (trip, estimate), cargo = accounted, accounted.trip.cargo
    km, fuel_l, g_per_tkm = (estimate[key] for key in ("distance_km", "fuel_l", "co2_g_per_tkm"))
    numbers = (
        *(figure["value"] if figure else None for figure in (km, fuel_l, g_per_tkm)),
        *(trip.origin.river_km, trip.destination.river_km, cargo.cargo_t if cargo else None),
    )
    cells = ["-" if n is None else f"{n:.1f}" for n in numbers]
    share = measured_share({"estimate": estimate})
    cells.insert(3, "-" if share is None else percent(share))
    customer = cargo.customer if cargo else ""
    return _LINE.format(iso(trip.start_s), iso(trip.end_s), *cells, customer).rstrip()
