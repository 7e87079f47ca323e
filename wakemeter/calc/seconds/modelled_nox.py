"""Stand-ins for sensors that an engine lacks (PROMINENT D5.7, 7.8). Never mixed with measured."""

import functools

import numpy as np

from wakemeter.config.settings import Engine
from wakemeter.core.arrays import Floats
from wakemeter.model.emissions import EngineFactors, class_of_year, engine_factors

DEFAULT_CLASS = "CCNR2"
_UNRATED_KW = 1500.0

# PROMINENT gives both curves as pictures only. The two SCR temperatures are from its text (7.8).
# It puts the average reduction in service at 80 to 90 %; taking the low end as the full conversion
# is an own, cautious choice, as are the straight line between them and the temperature curve.
SCR_START_C = 200.0
SCR_FULL_C = 270.0
SCR_FULL_CONVERSION = 0.8
_LOAD = (0.0, 0.1, 0.25, 0.5, 0.75, 1.0)
_EXHAUST_TEMP_C = (120.0, 200.0, 290.0, 350.0, 375.0, 400.0)

_engine_factors = functools.lru_cache(maxsize=4096)(engine_factors)


def emission_class(engine: Engine) -> str | None:
    """The certified class, else the one in force in the build year."""
    if engine.emission_class:
        return engine.emission_class
    return class_of_year(engine.build_year) if engine.build_year else None


def factors_of(engine: Engine) -> EngineFactors:
    rated_kw = engine.rated_power_kw or _UNRATED_KW
    return _engine_factors(rated_kw, engine.emission_class, engine.build_year)


def class_includes_scr(engine: Engine) -> bool:
    return emission_class(engine) == "StageV"


def has_retrofit_scr(engine: Engine) -> bool:
    return engine.aftertreatment == "scr" and not class_includes_scr(engine)


def nox_per_diesel(engine: Engine) -> float:
    """Mass of NOx per mass of fuel, taken as constant for a class (PROMINENT D5.7, 7.8).

    The factors are those of `model.emissions`, with no correction for part load.
    """
    factors = factors_of(engine)
    return factors.nox_g_kwh / factors.sfc_g_kwh


def exhaust_temp_c(load: Floats) -> Floats:
    """Exhaust temperature after the turbocharger, from load alone (PROMINENT D5.7, 8.1).

    The points are our own. Assumes a warm engine at steady load.
    """
    return np.interp(load, _LOAD, _EXHAUST_TEMP_C)


def scr_conversion(temp_c: Floats) -> Floats:
    """The share of NOx that an SCR removes, from temperature alone (PROMINENT D5.7, 7.8).

    The straight line and its top are our own. Assumes enough urea, and no stored ammonia.
    """
    return np.interp(temp_c, (SCR_START_C, SCR_FULL_C), (0.0, SCR_FULL_CONVERSION))
