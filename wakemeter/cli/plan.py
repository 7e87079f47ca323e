"""`wakemeter plan`: the cheapest speeds that arrive on time."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from wakemeter.calc.seconds.model_check import lacks_settings
from wakemeter.cli.shared.fitted import calibration, shore_option
from wakemeter.cli.shared.options import FILE, UtcTime, config_option, json_option, print_json, warn
from wakemeter.config.loading import load
from wakemeter.config.onboard import VesselConfig
from wakemeter.config.settings import Settings
from wakemeter.core.atomic_file import whole_file
from wakemeter.core.errors import InputError
from wakemeter.planning.route_file import read_route, route_csv
from wakemeter.planning.route_from_trip import from_trip
from wakemeter.planning.solver import OBJECTIVES, Goal, Leg
from wakemeter.planning.summary import planned
from wakemeter.planning.terminal import print_plan


@click.command("plan")
@click.argument("route_path", type=FILE, required=False, metavar="[ROUTE.csv]")
@config_option("vessel.toml")
@click.option("--max-hours", type=float, metavar="H", help="The deadline, with lock waits.")
@click.option(
    "--objective",
    type=click.Choice(list(OBJECTIVES), case_sensitive=False),
    default="energy",
    help="What to minimise; default: energy.",
)
@click.option("--max-co2-kg", type=float, metavar="KG", help="A cap for the whole trip.")
@click.option("--max-nox-kg", type=float, metavar="KG", help="A cap for the whole trip.")
@click.option("--max-pm10-g", type=float, metavar="G", help="A cap for the whole trip.")
@click.option("--hydrogen", is_flag=True, help="Plan for a fuel cell of the same power.")
@click.option("--fuel-eur-t", type=float, metavar="EUR", help="The price of a tonne of fuel.")
@click.option(
    "--carbon-eur-t", type=float, default=0.0, metavar="EUR", help="The price of a tonne of CO2."
)
@shore_option
@click.option(
    "--log",
    "logs",
    multiple=True,
    type=click.Path(path_type=Path),
    metavar="LOG",
    help="Make the route from the trip in this log or folder. May be repeated.",
)
@click.option(
    "--trip",
    "trip_s",
    type=UtcTime(),
    help="Make it from the trip under way at this time: in the logs, or else in the store.",
)
@click.option("--save-route", type=FILE, metavar="F.csv", help="Write that trip as a route file.")
@json_option
def command(
    route_path: Path | None,
    config_path: Path,
    max_hours: float | None,
    hydrogen: bool,
    shore_path: Path | None,
    logs: tuple[Path, ...],
    trip_s: int | None,
    save_route: Path | None,
    as_json: bool,
    **wishes: Any,
) -> None:
    """Find the cheapest speeds that arrive on time, on a route or a recorded trip."""
    if bool(route_path) == (bool(logs) or trip_s is not None):
        raise InputError("give either a route file, or a recorded trip with --log or --trip")
    if route_path and max_hours is None:
        raise InputError("a route file needs --max-hours")
    if wishes["fuel_eur_t"] is None and (wishes["objective"] == "cost" or wishes["carbon_eur_t"]):
        raise InputError("a cost needs --fuel-eur-t")
    if save_route:
        _check_output(save_route, route_path, logs)
    powertrain = "hydrogen" if hydrogen else "diesel"
    goal = Goal(1.0 if max_hours is None else max_hours, powertrain=powertrain, **wishes)
    config = load(VesselConfig, config_path)
    if lacking := lacks_settings(config):
        raise InputError(f"{config_path}: {lacking}")
    settings: Settings = config
    fit, sailed, warnings = calibration(config, shore_path), None, list[str]()

    if route_path:
        rows, warnings = read_route(route_path)
        legs: Sequence[Leg] = [Leg(**row) for row in rows]
    else:
        from wakemeter.cli import plan_trip  # slow to import

        if logs:
            minutes = plan_trip.from_logs(logs, config, trip_s)
        elif shore_path and trip_s is not None:
            minutes, settings = plan_trip.from_store(shore_path, config.vessel.id, trip_s)
        else:
            raise InputError("--trip needs --log or --shore")
        sailed = from_trip(minutes, settings, fit)
        legs = sailed.legs
        if max_hours is None:
            goal = dataclasses.replace(goal, max_hours=sailed.hours)
    if save_route:  # before planning, so that a leg which is refused can be mended
        with whole_file(save_route) as file:
            file.write(route_csv(map(dataclasses.asdict, legs)).encode())

    result = planned(settings, legs, goal, fit, sailed)
    result["warnings"] = [*warnings, *result["warnings"]]
    for warning in result["warnings"]:
        warn(warning)
    if as_json:
        print_json(result)
    else:
        print_plan(result)


def _check_output(path: Path, route_path: Path | None, logs: Sequence[Path]) -> None:
    """Before a long replay, not after it."""
    if route_path:
        raise InputError("--save-route is for a recorded trip")
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path}: --save-route writes CSV, so the name must end in .csv")
    if not path.absolute().parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if path.exists() and any(path.resolve().is_relative_to(log.resolve()) for log in logs):
        raise InputError(f"{path}: is among the logs, and would be overwritten")
