"""A week of sailing, minute by minute: the skipper sets the power, and the speed follows."""

import math
from dataclasses import dataclass

import numpy as np

from benchmarks.world.fleet import PORTS_KM, Vessel, wander

DAY_MIN = 1440
WEEK_MIN = 7 * DAY_MIN
IDLE_LOAD = 0.012
_LAST_DEPARTURE_MIN = 5 * DAY_MIN - 600  # so that every week ends in a port


@dataclass(frozen=True)
class Trip:
    first_min: int
    end_min: int
    draught_m: float
    cargo_t: float


@dataclass(frozen=True)
class Voyage:
    """Load is zero while the engines are stopped."""

    load: np.ndarray
    km: np.ndarray
    stw_m_s: np.ndarray
    depth_m: np.ndarray
    trips: list[Trip]


def brake_power_kw(
    vessel: Vessel, draught_m: float, depth_m: float, speed: float, other_n: float, rise: float
) -> float:
    """Hughes's friction line, pressure drag, return flow, waves and an actuator disc."""
    length_m, beam_m = vessel.settings.vessel.length_m, vessel.settings.vessel.beam_m
    past_hull = speed * (1 + 0.42 * vessel.shallow_gain * (draught_m / depth_m) ** 1.7)
    friction = 1.3 * 0.066 / (math.log10(past_hull * length_m / 1.14e-6) - 2.03) ** 2 + 0.0004
    wetted_m2 = length_m * (vessel.fullness * beam_m + 1.8 * draught_m)
    waves = 1 + 2.5 * vessel.shallow_gain * (speed**2 / (9.81 * depth_m)) ** 2 + speed**2 / 150
    section_m2 = beam_m * (draught_m + 0.3)
    hull_n = 500 * past_hull**2 * (friction * wetted_m2 + vessel.pressure_drag * section_m2 * waves)
    force_n = max(hull_n * rise + other_n, 0.2 * hull_n)
    loading = force_n / (500 * (0.78 * speed) ** 2 * vessel.disc_m2)
    return force_n * speed * (1 + math.sqrt(1 + loading)) / (2000 * vessel.drive_efficiency)


class _Skipper:
    def __init__(self, vessel, rng, week, km, rise):
        self.vessel, self.rng, self.km, self.rise = vessel, rng, km, rise
        self.rows, self.speed = [], 0.0
        river, days = vessel.river, 7 * week + np.arange(2 * WEEK_MIN) / DAY_MIN
        self.level_m = np.interp(days, np.arange(len(river.level_m)), river.level_m).tolist()
        # Along the river, mostly from the sea.
        self.wind_m_s = (
            1 + 3.5 * wander(rng, len(days), 600) + wander(rng, len(days), 20)
        ).tolist()
        self.along = np.arange(len(river.depth_m))

    def water(self):
        river, level_m = self.vessel.river, self.level_m[len(self.rows)]
        km, part = int(self.km), self.km % 1
        depth_m, current = (
            float(values[km] + part * (values[km + 1] - values[km]))
            for values in (river.depth_m, river.current_m_s)
        )
        return depth_m + level_m, current * (1 + 0.2 * level_m)

    def lie(self, minutes, load):
        self.speed = 0.0
        self.rows += [(load, self.km, 0.0, self.water()[0])] * int(minutes)

    def manoeuvre(self):
        for _ in range(self.rng.integers(3, 9)):
            self.lie(1, self.rng.uniform(0.03, 0.3))

    def rest_until(self, minute):
        self.manoeuvre()
        self.lie(self.rng.uniform(3, 12), IDLE_LOAD)
        self.lie(max(0, minute - len(self.rows)), 0.0)

    def start(self):
        self.lie(self.rng.uniform(6, 22), IDLE_LOAD)
        self.manoeuvre()

    def morning(self):
        return ((len(self.rows) + 1200) // DAY_MIN) * DAY_MIN + self.rng.uniform(300, 420)

    def sail(self, load, way, draught_m):
        vessel, now = self.vessel, len(self.rows)
        hull, (depth_m, current) = vessel.settings.vessel, self.water()
        mass_kg = 1000 * vessel.fullness * hull.length_m * hull.beam_m * draught_m
        speed = max(self.speed, 1.0)
        air = speed + way * (current + self.wind_m_s[now])
        other_n = 0.5 * hull.beam_m * (7.5 - draught_m) * air * abs(air)
        other_n -= way * 9.81 * mass_kg * vessel.river.slope
        rise = self.rise[min(now, WEEK_MIN - 1)]
        needed_kw = brake_power_kw(vessel, draught_m, depth_m, speed, other_n, rise)
        settled = speed * min(load * vessel.installed_kw / needed_kw, 10) ** 0.3
        self.speed = speed + 0.6 * (settled - speed)
        self.rows.append((load, self.km, self.speed, depth_m))
        self.km += way * 0.06 * max(self.speed + way * current, 0.3)

    def trip(self, to_km):
        vessel, rng, first = self.vessel, self.rng, len(self.rows)
        way = 1 if to_km > self.km else -1
        allowed_m = vessel.river.depth_m.min() + min(self.level_m[first : first + 3000]) - 0.9
        laden_m = min(rng.uniform(0.7, 1) * vessel.deepest_m, allowed_m)
        empty = rng.random() < 0.25
        draught_m = vessel.empty_m if empty else float(laden_m)
        usual = vessel.cruising_load * (0.75 if way > 0 else 1.1) * (0.75 if empty else 1)
        locks = [km for km in vessel.river.locks_km if (km - self.km) * (to_km - km) > 0]
        evening, change, load = rng.uniform(1110, 1230), 0, usual
        self.start()
        while (to_km - self.km) * way > 0:
            if len(self.rows) >= change:
                slow = rng.random() < 0.12
                load = rng.uniform(0.1, 0.19) if slow else min(usual * rng.lognormal(0, 0.16), 0.92)
                change = len(self.rows) + rng.uniform(*(10, 70) if slow else (20, 150))
            ahead_km, stop_km = min(((km - self.km) * way, km) for km in [*locks, to_km])
            self.sail(min(load, 0.13) if ahead_km < 0.8 else load, way, draught_m)
            if ahead_km < 0.15 and stop_km in locks:
                locks.remove(stop_km)
                self.manoeuvre()
                self.lie(rng.uniform(12, 45), IDLE_LOAD)
                self.manoeuvre()
            elif len(self.rows) % DAY_MIN > evening and abs(to_km - self.km) > 5:
                self.rest_until(self.morning())
                self.start()
        self.rest_until(0)
        hull = vessel.settings.vessel
        cargo_t = 0.9 * hull.length_m * hull.beam_m * (draught_m - vessel.empty_m)
        return Trip(first, len(self.rows), draught_m, cargo_t)


def voyage(vessel: Vessel, seed: list[int], week: int, km: float, rise: np.ndarray) -> Voyage:
    """`rise` multiplies the hull's resistance in each minute."""
    rng = np.random.default_rng(seed)
    skipper, trips = _Skipper(vessel, rng, week, km, rise.tolist()), []
    skipper.lie(rng.uniform(300, 420), 0.0)
    while len(skipper.rows) < _LAST_DEPARTURE_MIN:
        ports = [port for port in PORTS_KM if 30 < abs(port - skipper.km) < 180]
        trips.append(skipper.trip(float(rng.choice(ports))))
        skipper.lie(rng.uniform(250, 480), 0.0)
        if not 300 < len(skipper.rows) % DAY_MIN < 1020:
            skipper.lie(skipper.morning() - len(skipper.rows), 0.0)
    skipper.lie(max(0, WEEK_MIN - len(skipper.rows)), 0.0)
    whole = [trip for trip in trips if trip.end_min <= WEEK_MIN]
    cut = [Trip(t.first_min, WEEK_MIN, t.draught_m, t.cargo_t) for t in trips if t not in whole]
    return Voyage(*np.array(skipper.rows[:WEEK_MIN]).T.copy(), whole + cut)
