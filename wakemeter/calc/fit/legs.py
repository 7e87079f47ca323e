"""Residuals against a frozen fit, pooled into legs of a few hours. Our own method."""

from dataclasses import dataclass

import numpy as np

from wakemeter.calc.fit import covariance, currents
from wakemeter.calc.fit.physics import Implied, Physics, explained
from wakemeter.calc.fit.result import Fit
from wakemeter.calc.fit.steady import Steady
from wakemeter.config.settings import Settings
from wakemeter.core.arrays import Floats
from wakemeter.core.times import HOUR_S

_LEG_S = 4 * HOUR_S
_SEASON_SD_KMH = 0.7  # the reference period had its own water level
_CLIP_SHARE = 0.08  # of the speed, around a leg's median


@dataclass(frozen=True)
class Legs:
    rows: Steady
    implied: Implied
    excess_kmh: Floats  # over the implied speed and the reference period's current
    current_sd_kmh: Floats
    fit: Fit

    def __getitem__(self, part: slice) -> "Legs":
        implied = Implied(*(column[part] for column in self.implied))
        excess_kmh, sd_kmh = self.excess_kmh[part], self.current_sd_kmh[part]
        return Legs(self.rows[part], implied, excess_kmh, sd_kmh, self.fit)

    def between(self, start_s: float, end_s: float) -> "Legs":
        return self[slice(*np.searchsorted(self.rows.time_s, [start_s, end_s]))]

    @property
    def per_rise_kmh(self) -> Floats:
        """The excess for each unit that the logarithm of the resistance rises."""
        return -self.implied.slopes_kmh[:, 0]

    def currents(self) -> Floats:
        """Covariance of the current, about that of the reference period."""
        rows, sd_kmh = self.rows, self.current_sd_kmh
        near = np.exp(-covariance.apart(rows.river_km) / covariance.REACH_KM)
        lasting = _SEASON_SD_KMH**2 + np.outer(sd_kmh, sd_kmh) * near
        return covariance.flow(rows) + lasting * covariance.alike(rows.waterway)

    def noise(self) -> Floats:
        """Covariance of a healthy vessel's excess in a known current."""
        slopes = self.implied.slopes_kmh
        fitted: Floats = slopes @ np.array(self.fit.covariance) @ slopes.T
        speed_kmh, fit = self.implied.speed_kmh, self.fit
        return fitted + covariance.sailing(self.rows, speed_kmh, fit.scatter, fit.size_m)


def legs_of(minutes: Steady, settings: Settings, fit: Fit) -> Legs:
    rows, implied = explained(Physics.of(settings, fit), minutes.pooled(minutes.short_runs()))
    current_kmh, sd_kmh = currents.look_up(rows, settings, fit)
    excess_kmh = rows.speed_kmh - rows.drift * current_kmh - implied.speed_kmh
    run = rows.runs(rows.time_s // _LEG_S)
    # A false echo or a wait behind a slower ship must not move the whole leg.
    counts = np.bincount(run)
    median_kmh = excess_kmh[np.lexsort((excess_kmh, run))][counts.cumsum() - (counts + 1) // 2][run]
    room_kmh = _CLIP_SHARE * implied.speed_kmh
    excess_kmh = np.clip(excess_kmh, median_kmh - room_kmh, median_kmh + room_kmh)
    means = rows.mean(run, excess_kmh), rows.mean(run, sd_kmh)
    return Legs(rows.pooled(run), implied.pooled(rows, run), *means, fit)
