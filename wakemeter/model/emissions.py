"""Fuel, NOx and PM10 of an engine: power × base factor × load factor.

The factors are those of Ligterink et al. (2019) as Segers (2021) gives them. They stand for a
typical diesel engine of its age or class, running steadily. For Stage V NOx we use 2.1 and 1.8
g/kWh, not Segers's 2.9 and 2.4, which we judge to include the load factor already.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wakemeter.core.errors import InputError
from wakemeter.model.basics import Floats, Values, require_between, require_positive

EMISSION_CLASSES = ("pre-CCNR", "CCNR1", "CCNR2", "StageIIIA", "StageV")

# Load in %, then the factors on fuel, on PM10, and on NOx for curves A to D.
_LOAD_FACTORS = np.array(
    [
        (5, 1.25, 2.44, 1.83, 2.02, 3.99, 4.79),
        (10, 1.21, 1.63, 1.34, 1.42, 2.63, 3.07),
        (15, 1.18, 1.32, 1.17, 1.27, 2.12, 2.42),
        (20, 1.15, 1.19, 1.10, 1.19, 1.85, 2.08),
        (25, 1.13, 1.12, 1.06, 1.15, 1.69, 1.88),
        (30, 1.11, 1.08, 1.04, 1.13, 1.58, 1.73),
        (35, 1.09, 1.05, 1.03, 1.11, 1.50, 1.63),
        (40, 1.07, 1.03, 1.02, 1.09, 1.44, 1.56),
        (45, 1.05, 1.01, 1.01, 1.08, 1.39, 1.50),
        (50, 1.04, 1.01, 1.00, 1.07, 1.35, 1.45),
        (55, 1.03, 1.00, 1.00, 1.07, 1.32, 1.41),
        (60, 1.02, 1.00, 0.99, 1.06, 1.29, 1.37),
        (65, 1.01, 0.99, 0.99, 1.06, 1.27, 1.35),
        (70, 1.01, 0.99, 0.98, 1.05, 1.25, 1.32),
        (75, 1.00, 0.98, 0.98, 1.05, 1.24, 1.30),
        (80, 1.00, 0.98, 0.97, 1.05, 1.22, 1.28),
        (85, 1.00, 0.97, 0.97, 1.04, 1.21, 1.27),
        (90, 1.01, 0.97, 0.97, 1.04, 1.20, 1.25),
        (95, 1.02, 0.97, 0.97, 1.04, 1.19, 1.24),
        (100, 1.02, 0.97, 0.97, 1.04, 1.18, 1.23),
    ]
).T.copy()
_LOADS = _LOAD_FACTORS[0] / 100
_FUEL_CURVE, _PM10_CURVE = _LOAD_FACTORS[1:3]
_NOX_CURVES = dict(zip("ABCD", _LOAD_FACTORS[3:], strict=True))


@dataclass(frozen=True)
class EngineFactors:
    """Base factors, which the methods correct for load.

    Load is a share of rated power. Below 0.05 and above 1 the end values hold.
    """

    sfc_g_kwh: float
    nox_g_kwh: float
    pm10_g_kwh: float
    nox_curve: str = "B"

    def __post_init__(self) -> None:
        require_positive("sfc_g_kwh", self.sfc_g_kwh)
        require_between("nox_g_kwh", self.nox_g_kwh, 0)
        require_between("pm10_g_kwh", self.pm10_g_kwh, 0)
        if self.nox_curve not in _NOX_CURVES:
            raise InputError(f"nox_curve must be A, B, C or D, not {self.nox_curve!r}.")

    def fuel_g_h(self, power_kw: Values, load: Values) -> Floats:
        return _rate_g_h(power_kw, load, self.sfc_g_kwh * _FUEL_CURVE)

    def nox_g_h(self, power_kw: Values, load: Values) -> Floats:
        return _rate_g_h(power_kw, load, self.nox_g_kwh * _NOX_CURVES[self.nox_curve])

    def pm10_g_h(self, power_kw: Values, load: Values) -> Floats:
        return _rate_g_h(power_kw, load, self.pm10_g_kwh * _PM10_CURVE)


def _rate_g_h(power_kw: Values, load: Values, curve_g_kwh: Floats) -> Floats:
    return np.asarray(power_kw * np.interp(load, _LOADS, curve_g_kwh))


class _Generation(NamedTuple):
    from_year: int
    from_power_kw: float
    emission_class: str
    factors: EngineFactors


# Sorted, with lower bounds only, so there are no gaps: the last row that an engine reaches applies.
_GENERATIONS = (
    _Generation(0, 0, "pre-CCNR", EngineFactors(235, 10.8, 0.6, "A")),
    _Generation(1975, 0, "pre-CCNR", EngineFactors(230, 10.6, 0.6, "A")),
    _Generation(1980, 0, "pre-CCNR", EngineFactors(225, 10.4, 0.6, "A")),
    _Generation(1985, 0, "pre-CCNR", EngineFactors(220, 10.1, 0.5, "A")),
    _Generation(1990, 0, "pre-CCNR", EngineFactors(220, 10.1, 0.4, "A")),
    _Generation(1995, 0, "pre-CCNR", EngineFactors(205, 9.4, 0.3, "A")),
    _Generation(2003, 0, "CCNR1", EngineFactors(200, 9.2, 0.3, "A")),
    _Generation(2008, 0, "CCNR2", EngineFactors(200, 7.0, 0.2, "B")),
    _Generation(2020, 0, "StageV", EngineFactors(205, 2.1, 0.1, "C")),
    _Generation(2020, 300, "StageV", EngineFactors(190, 1.8, 0.015, "D")),
)


def require_emission_class(emission_class: str) -> None:
    """Raise InputError unless this is one of EMISSION_CLASSES."""
    if emission_class not in EMISSION_CLASSES:
        raise InputError(
            f"emission_class must be one of {', '.join(EMISSION_CLASSES)}, not {emission_class!r}."
        )


def class_of_year(build_year: int) -> str:
    """The class that an engine built in this year most likely has."""
    require_positive("build_year", build_year)
    return [row for row in _GENERATIONS if row.from_year <= build_year][-1].emission_class


def engine_factors(
    rated_power_kw: float, emission_class: str | None = None, build_year: int | None = None
) -> EngineFactors:
    """Factors by certified class, else by year, else those of CCNR2.

    Within pre-CCNR the year picks the row; without a year that fits, the newest row applies.
    """
    require_positive("rated_power_kw", rated_power_kw)
    if emission_class is None:
        emission_class = "CCNR2" if build_year is None else class_of_year(build_year)
    require_emission_class(emission_class)
    if emission_class == "StageIIIA":
        emission_class = "CCNR2"  # the source gives the two one row
    rows = [
        row
        for row in _GENERATIONS
        if row.emission_class == emission_class and row.from_power_kw <= rated_power_kw
    ]
    reached = [row for row in rows if build_year is not None and row.from_year <= build_year]
    return (reached or rows)[-1].factors
