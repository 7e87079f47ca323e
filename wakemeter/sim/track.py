"""Where the vessel is in each second, and how fast it moves."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wakemeter.sim.river import METRES_PER_DEGREE, River
from wakemeter.sim.scenario import Direction
from wakemeter.sim.series import Floats, ease

_MOORED_S = 120
_WARM_UP_S = 300
_LOCK_S = 720
_TURN_S = 180
_COOL_DOWN_S = 120
_GATHER_WAY_S = 240
_LANE_M = 20.0  # from the centre line; the vessel keeps to starboard
_UPSTREAM_STW_M_S = 3.95
_DOWNSTREAM_STW_M_S = 3.8
_SHALLOW_STW_M_S = 3.55


@dataclass(frozen=True, eq=False)
class Track:
    """Positions hold at the start of each second; speeds are means over it."""

    phase: NDArray[np.str_]  # moored, warm_up, upstream, lock, turn, downstream or cool_down
    lat: Floats
    lon: Floats
    river_km: Floats
    depth_m: Floats
    current_m_s: Floats
    sog_m_s: Floats
    stw_m_s: Floats
    course_deg: Floats


@dataclass(frozen=True, eq=False)
class _Stage:
    phase: str
    km: Floats
    right_m: Floats | float


def sail(river: River, rng: np.random.Generator, one_way: Direction | None = None) -> Track:
    """From the berth up through the lock to the turning basin and back, or one half of that."""
    berth, lock, turn = river.berth_km, river.lock_km, river.turn_km
    swing = np.pi * ease(np.linspace(0.0, 1.0, _TURN_S))
    up = [
        _Stage("upstream", _leg_km(river, berth, lock, rng), -_LANE_M),
        _Stage("lock", np.full(_LOCK_S, lock), -_LANE_M),
        _Stage("upstream", _leg_km(river, lock, turn, rng), -_LANE_M),
    ]
    turning = _Stage("turn", turn - _LANE_M / 1000 * np.sin(swing), -_LANE_M * np.cos(swing))
    down = [
        _Stage("downstream", _leg_km(river, turn, lock, rng), _LANE_M),
        _Stage("lock", np.full(_LOCK_S, lock), _LANE_M),
        _Stage("downstream", _leg_km(river, lock, berth, rng), _LANE_M),
    ]
    legs = {"upstream": up, "downstream": down, None: [*up, turning, *down]}[one_way]
    from_km = turn if one_way == "downstream" else berth
    to_km = turn if one_way == "upstream" else berth
    stages = [
        _Stage("moored", np.full(_MOORED_S, from_km), legs[0].right_m),
        _Stage("warm_up", np.full(_WARM_UP_S, from_km), legs[0].right_m),
        *legs,
        _Stage("cool_down", np.full(_COOL_DOWN_S, to_km), legs[-1].right_m),
        _Stage("moored", np.full(_MOORED_S, to_km), legs[-1].right_m),
    ]
    phase = np.repeat([stage.phase for stage in stages], [len(stage.km) for stage in stages])
    km = np.concatenate([stage.km for stage in stages])
    right_m = np.concatenate([np.broadcast_to(s.right_m, s.km.shape) for s in stages])
    lat, lon = river.position(km, right_m)

    north_m = np.diff(lat, append=lat[-1]) * METRES_PER_DEGREE
    east_m = np.diff(lon, append=lon[-1]) * METRES_PER_DEGREE * np.cos(np.radians(lat))
    sog_m_s = np.hypot(north_m, east_m)
    current_m_s = river.current_m_s(km)
    return Track(
        phase=phase,
        lat=lat,
        lon=lon,
        river_km=km,
        depth_m=river.depth_m(km),
        current_m_s=current_m_s,
        sog_m_s=sog_m_s,
        stw_m_s=sog_m_s + np.where(phase == "upstream", current_m_s, -current_m_s),
        course_deg=_held_at_rest(np.degrees(np.arctan2(east_m, north_m)) % 360, sog_m_s),
    )


def _leg_km(river: River, from_km: float, to_km: float, rng: np.random.Generator) -> Floats:
    """River km in each second of a leg that starts and ends at rest."""
    km, step_km = np.linspace(from_km, to_km, int(abs(to_km - from_km) * 200) + 2, retstep=True)
    downstream = to_km > from_km
    stw_m_s = _DOWNSTREAM_STW_M_S if downstream else _UPSTREAM_STW_M_S
    skipper = 1 + 0.02 * np.sin(km * 0.9 + rng.uniform(0, 2 * np.pi))
    cruise_m_s = (stw_m_s + (_SHALLOW_STW_M_S - stw_m_s) * river.shallowness(km)) * skipper
    cruise_m_s += river.current_m_s(km) * (1 if downstream else -1)
    cruise_s = np.concatenate([[0.0], np.cumsum(abs(step_km) * 1000 / cruise_m_s[1:])])

    # Gathering and losing way: play the cruise on a clock that speeds up and slows down.
    count = int(max(cruise_s[-1], _GATHER_WAY_S)) + _GATHER_WAY_S
    second = np.arange(count, dtype=np.float64)
    pace = ease(second / _GATHER_WAY_S) * ease(second[::-1] / _GATHER_WAY_S)
    clock_s = np.cumsum(pace) * cruise_s[-1] / pace.sum()
    return np.asarray(np.interp(clock_s, cruise_s, km), dtype=np.float64)


def _held_at_rest(course_deg: Floats, sog_m_s: Floats) -> Floats:
    moving = np.flatnonzero(sog_m_s > 0.01)
    latest = np.searchsorted(moving, np.arange(len(course_deg)), side="right") - 1
    return course_deg[moving[np.maximum(latest, 0)]]
