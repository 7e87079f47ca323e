"""An invented meandering river. Kilometres rise downstream."""

from dataclasses import dataclass

import numpy as np

from wakemeter.sim.series import Floats, ease

METRES_PER_DEGREE = 111_195.0
CURRENT_M_S = 1.0
DEPTH_M = 6.0
SHALLOW_DEPTH_M = 4.3

_TURN_KM = 100.0
_MARGIN_KM = 1.0
_STEP_M = 5.0
_ORIGIN_LAT, _ORIGIN_LON = 52.0, 7.0


@dataclass(frozen=True)
class River:
    """The berth is at the downstream end of the route, the turning basin at the upstream end."""

    route_km: float

    @property
    def turn_km(self) -> float:
        return _TURN_KM

    @property
    def lock_km(self) -> float:
        return _TURN_KM + 0.15 * self.route_km

    @property
    def shallow_km(self) -> tuple[float, float]:
        return _TURN_KM + 0.50 * self.route_km, _TURN_KM + 0.65 * self.route_km

    @property
    def berth_km(self) -> float:
        return _TURN_KM + self.route_km

    def markers_km(self) -> Floats:
        """Every 100 m, from a little above the route to a little below it."""
        count = int((self.route_km + 2 * _MARGIN_KM) * 10)
        return _TURN_KM - _MARGIN_KM + np.arange(count + 1, dtype=np.float64) / 10

    def shallowness(self, km: Floats) -> Floats:
        """1 in the shallow stretch, 0 away from it."""
        first_km, last_km = self.shallow_km
        slope_km = 0.03 * self.route_km
        return ease((km - first_km) / slope_km + 1) * ease((last_km - km) / slope_km + 1)

    def depth_m(self, km: Floats) -> Floats:
        open_m = DEPTH_M + 0.4 * np.sin(km * 1.1) + 0.15 * np.sin(km * 4.3)
        return open_m + (SHALLOW_DEPTH_M - open_m) * self.shallowness(km)

    def current_m_s(self, km: Floats) -> Floats:
        """The berth, the lock and the turning basin lie in still water."""
        havens_km = np.array([self.berth_km, self.lock_km, self.turn_km])
        to_haven_km = np.abs(km[:, None] - havens_km).min(axis=1)
        exposure = ease((to_haven_km - 0.1) / 0.4)
        return np.asarray(CURRENT_M_S * (1 + 0.06 * np.sin(km * 0.8)) * exposure, np.float64)

    def position(self, km: Floats, right_m: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """Latitude and longitude, `right_m` off the centre line as seen looking downstream."""
        steps = int((self.route_km + 2 * _MARGIN_KM) * 1000 / _STEP_M) + 2
        line_km = _TURN_KM - _MARGIN_KM + np.arange(steps, dtype=np.float64) * _STEP_M / 1000
        bearing = _bearing_rad(line_km)
        step_deg = _STEP_M / METRES_PER_DEGREE
        line_lat = _ORIGIN_LAT + np.cumsum(step_deg * np.cos(bearing))
        line_lon = _ORIGIN_LON + np.cumsum(
            step_deg * np.sin(bearing) / np.cos(np.radians(line_lat))
        )
        across = _bearing_rad(km) + np.pi / 2
        return displace(
            np.interp(km, line_km, line_lat),
            np.interp(km, line_km, line_lon),
            north_m=right_m * np.cos(across),
            east_m=right_m * np.sin(across),
        )


def displace(lat: Floats, lon: Floats, north_m: Floats, east_m: Floats) -> tuple[Floats, Floats]:
    """Move positions by a few metres."""
    return (
        lat + north_m / METRES_PER_DEGREE,
        lon + east_m / (METRES_PER_DEGREE * np.cos(np.radians(lat))),
    )


def _bearing_rad(km: Floats) -> Floats:
    """Of the flow: westwards, with bends no tighter than 900 m in radius."""
    meander = 0.95 * np.sin(km * 0.75) + 0.2 * np.sin(km * 1.9)
    return np.asarray(np.radians(280.0) + meander, dtype=np.float64)
