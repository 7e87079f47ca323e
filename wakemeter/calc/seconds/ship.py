"""The vessel as one ship for the model, with its own fuel and each of its main engines."""

from dataclasses import dataclass, replace

import numpy as np

from wakemeter.calc.seconds import modelled_nox
from wakemeter.calc.seconds.model_check import ship_of
from wakemeter.config.settings import Settings
from wakemeter.core.fuels import DIESEL
from wakemeter.model.basics import Floats, Values
from wakemeter.model.emissions import EngineFactors
from wakemeter.model.predict import Ship


@dataclass(frozen=True)
class _Engines(EngineFactors):
    """Engines that share the load by their ratings, and may differ in class."""

    shares: tuple[tuple[float, EngineFactors], ...] = ()
    diesel_equivalent: float = 1.0  # the factors count diesel; another fuel brings the same energy

    def fuel_g_h(self, power_kw: Values, load: Values) -> Floats:
        return self._shared("fuel_g_h", power_kw, load) / self.diesel_equivalent

    def nox_g_h(self, power_kw: Values, load: Values) -> Floats:
        return self._shared("nox_g_h", power_kw, load)

    def pm10_g_h(self, power_kw: Values, load: Values) -> Floats:
        return self._shared("pm10_g_h", power_kw, load)

    def _shared(self, rate: str, power_kw: Values, load: Values) -> Floats:
        return np.asarray(sum(s * getattr(each, rate)(power_kw, load) for s, each in self.shares))


def whole_ship(settings: Settings) -> Ship:
    """The ship that `model.predict` takes. Raises InputError, naming the settings that it lacks.

    Our own assumptions: main engines share the load by their ratings, and another fuel is burnt
    with the efficiency of diesel.
    """
    ship, fuel = ship_of(settings), settings.fuel.properties
    shares = tuple(
        ((engine.rated_power_kw or 0) / ship.installed_power_kw, modelled_nox.factors_of(engine))
        for engine in settings.main_engines
    )
    return replace(
        ship,
        factors=_Engines(
            **vars(ship.factors), shares=shares, diesel_equivalent=fuel.diesel_equivalent
        ),
        fuel_density_g_l=fuel.density_g_l,
        # Relative to the model's own CO2 factor for diesel, so that fuels can be compared.
        co2_per_fuel=ship.co2_per_fuel * fuel.co2_per_fuel / DIESEL.co2_per_fuel,
    )


def engine_warnings(settings: Settings) -> list[str]:
    """What the model's emission figures assume."""
    lines = []
    for engine in settings.main_engines:
        if modelled_nox.emission_class(engine) is None:
            lines.append(
                f"Engine {engine.name!r} is taken to be {modelled_nox.DEFAULT_CLASS}. "
                "Set emission_class or build_year."
            )
        if modelled_nox.has_retrofit_scr(engine):
            lines.append(
                f"Engine {engine.name!r} has an SCR: the NOx figure is that of its class, "
                "before it."
            )
    return lines
