import dataclasses
import json

import numpy as np
import pytest

from tests.support.voyages.samples import compute, settings
from wakemeter.calc.minutes.distributions import distributions
from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.record import Record
from wakemeter.report.rse import assess

FLAT = {"emission_class": "StageV", "bsfc_curve": [[150, 200], [1500, 200]]}
LOADS = np.array([1.02, 0.75, 0.52, 0.25])
TAILPIPE, ENGINE_OUT = "nox_tailpipe_ppm", "nox_engine_out_ppm"
PPM = {TAILPIPE: [100, 120, 200, 600], ENGINE_OUT: [900, 900, 800, 700]}


def sailed(sensors=PPM, **engine):
    """An hour at each load."""
    config = settings(FLAT | engine)
    signals = {"fuel_l_h": LOADS * 1500 * 200 / 835, "o2_tailpipe_pct": [11] * 4}
    signals |= {name: PPM[name] for name in sensors}
    results = compute(config, 14400, main={n: np.repeat(v, 3600) for n, v in signals.items()})
    record = Record((config,), rollup(results), distributions=distributions(results))
    return record, config.engine[0], results.engines["main"]


def test_loads_cycle_and_windows_follow_from_the_seconds():
    record, engine, seconds = sailed()
    found = assess(record, engine)
    middles = slice(1800, None, 3600)
    for nox_g_h, cycle, name in (
        (seconds.nox_g_h[middles], found.cycle, "nox"),
        (seconds.nox_engine_out_g_h[middles], found.cycle_engine_out, "nox_engine_out"),
    ):
        g_per_kwh = nox_g_h / (1500 * LOADS)
        rows = [dataclasses.asdict(row) for row in reversed(found.by_load)]
        assert [row[f"{name}_g_per_kwh"] for row in rows] == pytest.approx(g_per_kwh, 1e-3)
        per_co2 = g_per_kwh / (0.2 * 3.149)
        assert [row[f"{name}_g_per_kg_co2"] for row in rows] == pytest.approx(per_co2, 1e-3)
        expected = g_per_kwh @ [0.2, 0.375, 0.075, 0.0375] / 0.6875
        assert cycle.nox_g_per_kwh == pytest.approx(expected, 1e-3)
    bins = [(row.from_pct, row.to_pct) for row in found.by_load]
    assert bins == [(20, 30), (50, 60), (70, 80), (100, None)]
    assert found.cycle_factor == pytest.approx(found.cycle.nox_g_per_kwh / 1.8)
    for windows in found.work_windows, found.co2_windows:
        assert windows.factor.minimum == pytest.approx(seconds.nox_g_h[1800] / 1530 / 1.8, 1e-3)
        assert windows.factor.maximum == pytest.approx(seconds.nox_g_h[-1800] / 375 / 1.8, 1e-3)
    assert json.loads(json.dumps(dataclasses.asdict(found), allow_nan=False))["reason"] is None


def test_without_a_class_there_are_figures_but_no_factors():
    found = assess(*sailed(emission_class="pre-CCNR")[:2])
    assert (found.limit, found.cycle_factor, found.work_windows.factor) == (None, None, None)
    assert found.work_windows.nox.minimum < found.cycle.nox_g_per_kwh


def test_engine_out_is_never_held_against_the_limit():
    found = assess(*sailed([ENGINE_OUT])[:2])
    assert (found.cycle, found.cycle_factor, found.work_windows) == (None, None, None)
    assert found.cycle_engine_out.weight_sailed == 1
    assert "engine-out only" in found.reason


def test_what_is_missing_is_named():
    record, engine, _ = sailed([])
    assert "No NOx" in assess(record, engine).reason
    assert "rated_power_kw" in assess(*sailed(rated_power_kw=None)[:2]).reason
