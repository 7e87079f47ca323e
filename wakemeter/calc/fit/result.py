"""What calibrating gives. It is stored as JSON, and never changes with later data."""

import math
from typing import Self

import numpy as np
from pydantic import BaseModel, ConfigDict

from wakemeter.calc import eras
from wakemeter.calc.fit.shape import TERMS, Point, terms
from wakemeter.config.settings import Settings
from wakemeter.model.basics import Floats, Values

EFFICIENCY_BOUNDS = (0.20, 0.70)
SHALLOW_WATER_BOUNDS = (0.60, 1.25)


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Current(_Frozen):
    """The mean over the reference period, positive downstream."""

    waterway: str
    from_km: float
    to_km: float
    current_m_s: float
    sd_m_s: float
    passages_up: int
    passages_down: int


class LeftOut(_Frozen):
    """A trip's fuel in steady sailing, predicted with nothing learnt from that trip."""

    start_s: int
    end_s: int
    measured_l: float
    predicted_l: float


class Fit(_Frozen):
    fitted_s: int
    start_s: int  # the reference period
    end_s: int
    steady_hours: float
    propulsive_efficiency: float  # at the usual draught, speed and depth
    shallow_water_factor: float
    propulsion: eras.Propulsion | None = None  # that it was made for; older stored fits lack it
    reason: str | None = None  # why the defaults are kept; None for a calibrated model
    complete: bool = False  # False while later data would still extend the reference period
    notes: tuple[str, ...] = ()  # single parameters that keep their default, or sit at a bound
    propulsive_efficiency_sd: float | None = None  # None where the default is kept
    shallow_water_factor_sd: float | None = None
    draught_m: float | None = None
    speed_kmh: float | None = None
    depth_m: float | None = None
    size_m: tuple[float, float] | None = None  # the usual length and beam, of a convoy too
    shape: dict[str, float] = {}  # the coefficients of shape.TERMS
    currents: tuple[Current, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    left_out_error_pct: float | None = None  # mean absolute error of those trips' fuel
    covariance: tuple[tuple[float, ...], ...] = ()  # of ln efficiency, factor and shape
    scatter: tuple[float, float, float] = (1, 1, 1)  # passage, weather, loading; 1 is usual
    misfit: float = 0.0  # ln of the power that the reference period needed over that of the fit
    cargo_unknown: bool = False  # the draught seems to change without being entered
    minute_scatter: float = 0.1  # of the logarithm of measured over predicted fuel

    @property
    def calibrated(self) -> bool:
        return self.reason is None

    @property
    def usual(self) -> Point:
        assert self.draught_m and self.speed_kmh and self.depth_m, "only a calibrated fit has it"
        return Point(self.draught_m, self.speed_kmh, self.depth_m)

    def holds_for(self, settings: Settings) -> bool:
        """False once a main engine has been replaced."""
        return self.propulsion in (None, eras.propulsion(settings))

    def to_json(self) -> str:
        return self.model_dump_json()

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        return cls.model_validate_json(text)

    def efficiency(self, draught_m: Values, speed_kmh: Values, depth_m: Values) -> Floats:
        """The propulsive efficiency at speeds through the water and depths, which broadcast."""
        slopes = [self.shape.get(term, 0.0) for term in TERMS]
        change = terms(Point(draught_m, speed_kmh, depth_m), self.usual) @ slopes
        return np.asarray(np.clip(self.propulsive_efficiency * np.exp(change), *EFFICIENCY_BOUNDS))

    def applied(
        self, settings: Settings, speed_kmh: float | None = None, depth_m: float | None = None
    ) -> Settings:
        """With the fitted model for their draught, at this speed and depth or the usual ones."""
        if not self.calibrated:
            return settings
        usual = self.usual
        draught_m = settings.vessel.draught_m or usual.draught_m
        # The model itself refuses a point that makes no sense, and says why.
        speed = speed_kmh if speed_kmh and 0 < speed_kmh < math.inf else usual.speed_kmh
        depth = depth_m if depth_m and draught_m < depth_m < math.inf else usual.depth_m
        fitted = {
            "propulsive_efficiency": float(self.efficiency(draught_m, speed, depth)),
            "shallow_water_factor": self.shallow_water_factor,
        }
        return settings.model_copy(update={"model": settings.model.model_copy(update=fitted)})
