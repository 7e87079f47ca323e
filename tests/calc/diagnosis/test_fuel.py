"""Hand-built hours at 200 L/h, through the real calculation."""

import numpy as np
import pytest
from pytest import approx

from tests.support.voyages.samples import START_S, compute, settings
from wakemeter.calc.diagnosis import CAUSES, diagnose, fuel, idling, silent_sensors, twins
from wakemeter.calc.minutes.rollup import in_series, rollup
from wakemeter.calc.sampling.samples import Samples
from wakemeter.calc.seconds.results import Calculator
from wakemeter.calc.sums import concatenate
from wakemeter.core.signals import Quality

HOUR = 3600
NAN = np.nan
ONE = settings()
METERED = settings({"fuel_meter": "net"})
TWINS = settings({"name": "port"}, {"name": "starboard"})
SAILING = {"speed_rpm": 1400, "fuel_l_h": 200}
IDLING = {"speed_rpm": 600, "fuel_l_h": 12}
GAS = {"nox_tailpipe_ppm": 500, "o2_tailpipe_pct": 10}
AIR = GAS | {"intake_air_kg_h": 4850}  # 167 kg/h of fuel with twice the 14.5 kg/kg that it needs
TORQUE = {"torque_pct": 65, "friction_torque_pct": 10, "reference_torque_nm": 10_000}  # 806 kW


def record(config, *stages):
    """Each stage is hours and constant signals; None is a night with everything switched off."""
    parts, start_s = [], START_S - START_S % HOUR
    for hours, signals in stages:
        if signals is not None:
            minute = rollup(compute(config, 60, **signals))
            parts += [moved(minute, start_s + 60 * index) for index in range(round(hours * 60))]
        start_s += round(hours * HOUR)
    return concatenate(parts).only(filter(in_series, {n for part in parts for n in part.pairs}))


def moved(minute, to_s):
    by_s = to_s - minute.first_s[0]
    return type(minute)(minute.first_s + by_s, minute.end_s + by_s, minute.condition, minute.pairs)


def main(*parts, sog_kmh=12, **signals):
    return {
        "main": {k: v for part in (*parts, signals) for k, v in part.items()},
        "sog_kmh": sog_kmh,
    }


def found(check, config, *stages):
    findings = list(check(record(config, *stages), config))
    assert all(cause in CAUSES for finding in findings for cause in finding.causes)
    return findings


def hours_of(finding):
    first_s = START_S - START_S % HOUR
    return (finding.start_s - first_s) / HOUR, (finding.end_s - first_s) / HOUR


def test_a_fuel_error_is_one_finding_across_a_night_with_its_litres():
    sound, high = main(SAILING, AIR, TORQUE), main(SAILING, AIR, TORQUE, fuel_l_h=220)
    [finding] = found(fuel.check, ONE, (3, sound), (3, high), (10, None), (2, high), (4, sound))
    assert hours_of(finding) == (3, 18) and not finding.open
    assert finding.causes == ("fuel_signal",)
    assert finding.cost_fuel_l == approx(5 * 20, rel=0.01)


def test_a_finding_keeps_its_start_as_data_grows():
    sound, low = main(SAILING, AIR), main(SAILING, AIR, fuel_l_h=180)
    assert not found(fuel.check, ONE, (3, sound), (1, low))
    for hours in (2, 30):
        [finding] = found(fuel.check, ONE, (3, sound), (hours, low))
        assert hours_of(finding) == (3, 3 + hours) and finding.open


def test_a_slow_drift_does_not_take_the_reference_along():
    stages = [(2, main(SAILING, AIR, fuel_l_h=200 + 2 * step)) for step in range(12)]
    [finding] = found(fuel.check, ONE, *stages)
    assert finding.open


def test_air_flow_alone_cannot_tell_fuel_from_oxygen():
    [finding] = found(
        fuel.check, ONE, (3, main(SAILING, AIR)), (3, main(SAILING, AIR, fuel_l_h=220))
    )
    assert set(finding.causes) == {"fuel_signal", "o2_sensor_drift", "air_flow_signal"}


@pytest.mark.parametrize(
    ("change", "causes", "cost_l"),
    [
        ({"o2_tailpipe_pct": 11.5}, ("o2_sensor_drift", "air_flow_signal"), 0),
        ({"torque_pct": 72}, ("torque_signal",), 0),
        ({"fuel_l_h": 220}, ("fuel_signal",), 0),
        ({"fuel_supply_l_h": 180}, ("fuel_signal",), 60),
    ],
)
def test_the_cross_checks_single_out_the_culprit(change, causes, cost_l):
    sound = SAILING | AIR | TORQUE | {"fuel_supply_l_h": 200}
    [finding] = found(fuel.check, METERED, (3, main(sound)), (3, main(sound, change)))
    assert finding.causes == causes
    assert finding.cost_fuel_l == approx(cost_l, abs=1)


def test_a_steady_bias_is_a_fault_only_beyond_the_tolerance():
    assert not found(fuel.check, METERED, (8, main(SAILING, fuel_supply_l_h=218)))
    wrong, mended = main(SAILING, fuel_supply_l_h=260), main(SAILING, fuel_supply_l_h=200)
    [finding] = found(fuel.check, METERED, (3, wrong), (6, mended))
    assert hours_of(finding) == (0, 3) and not finding.open


def test_a_bias_that_depends_on_load_is_learnt():
    slow = main(SAILING, fuel_l_h=70, fuel_supply_l_h=75)
    assert not found(fuel.check, METERED, (3, main(SAILING, fuel_supply_l_h=200)), (6, slow))


def test_a_meter_stuck_at_zero():
    stages = (1, main(SAILING, fuel_supply_l_h=200)), (3, main(SAILING, fuel_supply_l_h=0))
    [finding] = diagnose(record(METERED, *stages), METERED)
    assert finding.causes[0] == "fuel_meter_stuck" and finding.cost_fuel_l == approx(600)
    [alone] = found(fuel.check, METERED, (1, main(speed_rpm=1400, fuel_supply_l_h=0)))
    assert "next source has counted" in finding.message
    assert alone.cost_fuel_l is None and "No other source" in alone.message


def test_an_engines_own_rate_stuck_at_zero_unless_a_meter_is_in_use():
    [finding] = found(fuel.check, ONE, (1, main(SAILING)), (3, main(SAILING, fuel_l_h=0)))
    assert finding.causes == ("fuel_signal",) and "was set aside" in finding.message
    metered = found(fuel.check, METERED, (3, main(SAILING, fuel_l_h=0, fuel_supply_l_h=200)))
    assert not any("set aside" in each.message for each in metered)


@pytest.mark.parametrize(("later", "jump_l", "count"), [(1, -5000, 0), (1, 90_000, 0), (0.9, 0, 1)])
def test_a_totaliser_may_be_reset_but_not_disagree(later, jump_l, count):
    second = np.arange(7 * HOUR)
    total_l = 5000 + np.cumsum(np.where(second < 3 * HOUR, 1, later)) * 200 / HOUR
    total_l = np.floor(2 * (total_l + jump_l * (second > 4.01 * HOUR))) / 2
    minutes = rollup(compute(ONE, len(second), main=SAILING | {"fuel_total_l": total_l}))
    findings = list(fuel.check(minutes, ONE))
    assert [set(f.causes) for f in findings] == count * [{"fuel_signal", "fuel_totaliser"}]


def both(port, starboard):
    return {"port": SAILING | port, "starboard": SAILING | starboard, "sog_kmh": 12}


def test_twins_out_of_balance():
    [finding] = found(twins.check, TWINS, (3, both({}, {})), (4, both({}, {"fuel_l_h": 230})))
    assert finding.evidence["higher"] == "starboard" and hours_of(finding) == (3, 7)
    assert finding.cost_fuel_l == approx(4 * 30) and "uneven_throttles" not in finding.causes
    [finding] = found(twins.check, TWINS, (3, both({"fuel_l_h": 266, "speed_rpm": 1540}, {})))
    assert finding.causes[0] == "uneven_throttles"


@pytest.mark.parametrize("resting", [IDLING, {"speed_rpm": 0, "fuel_l_h": 0}])
def test_sailing_on_one_engine_is_no_fault(resting):
    assert not found(twins.check, TWINS, (3, both({}, {})), (5, both({}, resting)))


def test_a_fuel_error_on_one_twin_is_one_finding():
    stages = (3, both(AIR, AIR)), (4, both(AIR, AIR | {"fuel_l_h": 222}))
    [finding] = diagnose(record(TWINS, *stages), TWINS)
    assert (finding.kind, finding.engine) == (fuel.KIND, "starboard")


def test_a_copied_twin_is_not_compared_but_idles_too():
    config = settings({}, {"name": "copy", "twin_of": "main"})
    [finding] = diagnose(record(config, (3, main(SAILING)), (3, main(IDLING, sog_kmh=0))), config)
    assert finding.kind == idling.KIND and finding.cost_fuel_l == approx(2 * 3 * 12)


def test_idling_night_after_night_is_one_finding():
    day, night = (2, main(SAILING)), (3, main(IDLING, sog_kmh=0))
    [finding] = found(idling.check, ONE, day, night, (19, None), day, night, (48, None), day)
    assert finding.evidence == {"hours": 6, "stops": 2} and not finding.open
    assert finding.cost_fuel_l == approx(72) and finding.cost_nox_kg is None


def test_locks_and_generators_are_not_idling():
    lock = (1.5, main(IDLING, sog_kmh=0)), (0.25, main(SAILING))
    assert not found(idling.check, ONE, *lock * 3)
    config = settings({}, {"name": "generator", "role": "auxiliary"})
    moored = main(speed_rpm=0, sog_kmh=0) | {"generator": IDLING}
    assert not found(idling.check, config, (8, moored))


def test_a_silent_probe_is_one_finding_across_a_night():
    heard, silent = main(SAILING, GAS), main(SAILING)
    hourly_kg = record(ONE, (1, heard)).total("main.window_nox_g") / 1000
    [finding] = found(
        silent_sensors.of_engines, ONE, (1, heard), (1, silent), (10, None), (1, silent), (2, heard)
    )
    assert hours_of(finding) == (1, 13) and not finding.open
    assert finding.evidence["signal"] == "nox_tailpipe_ppm, o2_tailpipe_pct"
    assert finding.cost_nox_kg == approx(2 * hourly_kg) and finding.cost_fuel_l is None


def test_a_sensor_never_fitted_or_on_a_resting_engine_is_not_silent():
    assert not found(silent_sensors.of_engines, ONE, (3, main(SAILING)), (1, main(SAILING, GAS)))
    assert not found(silent_sensors.of_engines, ONE, (1, main(SAILING, GAS)), (3, main(IDLING)))


@pytest.mark.parametrize(("quality", "count"), [(Quality.WARMING_UP, 0), (Quality.ERROR, 1)])
def test_warming_up_is_not_silence(quality, count):
    ppm = np.where(np.arange(2 * HOUR) < 600, 500, NAN)
    columns = {"main.speed_rpm": np.full(2 * HOUR, 1400), "main.nox_tailpipe_ppm": ppm}
    samples = Samples.of(START_S, columns)
    samples.columns["main.nox_tailpipe_ppm"].quality[600:] = quality
    minutes = rollup(Calculator(ONE).results(samples, START_S, samples.end_s))
    assert len(list(silent_sensors.of_engines(minutes, ONE))) == count


@pytest.mark.parametrize(
    ("later", "signal", "cost_l"),
    [
        (main(SAILING, sog_kmh=NAN), "sog_kmh", None),
        (main(speed_rpm=1400), "fuel_l_h", approx(400)),
        (main(), "speed_rpm", None),
    ],
)
def test_other_silent_instruments(later, signal, cost_l):
    [finding] = diagnose(record(ONE, (1, main(SAILING)), (2, later)), ONE)
    assert (finding.evidence["signal"], finding.cost_fuel_l) == (signal, cost_l)


def test_no_minutes_no_findings():
    assert diagnose(concatenate([]), TWINS) == []
