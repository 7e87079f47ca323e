"""Hand-built minutes of a 1000 kW CCNR2 engine, where 100 ppm is 1 g/kWh."""

import numpy as np
import pytest

from tests.support.voyages.steady import START_S, engine, settings
from wakemeter.calc.diagnosis import CAUSES, Finding, diagnose
from wakemeter.calc.diagnosis.episodes import find_episodes
from wakemeter.calc.diagnosis.merge import merged
from wakemeter.calc.sums import Sums

NOX, O2, RAW = "nox_tailpipe_ppm", "o2_tailpipe_pct", "nox_engine_out_ppm"
SCR = {"aftertreatment": "scr"}


def readings(hours, ppm, **more):
    """The load alternates between 42 and 62 % each half hour: 520 kW on average."""
    minute = np.arange(hours * 60)
    ripple = 1 + 0.002 * (-1) ** minute
    columns = {name: value * ripple for name, value in ({NOX: ppm, O2: 10} | more).items()}
    return columns | {"load": np.where(minute // 30 % 2, 0.62, 0.42)}


def hours(first, end=None):
    return slice(first * 60, end and end * 60)


def found(columns, night_at_h=None, **changes):
    one = np.ones(len(columns["load"]))
    means = {"working": one, "warm": one, "judged_conversion": 0.8 * one} | columns
    pairs = {f"main.{name}": 60 * np.array([values, one]) for name, values in means.items()}
    kwh = 1000 * columns["load"] / 60
    pairs["main.judged_nox_g_per_kwh"] = np.array([columns[NOX] / 100 * kwh, kwh])
    first_s = START_S + 60 * np.arange(len(one))
    if night_at_h:
        first_s[hours(night_at_h)] += 10 * 3600
    minutes = Sums(first_s, first_s + 60, np.zeros(len(one), np.uint8), pairs)
    findings = diagnose(minutes, settings(engine(**changes)))
    assert all(cause in CAUSES for finding in findings for cause in finding.causes)
    return findings


def when(finding):
    return (finding.start_s - START_S) / 3600, (finding.end_s - START_S) / 3600, finding.open


@pytest.mark.parametrize(("ppm", "changes"), [(700, {}), (120, SCR)])
def test_a_healthy_engine_has_no_finding(ppm, changes):
    assert found(readings(100, ppm, **{RAW: 700}), **changes) == []


def test_three_hours_in_a_day_are_dated_and_priced():
    day = readings(24, 100)
    day[NOX][hours(9, 12)] *= 7
    (finding,) = found(day, **SCR)
    assert (finding.kind, when(finding)) == ("elevated_nox", (9, 12, False))
    assert finding.cost_nox_kg == pytest.approx((7 - 1) * 520 * 3 / 1000, rel=0.01)
    assert finding.causes == ("urea_dosing", "urea_empty", "catalyst")


def test_a_fault_stays_one_over_night_and_keeps_its_start_as_data_grows():
    days = readings(30, 100)
    days[NOX][hours(9)] *= 7
    for end_h in (10, 13, 30):
        so_far = {name: values[hours(0, end_h)] for name, values in days.items()}
        (finding,) = found(so_far, night_at_h=12, **SCR)
        assert when(finding)[::2] == (9, True)


def test_a_rise_within_the_yardstick_is_seen_from_the_engines_own_past():
    day = readings(24, 80)
    day[NOX][hours(9, 12)] *= 4
    (finding,) = found(day, **SCR)
    assert when(finding) == (9, 12, False)
    assert finding.evidence["usual_g_per_kwh"] == pytest.approx(0.8, rel=0.01)
    assert found(readings(24, 320), **SCR) == []


@pytest.mark.parametrize(
    ("signal", "before", "factor", "causes"),
    [
        ("urea_level_pct", 50, 0, ("urea_empty",)),
        ("urea_level_pct", 50, 1, ("urea_dosing", "catalyst")),
        ("urea_dosing_g_h", 6000, 0, ("urea_dosing", "urea_empty")),
        ("urea_dosing_g_h", 6000, 1, ("catalyst", "urea_dosing")),
        ("fault_1761_1", 1, 1, ("urea_empty", "urea_dosing", "catalyst")),
    ],
)
def test_evidence_narrows_the_cause(signal, before, factor, causes):
    day = readings(24, 100, **{signal: before})
    day[NOX][hours(9, 12)] *= 7
    day[signal][hours(9, 12)] *= factor
    assert [finding.causes for finding in found(day, **SCR)] == [causes]


@pytest.mark.parametrize(
    ("values", "kind", "causes"),
    [
        ({NOX: 1500}, "sensor_stuck", ("nox_sensor_stuck",)),
        ({O2: 12}, "sensor_stuck", ("o2_sensor_stuck",)),
        ({NOX: 0, O2: 3}, "sensor_stuck", ("nox_sensor_stuck", "o2_sensor_stuck")),
        ({NOX: 0, O2: 20.8}, "sensor_in_air", ("sensor_in_air",)),
        ({NOX: np.tile([20, 21], 150)}, "sensor_too_clean", ("nox_sensor_low",)),
    ],
)
def test_a_broken_sensor_is_one_finding(values, kind, causes):
    day = readings(24, 700)
    for signal, value in values.items():
        day[signal][hours(9, 14)] = value
    assert [(f.kind, f.causes, when(f)) for f in found(day)] == [(kind, causes, (9, 14, False))]


def test_a_nox_reading_that_loses_its_noise_is_stuck_at_any_load():
    day = readings(24, 700) | {"load": np.full(24 * 60, 0.5)}
    day[NOX][hours(9, 12)] = 700
    assert [(f.kind, when(f)) for f in found(day)] == [("sensor_stuck", (9, 12, False))]


def test_a_constant_reading_at_a_constant_load_is_not_stuck():
    assert (
        found({NOX: np.full(300, 700.0), O2: np.full(300, 10.0), "load": np.full(300, 0.5)}) == []
    )


@pytest.mark.parametrize(
    ("second_sensor", "signal", "factor", "kind", "causes"),
    [
        ({}, NOX, 0.6, "sensor_drift", ("nox_sensor_drift", "engine_combustion")),
        ({}, NOX, 1.6, "elevated_nox", ("nox_sensor_drift", "engine_combustion")),
        ({RAW: 700}, NOX, 1.6, "sensor_drift", ("nox_sensor_drift",)),
        ({RAW: 700}, RAW, 0.7, "sensor_drift", ("nox_sensor_drift",)),
        ({}, O2, 1.2, "sensor_drift", ("o2_sensor_drift", "air_path", "fuel_signal")),
        ({"o2_engine_out_pct": 10}, O2, 1.2, "sensor_drift", ("o2_sensor_drift",)),
    ],
)
def test_a_second_sensor_settles_a_drift(second_sensor, signal, factor, kind, causes):
    weeks = readings(150, 700, **second_sensor)
    weeks[signal][hours(80)] *= np.linspace(1, factor, 70 * 60)
    (finding,) = found(weeks)
    assert (finding.kind, finding.causes, finding.open) == (kind, causes, True)
    assert finding.evidence["signal"] == signal


def test_a_slow_rise_after_a_catalyst_names_both_sensor_and_catalyst():
    weeks = readings(150, 100)
    weeks[NOX][hours(80)] *= np.linspace(1, 1.5, 70 * 60)
    assert [finding.causes for finding in found(weeks, **SCR)] == [("nox_sensor_drift", "catalyst")]


def test_more_nox_on_both_sides_of_a_catalyst_is_the_engine():
    weeks = readings(150, 150, **{RAW: 700})
    for signal in (NOX, RAW):
        weeks[signal][hours(80)] *= 2
    assert [(f.kind, f.causes) for f in found(weeks, **SCR)] == [
        ("elevated_nox", ("engine_combustion",))
    ]


def test_checks_that_share_a_cause_and_an_onset_are_merged():
    fuel = Finding("fuel", "main", 100, 900, True, "", {}, ("fuel_signal", "o2_sensor_drift"))
    causes = ("fouling", "propeller_damage", "fuel_signal")
    hull = Finding("hull", None, 50, 900, True, "", {}, causes)
    (one,) = merged([hull, fuel])
    assert (one.kind, one.start_s, one.causes) == ("fuel", 50, ("fuel_signal",))
    next_year = Finding("hull", None, 4 * 10**7, 5 * 10**7, True, "", {}, causes)
    other_engine = Finding("fuel", "aux", 100, 900, True, "", {}, ("fuel_signal",))
    assert len(merged([fuel, next_year, other_engine])) == 3


def test_a_stray_row_does_not_date_an_episode():
    high = np.array([mark == "x" for mark in "x...xxxxx..xx......"])
    (episode,) = find_episodes(high, ~high, np.ones(len(high)), lasting_s=4, recovered_s=5)
    assert (episode.span, episode.open) == (slice(4, 13), False)


def test_the_next_warm_up_does_not_stretch_a_fault():
    days = readings(24, 100)
    days[NOX][9 * 60 : 11 * 60 + 30] *= 7
    days[NOX][12 * 60 : 12 * 60 + 4] *= 7
    assert [when(f) for f in found(days, night_at_h=12, **SCR)] == [(9, 11.5, False)]


def test_a_shared_long_shot_removes_no_cause():
    o2 = Finding("o2", "main", 100, 900, True, "O2.", {}, ("o2_sensor_drift", "fuel_signal"))
    hull = Finding("hull", None, 50, 900, True, "Hull.", {}, ("fouling", "fuel_signal"))
    (one,) = merged([hull, o2])
    assert one.causes == ("fuel_signal", "o2_sensor_drift", "fouling")
    assert one.message == "O2. Hull."
