"""`wakemeter predict`: the physics model at one point."""

import dataclasses
from pathlib import Path

import click

from wakemeter.calc import modelled
from wakemeter.calc.model_check import ship_of
from wakemeter.cli.common import config_option, json_option, print_json, warn
from wakemeter.cli.fitted import fitted_settings, shore_option
from wakemeter.config.errors import InputError
from wakemeter.config.fuels import DIESEL
from wakemeter.config.loading import load
from wakemeter.config.onboard import VesselConfig
from wakemeter.config.settings import Engine, Settings
from wakemeter.model.predict import Ship, check_point, predict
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
        ship = _with_fuel(ship_of(settings), settings)
    except InputError as error:
        raise InputError(f"{config_path}: {error}") from error
    speed_m_s = speed_kmh / 3.6
    for warning in check_point(ship, speed_m_s, depth_m):
        warn(warning)

    whole = predict(ship, speed_m_s, depth_m)
    figures = {name: float(getattr(whole, name)) for name in _SHIP_FIGURES}
    figures |= dict.fromkeys(_ENGINE_FIGURES, 0.0)
    # The engines share the load by their ratings, and may differ in class.
    for engine in settings.main_engines:
        _warn_about(engine)
        share = (engine.rated_power_kw or 0) / ship.installed_power_kw
        alike = dataclasses.replace(ship, factors=modelled.factors_of(engine))
        prediction = predict(alike, speed_m_s, depth_m)
        for name in _ENGINE_FIGURES:
            figures[name] += share * float(getattr(prediction, name))

    if as_json:
        print_json({**figures, "fitted": fitted} if shore_path else figures)
    else:
        name = settings.vessel.name or settings.vessel.id
        print_prediction(f"{name} at {speed_kmh:g} km/h through water {depth_m:g} m deep", figures)


def _with_fuel(ship: Ship, settings: Settings) -> Ship:
    """The model counts grams of diesel; another fuel brings the same energy."""
    fuel = settings.fuel.properties
    # Relative to the model's own CO2 factor for diesel, so that fuels can be compared.
    co2_ratio = fuel.co2_per_fuel / DIESEL.co2_per_fuel
    return dataclasses.replace(
        ship,
        fuel_density_g_l=fuel.density_g_l * fuel.diesel_equivalent,
        co2_per_fuel=ship.co2_per_fuel * co2_ratio / fuel.diesel_equivalent,
    )


def _warn_about(engine: Engine) -> None:
    if modelled.emission_class(engine) is None:
        warn(
            f"Engine {engine.name!r} is taken to be {modelled.DEFAULT_CLASS}. "
            "Set emission_class or build_year."
        )
    if modelled.has_retrofit_scr(engine):
        warn(f"Engine {engine.name!r} has an SCR: the NOx figure is that of its class, before it.")
