"""Made-up records of steady sailing, for the tests of reports."""

from datetime import UTC, datetime

import numpy as np

from wakemeter.calc.minutes.distributions import combine, distributions
from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.record import Record
from wakemeter.calc.sampling.samples import Samples
from wakemeter.calc.seconds.results import Calculator
from wakemeter.calc.seconds.stream import stream_results
from wakemeter.calc.sums import concatenate
from wakemeter.config.settings import Settings

START_S = int(datetime(2026, 5, 12, 6, tzinfo=UTC).timestamp())
MAIN = {"name": "main", "rated_power_kw": 1500, "emission_class": "StageV"}
VESSEL = {"id": "V1", "length_m": 110, "beam_m": 11.4, "draught_m": 2.8, "payload_t": 2000}


def gps(seconds):
    """Due north at 12 km/h."""
    lat_deg = 52 + np.arange(seconds) * 12 / 3600 / 111.2
    return {"lat_deg": lat_deg, "lon_deg": 6, "sog_kmh": 12, "stw_kmh": 12, "depth_m": 6}


def engine(seconds, name="main"):
    """120 L/h, with high NOx from half time."""
    nox_ppm = np.where(np.arange(seconds) < seconds / 2, 100, 900)
    signals = {"speed_rpm": 1400, "fuel_l_h": 120, "o2_tailpipe_pct": 10, "exhaust_temp_c": 350}
    return {f"{name}.{key}": v for key, v in {**signals, "nox_tailpipe_ppm": nox_ppm}.items()}


def record_of(seconds, columns, engines=(MAIN,), dated=True, warnings=(), **vessel):
    settings = Settings.model_validate({"vessel": VESSEL | vessel, "engine": engines})
    samples = Samples.of(START_S, {name: v * np.ones(seconds) for name, v in columns.items()})
    results = list(stream_results(Calculator(settings), [samples]))
    sums, spread = concatenate(map(rollup, results)), combine(map(distributions, results))
    return Record((settings,), sums, warnings, dated, spread)


def hour(**options):
    return record_of(3600, gps(3600) | engine(3600), **options)
