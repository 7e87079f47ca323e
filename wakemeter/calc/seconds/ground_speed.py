"""Speed over ground, zero while the vessel lies still, so that noise adds no distance."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from wakemeter.calc.seconds.fairway import METRES_PER_DEGREE
from wakemeter.config.settings import Sensor
from wakemeter.core.arrays import (
    Flags,
    Floats,
    known,
    missing,
    rate_per_s,
    shifted,
    where_known,
    window_mean,
)
from wakemeter.core.signals import VESSEL_SIGNALS

# Own choices, above the noise of moored receivers in public recordings.
MOVING_KMH = 1.0
MOVING_BY_POSITION_KMH = 1.5
POSITION_HALF_WINDOW_S = 15
# Own choices: a slow vessel must also get somewhere. Wander and noise in speed do not.
SLOW_KMH = 3.0
SLOW_BY_POSITION_KMH = 5.0
PROGRESS_KMH = 0.7
PROGRESS_BY_POSITION_KMH = 1.2
PROGRESS_HALF_WINDOW_S = 55

_UNDELAYED = Sensor()


class GroundSpeed(NamedTuple):
    kmh: Floats
    momentary_kmh: Floats  # before the test of progress, whose window leaves no room for another


def ground_speed(
    reported_kmh: Floats, lat_deg: Floats, lon_deg: Floats, handover: Flags
) -> GroundSpeed:
    """The receiver's speed; where it sends none, the speed between averaged positions.

    The tests for lying still are our own. They assume that a moored receiver wanders about one
    spot, so a shift of a few metres along a quay is not counted.
    """
    mean_kmh = window_mean(reported_kmh, -5, 5)
    speed_kmh = reported_kmh * (mean_kmh >= MOVING_KMH)
    slow = mean_kmh < SLOW_KMH
    lacking = known(lat_deg) & ~known(speed_kmh)
    if lacking.any():
        derived_kmh = _between_positions_kmh(lat_deg, lon_deg, handover, POSITION_HALF_WINDOW_S)
        derived_kmh = where_known(derived_kmh <= VESSEL_SIGNALS["sog_kmh"].highest, derived_kmh)
        moving = derived_kmh >= MOVING_BY_POSITION_KMH
        speed_kmh = np.where(lacking, derived_kmh * moving, speed_kmh)
        slow = np.where(lacking, derived_kmh < SLOW_BY_POSITION_KMH, slow)
    doubtful = slow & (speed_kmh > 0)
    if not doubtful.any():
        return GroundSpeed(speed_kmh, speed_kmh)
    progress_kmh = _between_positions_kmh(lat_deg, lon_deg, handover, PROGRESS_HALF_WINDOW_S)
    still = doubtful & (progress_kmh < np.where(lacking, PROGRESS_BY_POSITION_KMH, PROGRESS_KMH))
    return GroundSpeed(np.where(still, 0.0, speed_kmh), speed_kmh)


def handovers(marks: Floats, sensors: dict[str, Sensor]) -> Flags:
    """The seconds in which the position jumps to another antenna, once its delay is taken out."""
    delays_s = [sensors.get(signal, _UNDELAYED).delay_s for signal in ("lat_deg", "lon_deg")]
    whole_s = {rounded(delay_s) for delay_s in delays_s for rounded in (math.floor, math.ceil)}
    jumps: Flags = np.logical_or.reduce([shifted(marks, by_s) > 0 for by_s in whole_s])
    return jumps


def _between_positions_kmh(
    lat_deg: Floats, lon_deg: Floats, handover: Flags, half_window_s: int
) -> Floats:
    """Speed between the mean positions before and after, on a locally flat earth (our own).

    Assumes a straight course within the window, so a bend reads slightly slow. No window spans a
    hand-over, as two antennas may be a ship's length apart.
    """
    north, east = missing(len(lat_deg)), missing(len(lat_deg))
    for first, end in itertools.pairwise([0, *np.flatnonzero(handover), len(lat_deg)]):
        north[first:end] = rate_per_s(lat_deg[first:end], half_window_s, resolution=1e-7)
        east[first:end] = rate_per_s(lon_deg[first:end], half_window_s, resolution=1e-7)
    speed_kmh: Floats = (
        3.6 * METRES_PER_DEGREE * np.hypot(north, east * np.cos(np.radians(lat_deg)))
    )
    return speed_kmh
