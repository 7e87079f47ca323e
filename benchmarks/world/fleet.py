"""A vessel, its instruments and its river, drawn from a number."""

import math
from dataclasses import dataclass

import numpy as np

from wakemeter.config.settings import Settings

RIVER_KM = 240
PORTS_KM = (8, 55, 110, 170, 232)
# Length, beam, deepest and empty draught in metres, and installed power in kW.
_HULLS = (
    (67, 8.2, 2.5, 1.0, 520),
    (80, 8.2, 2.6, 1.1, 660),
    (86, 9.5, 2.9, 1.2, 880),
    (110, 11.4, 3.3, 1.4, 1400),
    (135, 11.4, 3.5, 1.5, 1900),
)
# Class, year, whether it has a catalyst, and the range of engine-out NOx in g/kWh.
_ENGINES = (
    ("CCNR1", 2004, False, (7.5, 9.2)),
    ("CCNR2", 2012, False, (5.5, 7.0)),
    ("CCNR2", 2010, True, (5.8, 7.5)),
    ("StageV", 2021, True, (7.0, 9.5)),
    ("StageV", 2022, True, (7.0, 9.5)),
)
_SHARE_FITTED = {
    "speed_log": 0.2,
    "sounder": 0.85,
    "cargo_data": 0.8,
    "air_flow": 0.5,
    "torque": 0.7,
    "totaliser": 0.6,
    "exhaust_temp": 0.8,
    "fault_codes": 0.6,
    "engine_out": 0.5,
    "urea_level": 0.6,
}


@dataclass(frozen=True)
class River:
    depth_m: np.ndarray  # at each kilometre, at mean level
    current_m_s: np.ndarray
    slope: float
    locks_km: tuple[float, ...]
    level_m: np.ndarray  # above the mean, by day


@dataclass(frozen=True)
class Vessel:
    number: int
    settings: Settings
    river: River
    fitted: frozenset[str]
    deepest_m: float
    empty_m: float
    fullness: float
    pressure_drag: float
    shallow_gain: float
    drive_efficiency: float  # of an ideal propeller's
    disc_m2: float
    cruising_load: float
    engine_out_g_kwh: float
    best_conversion: float  # zero without a catalyst

    @property
    def engines(self) -> list[str]:
        return [engine.name for engine in self.settings.engine]

    @property
    def installed_kw(self) -> float:
        return sum(engine.rated_power_kw or 0 for engine in self.settings.engine)


def position(km: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A winding line on which a kilometre is a kilometre long."""
    along = np.arange(0, RIVER_KM + 0.01, 0.05)
    north = 0.5 * np.sin(along / 4) + 0.3 * np.sin(along / 17)
    lat = 51 + np.cumsum(0.05 * np.sin(north)) / 111.2
    lon = 8 - np.cumsum(0.05 * np.cos(north) / np.cos(np.radians(lat))) / 111.2
    return np.interp(km, along, lat), np.interp(km, along, lon)


def wander(rng: np.random.Generator, count: int, steps: float) -> np.ndarray:
    """Noise of about unit size that changes over so many steps."""
    knots = rng.standard_normal(int(count / steps) + 2)
    return 1.22 * np.interp(np.arange(count) / steps, np.arange(len(knots)), knots)


def _river(rng: np.random.Generator) -> River:
    count, days = RIVER_KM + 1, np.arange(30)
    depth_m = rng.uniform(5.2, 7.5) * np.exp(
        0.14 * wander(rng, count, 25) + 0.05 * wander(rng, count, 2)
    )
    current_m_s = rng.uniform(0.4, 1.2) * np.exp(
        0.2 * wander(rng, count, 30) + 0.05 * wander(rng, count, 3)
    )
    locks_km = tuple(rng.choice([30.0, 80.0, 140.0, 200.0], rng.integers(1, 4), replace=False))
    level_m = np.clip(0.45 * wander(rng, len(days), 6) + 0.05 * wander(rng, len(days), 1), -1, 1.2)
    return River(np.maximum(depth_m, 4.6), current_m_s, rng.uniform(2e-5, 1e-4), locks_km, level_m)


def vessel(number: int) -> Vessel:
    rng = np.random.default_rng([1, number])
    length_m, beam_m, deepest_m, empty_m, power_kw = _HULLS[rng.integers(len(_HULLS))]
    emission_class, year, scr, nox_range = _ENGINES[(3 + 2 * number) % len(_ENGINES)]
    names = ("port", "starboard") if number % 3 == 1 else ("main",)
    fitted = {name for name, share in _SHARE_FITTED.items() if rng.random() < share}
    river, km = _river(rng), np.arange(RIVER_KM + 1.0)
    engine = {
        "rated_power_kw": round(power_kw * rng.uniform(0.9, 1.15) / len(names)),
        "rated_speed_rpm": rng.choice([1600, 1800]).item(),
        "emission_class": emission_class,
        "build_year": year,
        "aftertreatment": "scr" if scr else "none",
    }
    hull = {"length_m": length_m, "beam_m": beam_m, "draught_m": round(0.85 * deepest_m, 1)}
    waterway = {
        "name": "River",
        "markers": np.column_stack([km, *position(km)]).tolist(),
        "downstream": "rising",
        # An installer's guess, which is all that a vessel without a sounder has.
        "depth_m": None if "sounder" in fitted else round(float(river.depth_m.mean())),
    }
    settings = Settings.model_validate(
        {
            "vessel": {"id": f"sim-{number}", "simulated": True, **hull},
            "engine": [{"name": name, **engine} for name in names],
            "waterway": [waterway],
        },
        strict=False,
    )
    return Vessel(
        number=number,
        settings=settings,
        river=river,
        fitted=frozenset(fitted if scr else fitted - {"engine_out", "urea_level"}),
        deepest_m=deepest_m,
        empty_m=empty_m,
        fullness=rng.uniform(0.82, 0.9),
        pressure_drag=rng.uniform(0.07, 0.13),
        shallow_gain=rng.uniform(0.6, 1.3),
        drive_efficiency=rng.uniform(0.68, 0.88),
        disc_m2=len(names) ** 0.6 * math.pi / 4 * (0.55 * deepest_m) ** 2,
        cruising_load=rng.uniform(0.42, 0.62),
        engine_out_g_kwh=rng.uniform(*nox_range),
        best_conversion=scr * rng.uniform(*(0.86, 0.94) if year > 2020 else (0.72, 0.88)),
    )
