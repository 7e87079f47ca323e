"""Speed, depth and direction, second by second."""

from dataclasses import dataclass

import numpy as np

from wakemeter.calc.seconds.cleaning import Cleaner
from wakemeter.calc.seconds.fairway import Fairways, Location
from wakemeter.calc.seconds.ground_speed import MOVING_KMH, ground_speed, handovers
from wakemeter.config.settings import Settings, Waterway
from wakemeter.core.arrays import (
    Flags,
    Floats,
    first_known,
    known,
    rate_per_s,
    where_known,
    window_mean,
)

CLEAR_CURRENT_KMH = 2.0  # a yacht's log, at sea with no tide, differed by up to 1.8 km/h
CLEAR_CURRENT_SHARE = 0.1  # of the speed through water, as speed logs err by several per cent
DIRECTION_HALF_WINDOW_S = 40


@dataclass(frozen=True)
class Motion:
    lat_deg: Floats
    lon_deg: Floats
    river_km: Floats
    waterway: Floats  # index into the settings' waterways
    sog_kmh: Floats  # zero while the vessel lies still, so that noise adds no distance
    downstream: Floats  # 1 downstream, -1 upstream, 0 neither or unknown
    stw_kmh: Floats  # measured
    depth_m: Floats  # measured, below the surface
    stw_assumed_kmh: Floats  # from the waterway's configured current
    depth_assumed_m: Floats  # the waterway's configured depth
    transducer_assumed: Flags
    spikes: Floats


def motion(clean: Cleaner, settings: Settings, fairways: Fairways) -> Motion:
    """Position, speeds, depth and direction from the cleaned signals of the vessel.

    The assumed speed through water is that over ground less the configured current, taken as
    constant and along the course (our own).
    """
    lat_deg, lon_deg, stw_kmh = clean("lat_deg"), clean("lon_deg"), clean("stw_kmh")
    handover = handovers(clean("gps_handover"), settings.sensors)
    sog_kmh, momentary_kmh = ground_speed(clean("sog_kmh"), lat_deg, lon_deg, handover)
    location = fairways.locate(lat_deg, lon_deg)
    marked = location.waterway >= 0
    downstream = np.where(
        marked,
        _direction_by_markers(location, settings),
        _direction_by_current(momentary_kmh, stw_kmh),
    )
    # Out of reach of any marker, a waterway that has no markers applies.
    elsewhere = next((way for way in settings.waterway if not way.markers), None)
    ways = [*settings.waterway, elsewhere]
    current_kmh = 3.6 * np.array([_current_m_s(way) for way in ways])[location.waterway]
    current_kmh = where_known((downstream != 0) | (current_kmh == 0), current_kmh * downstream)
    depths_m = np.array([way.depth_m if way else None for way in ways], float)
    depth_m, transducer_assumed = _water_depth_m(clean, settings)
    unmarked = next((n for n, way in enumerate(settings.waterway) if way is elsewhere), np.nan)
    return Motion(
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        river_km=location.km,
        waterway=np.where(marked, location.waterway, float(unmarked)),
        sog_kmh=sog_kmh,
        downstream=downstream,
        stw_kmh=stw_kmh,
        depth_m=depth_m,
        stw_assumed_kmh=sog_kmh - current_kmh,
        depth_assumed_m=depths_m[location.waterway],
        transducer_assumed=transducer_assumed,
        spikes=clean.spikes,
    )


def _direction_by_markers(location: Location, settings: Settings) -> Floats:
    """Up or downstream by progress along the markers, after PROMINENT D5.7, 7.6.

    The window and the least speed are our own. Assumes that the river flows one way: no tide.
    """
    direction = np.zeros(len(location.km))
    for number, way in enumerate(settings.waterway):
        here = location.waterway == number
        if way.downstream and here.any():
            along_m = where_known(here, location.along_m)
            rising_kmh = 3.6 * rate_per_s(along_m, DIRECTION_HALF_WINDOW_S, resolution=0.01)
            clear = here & (np.abs(rising_kmh) >= MOVING_KMH)
            direction[clear] = np.sign(rising_kmh[clear]) * (
                1 if way.downstream == "rising" else -1
            )
    return direction


def _direction_by_current(sog_kmh: Floats, stw_kmh: Floats) -> Floats:
    """Up or downstream by the sign of speed over ground less speed through water.

    Our own. Assumes a sound speed log, as one that reads wrong looks like a current.
    """
    half_s = DIRECTION_HALF_WINDOW_S
    gain_kmh = window_mean(sog_kmh - stw_kmh, -half_s, half_s, at_least=10)
    mean_stw_kmh = window_mean(stw_kmh, -half_s, half_s)
    clear = np.abs(gain_kmh) >= np.maximum(CLEAR_CURRENT_KMH, CLEAR_CURRENT_SHARE * mean_stw_kmh)
    # A fouled paddle wheel reads zero, which would look like a strong current from astern.
    return np.where(clear & (mean_stw_kmh >= MOVING_KMH), np.sign(gain_kmh), 0.0)


def _current_m_s(way: Waterway | None) -> float:
    if way is None:
        return np.nan
    if way.current_m_s is not None:
        return way.current_m_s
    return np.nan if way.downstream else 0.0


def _water_depth_m(clean: Cleaner, settings: Settings) -> tuple[Floats, Flags]:
    """Depth below the surface, and where it rests on the transducer being at the keel.

    The sounding plus the depth of the keel or transducer at rest: squat and trim are ignored.
    """
    vessel = settings.vessel
    draught_m = vessel.draught_m or np.nan
    stated_m = first_known(clean("depth_m"), clean("depth_below_keel_m") + draught_m)
    below_transducer_m = clean("depth_below_transducer_m")
    if vessel.transducer_depth_m is not None:
        depth_m = first_known(stated_m, below_transducer_m + vessel.transducer_depth_m)
        return depth_m, np.zeros(len(depth_m), bool)
    depth_m = first_known(stated_m, below_transducer_m + draught_m)
    return depth_m, known(depth_m) & ~known(stated_m)
