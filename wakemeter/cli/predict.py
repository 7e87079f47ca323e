"""`wakemeter predict`: the physics model at one point."""

from pathlib import Path

import click

from wakemeter.calc.seconds.ship import engine_warnings, whole_ship
from wakemeter.cli.shared.fitted import fitted_settings, shore_option
from wakemeter.cli.shared.options import config_option, json_option, print_json, warn
from wakemeter.config.loading import load
from wakemeter.config.onboard import VesselConfig
from wakemeter.core.errors import InputError
from wakemeter.model.predict import check_point, predict
from wakemeter.report.terminal import print_prediction

_SHIP_FIGURES = ("resistance_kn", "brake_power_kw", "total_power_kw")
_ENGINE_FIGURES = ("fuel_l_h", "co2_kg_h", "nox_g_h", "pm10_g_h")


@click.command()
@config_option("vessel.toml")
@click.option("--speed-kmh", type=float, required=True, metavar="V", help="Through the water.")
@click.option("--depth-m", type=float, required=True, metavar="H", help="Below the surface.")
@shore_option
@json_option
def command(
    config_path: Path, speed_kmh: float, depth_m: float, shore_path: Path | None, as_json: bool
) -> None:
    """Evaluate the physics model at one point, hotel load included."""
    config = load(VesselConfig, config_path)
    settings, fitted = fitted_settings(config, shore_path, speed_kmh, depth_m)
    try:
        ship = whole_ship(settings)
    except InputError as error:
        raise InputError(f"{config_path}: {error}") from error
    speed_m_s = speed_kmh / 3.6
    for warning in check_point(ship, speed_m_s, depth_m):
        warn(warning)

    whole = predict(ship, speed_m_s, depth_m)
    figures = {name: float(getattr(whole, name)) for name in (*_SHIP_FIGURES, *_ENGINE_FIGURES)}
    for warning in engine_warnings(settings):
        warn(warning)

    if as_json:
        print_json({**figures, "fitted": fitted} if shore_path else figures)
    else:
        name = settings.vessel.name or settings.vessel.id
        print_prediction(f"{name} at {speed_kmh:g} km/h through water {depth_m:g} m deep", figures)
