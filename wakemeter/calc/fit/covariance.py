"""The fit's error model: covariances of the speed that the fuel implies, between rows.

Everything is in km/h. A current enters with the sign of the direction and all else without it,
which is what tells the two apart. The errors are taken to be Gaussian, with independent sources.
The kernels and their sizes are our own choices, tuned on simulated vessels.
"""

import numpy as np

from wakemeter.calc.fit.steady import Steady
from wakemeter.config.settings import Settings
from wakemeter.core.arrays import Floats
from wakemeter.core.times import DAY_S

# A river's mean current before anything is learnt, and how well a configured one is trusted.
USUAL_CURRENT_KMH, USUAL_CURRENT_SD_KMH, CONFIGURED_SD_KMH = 4.0, 3.0, 1.0
STRETCH_SD_KMH, REACH_SD_KMH, REACH_KM = 0.5, 0.7, 50.0
FLOW_SD_KMH, FLOW_S = 0.7, 6 * DAY_S  # the river rises and falls

# As shares of the speed.
PASSAGE_SHARE, PASSAGE_S = 0.012, 1800
WEATHER_SHARE, WEATHER_S = 0.012, DAY_S / 2
LOADING_SHARE, LOADING_S = 0.008, 4 * DAY_S  # trim, and a draught that is read a little wrong
# A configured depth follows neither the water level nor the bed.
LEVEL_SHARE, BED_SHARE, BED_KM = 0.015, 0.03, 30.0
# The model takes a convoy for one hull. Own choice: twice the length, or the beam, leaves it about
# 5 % unsure of the speed.
SIZE_SHARE = 0.08

Scatter = tuple[float, float, float]  # a vessel's own multiples of the first three


def apart(values: Floats) -> Floats:
    return np.abs(values[:, None] - values)


def alike(values: Floats) -> Floats:
    return np.asarray(values[:, None] == values, float)


def sailing(
    rows: Steady, speed_kmh: Floats, scatter: Scatter, size_m: tuple[float, float] | None = None
) -> Floats:
    """Covariance from wind, loading and whatever else the model leaves out.

    `size_m` is the length and beam that the model was fitted for; by default the rows' usual.
    """
    passage, weather, loading = np.array([PASSAGE_SHARE, WEATHER_SHARE, LOADING_SHARE]) * scatter
    apart_s = apart(rows.time_s)
    # Cargo changes where a vessel turns round, whether or not anybody enters it.
    turns = np.diff(rows.direction, prepend=0) != 0
    same_cargo = alike((turns | (np.diff(rows.draught_m, prepend=0) != 0)).cumsum() * 1.0)
    shares = weather**2 * np.exp(-apart_s / WEATHER_S) * alike(rows.direction)
    shares += loading**2 * np.exp(-apart_s / LOADING_S) * same_cargo
    shares += np.diag(passage**2 * (PASSAGE_S / rows.seconds + 0.3))
    if len(rows):
        length_m, beam_m = size_m or rows.usual_size_m
        other = np.abs(np.log(rows.length_m / length_m)) + np.abs(np.log(rows.beam_m / beam_m))
        shares += (SIZE_SHARE * other) ** 2 * alike(rows.length_m) * alike(rows.beam_m)
    if rows.depth_assumed.any():
        bed = BED_SHARE**2 * np.exp(-apart(rows.river_km) / BED_KM) * alike(rows.waterway)
        level = LEVEL_SHARE**2 * _smooth(apart_s / FLOW_S)
        shares += np.outer(rows.depth_assumed, rows.depth_assumed) * (bed + level)
    return np.asarray(shares * np.outer(speed_kmh, speed_kmh))


def flow(rows: Steady) -> Floats:
    """Covariance of the current from day to day."""
    return FLOW_SD_KMH**2 * _smooth(apart(rows.time_s) / FLOW_S) * alike(rows.waterway)


def river(rows: Steady, settings: Settings) -> Floats:
    """Prior covariance of the current from stretch to stretch."""
    sd_kmh = usual_currents(rows, settings)[1]
    along = REACH_SD_KMH**2 * np.exp(-apart(rows.river_km) / REACH_KM)
    along += STRETCH_SD_KMH**2 * alike(rows.stretch)
    return (np.outer(sd_kmh, sd_kmh) + along) * alike(rows.waterway)


def usual_currents(rows: Steady, settings: Settings) -> tuple[Floats, Floats]:
    """For each row, the current that the settings suggest and its standard deviation."""
    given_m_s = np.array([*(way.current_m_s for way in settings.waterway), None], float)
    given_kmh = 3.6 * given_m_s[rows.waterway.astype(int)]
    sd_kmh = np.where(np.isnan(given_kmh), USUAL_CURRENT_SD_KMH, CONFIGURED_SD_KMH)
    return np.nan_to_num(given_kmh, nan=USUAL_CURRENT_KMH), sd_kmh


def _smooth(distance: Floats) -> Floats:
    """The Matérn correlation of order 3/2, of a distance in length scales."""
    scaled = np.sqrt(3) * distance
    return np.asarray((1 + scaled) * np.exp(-scaled))
