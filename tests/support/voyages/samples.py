"""Settings and samples for tests of the calculation."""

import numpy as np

from wakemeter.calc.sampling.samples import Samples
from wakemeter.calc.seconds.results import Calculator
from wakemeter.config.settings import Settings

START_S = 1_700_000_040  # a whole minute
DEGREE_M = 111_195
MAIN = {"name": "main", "rated_power_kw": 1500}
HULL = {"id": "test", "length_m": 110, "beam_m": 11.4, "draught_m": 3.0}
# Due north from 51° N, 6° E.
MARKERS = [(km / 2, 51 + km * 500 / DEGREE_M, 6.0) for km in range(60)]
RIVER = {"name": "River", "markers": MARKERS, "downstream": "rising"}


def settings(*engines, **tables):
    engines = [MAIN | engine for engine in engines or [{}]]
    return Settings.model_validate({"vessel": {"id": "test"}, "engine": engines} | tables)


def samples(seconds=10, **signals):
    """Constants or arrays. An engine's signals come as a dict under its name."""
    columns = {}
    for name, value in signals.items():
        if isinstance(value, dict):
            columns |= {f"{name}.{signal}": inner for signal, inner in value.items()}
        else:
            columns[name] = value
    return Samples.of(START_S, {n: np.broadcast_to(v, seconds) for n, v in columns.items()})


def compute(config, seconds=10, **signals):
    record = samples(seconds, **signals)
    return Calculator(config).results(record, record.start_s, record.end_s)


def main_engine(engine=None, seconds=10, **signals):
    return compute(settings(engine or {}), seconds, main=signals).engines["main"]


def northwards(speed_kmh, seconds, noise_m=0.0):
    """Positions along RIVER, from km 15."""
    north_m, east_m = np.random.default_rng(1).normal(0, noise_m, (2, seconds))
    north_m += 15_000 + np.cumsum(np.broadcast_to(speed_kmh, seconds)) / 3.6
    return {"lat_deg": 51 + north_m / DEGREE_M, "lon_deg": 6 + east_m / DEGREE_M / 0.629}
