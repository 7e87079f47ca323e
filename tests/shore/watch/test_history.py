"""Each period is judged by the engine that was there: by the check, and in a report."""

import pytest

from tests.support.shore.commands import run, store_in_cwd
from tests.support.shore.watch import CLEAN_PPM, DIRTY_PPM, HOUR, T0, deliver, events, sailing
from tests.support.voyages.blocks import KEY, VESSEL, settings_of
from wakemeter.config.settings import Engine
from wakemeter.core.times import iso
from wakemeter.link.keys import public_bytes
from wakemeter.report.factsheet.page import render
from wakemeter.report.summary import summarise
from wakemeter.shore.watch.findings import findings

SHORE = "--config", "shore.toml", "--vessel", VESSEL


@pytest.fixture
def store(tmp_path, monkeypatch):
    for store in store_in_cwd(tmp_path, monkeypatch):
        store.enrol(VESSEL, public_bytes(KEY))
        yield store


def fitted(*others, **particulars):
    main = {"name": "main", "rated_power_kw": 1500, "rated_speed_rpm": 1600} | particulars
    return settings_of().model_copy(update={"engine": (Engine(**main), *others)})


OLD, NEW = fitted(emission_class="CCNR2"), fitted(emission_class="StageV", build_year=2026)


def correction(action, from_h, to_h, *words):
    period = "--from", iso(T0 + from_h * HOUR), "--until", iso(T0 + to_h * HOUR)
    result = run("correction", action, *SHORE, *period, "--reason", "a trial", *words)
    assert result.exit_code == 0, result.output
    return result.output.partition(": ")[0]


@pytest.mark.parametrize("pause_h", [0, 9 * 24])  # the longer record is read by the hour
def test_each_engine_is_held_against_its_own_limit(store, pause_h):
    for from_h, nox_ppm, settings in ((0, CLEAN_PPM, OLD), (pause_h + 2, 100, NEW)):
        for hour, fuel_l_h in enumerate((275, 185), from_h):  # 75 and 50 % load
            store.add(sailing(hour, hour + 1, nox_ppm, settings, fuel_l_h))
    record = store.record(VESSEL)
    summary = summarise(record)
    assert summary["findings"] == [] and deliver(store) == []
    [engine] = summary["engines"]
    [earlier] = engine["earlier"]
    assert (earlier["start"], earlier["end"]) == (iso(T0), iso(T0 + 2 * HOUR))
    assert earlier["particulars"]["emission_class"] == "CCNR2"
    old, new = earlier["against_limit"], engine["against_limit"]
    # CCNR2 allows 45 × rpm^-0.2 - 3 g/kWh, and Stage V 1.8 from 300 kW.
    assert old["limit_g_per_kwh"] == pytest.approx(45 * 1600**-0.2 - 3)
    assert new["limit_g_per_kwh"] == 1.8
    for own, period in ((old, (None, T0 + 2 * HOUR)), (new, (T0 + 2 * HOUR, None))):
        [alone] = summarise(store.record(VESSEL, *period))["engines"]
        assert own == pytest.approx(alone["against_limit"])
    assert old["cycle_g_per_kwh"] / new["cycle_g_per_kwh"] == pytest.approx(
        CLEAN_PPM / 100, rel=0.01
    )
    assert any("other particulars from" in line for line in summary["warnings"])
    page = render(record, summary)
    assert "CCNR2, limit 7.3" in page and "StageV, limit 1.8" in page


def test_a_new_engine_closes_the_old_ones_finding_and_inherits_no_baseline(store):
    assert deliver(store, (0, 6, 300, OLD), (6, 8, DIRTY_PPM, OLD)) == [(1, "open")]
    # Twice the first engine's NOx, which would be a rise, and within its own class.
    assert deliver(store, (8, 12, CLEAN_PPM, fitted(build_year=2012))) == [(1, "closed")]
    assert findings(store, VESSEL)[0].finding.end_s == T0 + 8 * HOUR


def test_a_new_generator_leaves_the_main_engine_its_baseline(store):
    generator = Engine(name="gen", role="auxiliary", rated_power_kw=100)
    later = fitted(generator, emission_class="CCNR2")
    assert deliver(store, (0, 6, 300, OLD), (6, 8, CLEAN_PPM, later)) == [(1, "open")]


def test_a_corrected_class_withdraws_a_finding_until_it_is_withdrawn_itself(store):
    assert deliver(store, (0, 2, CLEAN_PPM, NEW)) == [(1, "open")]
    key = correction("add", 0, 2, "--engine", "main", "--emission-class", "ccr 2")
    assert deliver(store) == [(1, "withdrawn")]
    assert "emission_class CCNR2" in run("report", *SHORE).output
    assert '"entries": []' in run("correction", "withdraw", key, *SHORE, "--json").output
    assert deliver(store) == [(1, "open")]


@pytest.mark.parametrize("clean_from_h", [None, 60 * 24, -60 * 24])
def test_a_void_withdraws_its_findings(store, clean_from_h):
    if clean_from_h:
        store.add(sailing(2400 + clean_from_h, 2402 + clean_from_h, CLEAN_PPM))
    [(_, state)] = deliver(store, (2400, 2402, DIRTY_PPM))
    events(store)
    key = correction("void", 2400, 2402)
    assert deliver(store) == [(1, "withdrawn")]
    assert len(events(store)) == (state == "open")
    run("correction", "withdraw", key, *SHORE)
    assert deliver(store) == [(1, state)]
