"""Samples of steady sailing, simple enough to work out by hand."""

import numpy as np

from wakemeter.calc.minutes.distributions import combine, distributions
from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.record import Record
from wakemeter.calc.sampling.samples import Samples
from wakemeter.calc.seconds.results import Calculator
from wakemeter.calc.sums import concatenate
from wakemeter.config.settings import Settings

START_S = 1_778_565_600  # 2026-05-12T06:00:00Z
HULL = {"length_m": 110, "beam_m": 11.4, "draught_m": 2.8, "payload_t": 2000}
UPSTREAM = {"lat_deg": 51.5, "lon_deg": -0.25, "sog_kmh": 10, "stw_kmh": 14, "depth_m": 6}
MOORED = UPSTREAM | {"sog_kmh": 0, "stw_kmh": 0}


def engine(name="main", **changes):
    # A flat 200 g/kWh, so that 120 L/h of 835 g/L is 501 kW.
    curve = [[20, 200], [1000, 200]]
    usual = {"rated_power_kw": 1000, "emission_class": "CCNR2", "bsfc_curve": curve}
    return {"name": name} | usual | changes


def settings(*engines, vessel=None, **tables):
    vessel = {"id": "V1"} | HULL | (vessel or {})
    return Settings(vessel=vessel, engine=engines or [engine()], **tables)


def running(name="main", **changes):
    usual = {"speed_rpm": 1500, "fuel_l_h": 120, "nox_tailpipe_ppm": 700, "o2_tailpipe_pct": 10}
    return {f"{name}.{signal}": v for signal, v in (usual | changes).items() if v is not None}


def stopped(name="main"):
    return {f"{name}.speed_rpm": 0}


def samples(*legs, start_s=START_S):
    """Each leg is its seconds and its constant values."""
    names = {name for _, values in legs for name in values}
    columns = {
        name: np.concatenate([np.full(seconds, v.get(name, np.nan)) for seconds, v in legs])
        for name in names
    }
    return Samples.of(start_s, columns)


def results(chosen, measured):
    return Calculator(chosen).results(measured, measured.start_s, measured.end_s)


def record(*periods, **options):
    """Each period is its settings and its samples."""
    sums = concatenate(rollup(results(*period)) for period in periods)
    binned = combine(distributions(results(*period)) for period in periods).pooled()
    history = tuple(chosen for chosen, _ in periods)
    changes_s = tuple(measured.start_s for _, measured in periods[1:])
    return Record(history, sums, distributions=binned, changes_s=changes_s, **options)
