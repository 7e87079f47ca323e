"""Third-party recordings against independent decoders, and the simulator against its readings."""

import json
from datetime import datetime

import numpy as np
import pytest

from tests.support.wire.messages import good, read_all, values
from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.sampling.readings import tally
from wakemeter.calc.sampling.routing import discover
from wakemeter.calc.sampling.sampler import Sampler
from wakemeter.calc.seconds.results import Calculator
from wakemeter.calc.seconds.stream import stream_results
from wakemeter.drivers.logs import ReadOptions, open_log
from wakemeter.replay.logs import Replay
from wakemeter.sim import Scenario, simulate, write_files

THEIR_NAMES = {
    "total_fuel_hires_l": "fuel_total_l",
    "actual_torque_pct": "torque_pct",
    "baro_kpa": "air_pressure_kpa",
    "def_level_pct": "urea_level_pct",
    "engine_rpm": "speed_rpm",
    "exhaust_flow_kg_h": "exhaust_kg_h",
    "fuel_rate_l_h": "fuel_l_h",
    "intake_manifold_temp_c": "manifold_temp_c",
    "nox_in_ppm": "nox_engine_out_ppm",
    "o2_in_pct": "o2_engine_out_pct",
}


def expected(folder):
    return json.loads((folder / "expected.json").read_text())


@pytest.mark.parametrize(
    "name",
    [
        "diesel_nox.log",
        "diesel_nox.MF4",
        "off_errors_dm1.mf4",
        "bike.asc",
        "bike.trc",
        "startup_notime.txt",
    ],
)
def test_j1939_signals(recordings, name):
    log = open_log(recordings / f"can/j1939_{name}", ReadOptions(need_times=False))
    figures, readings = expected(recordings / "can")[log.path.name], read_all(log)
    assert all("local time" in text or "no times" in text for text in log.warnings)
    times_s = np.concatenate([frames.time_s for part in log.frames() for frames, _ in part])
    assert len(times_s) == figures["frames"]
    assert np.ptp(times_s) == pytest.approx(figures["duration_s"] or 0, abs=1e-4)
    engine = [part for part in readings if part.channel.device.address == 0]
    for signal, theirs in figures["sources"]["0"].items():
        # Placeholders that decode as valid; the tests below show them held back.
        if "_out_" in signal or ("_in_" in signal and "off" in name):
            continue
        signal = THEIR_NAMES.get(signal, signal)
        if not theirs["count"]:
            assert all(part.quality.all() for part in engine if part.channel.signal == signal)
            continue
        ours = good(engine, signal)[1]
        assert (len(ours), ours.mean()) == pytest.approx((theirs["count"], theirs["mean"])), signal


@pytest.mark.parametrize("name", ["diesel_nox.MF4", "off_errors_dm1.mf4", "bike.asc", "bike.trc"])
def test_j1939_fuel(recordings, name):
    theirs = expected(recordings / "can")[f"j1939_{name}"]["sources"]["0"]["fuel_rate_l_h"]
    litres = 0.0

    def add(results):
        nonlocal litres
        litres += rollup(results).total("main.fuel_l")

    with Replay([recordings / f"can/j1939_{name}"], None) as replay:
        replay.record(add)
    # A second that was only begun counts whole, at either end.
    assert litres == pytest.approx(theirs["litres_hold"], abs=2 * theirs["max"] / 3600)


def test_idling_diesel(recordings):
    log = open_log(recordings / "can/j1939_diesel_nox.log")
    readings = read_all(log)
    found = {signal: set(column) for signal, column in values(readings).items()}
    assert found["nox_tailpipe_ppm"] == found["o2_tailpipe_pct"] == {"WARMING_UP"}
    assert (found["reference_torque_nm"], found["fault_count"]) == ({2386}, {4})
    assert {"fault_980_9", "fault_3216_20", "fault_609_9", "fault_609_12"} <= found.keys()
    assert log.warnings == []


def test_stopped_diesel_with_faults(recordings):
    found = values(read_all(open_log(recordings / "can/j1939_off_errors_dm1.mf4")))
    assert set(found["nox_engine_out_ppm"] + found["o2_engine_out_pct"]) == {"WARMING_UP"}
    assert "nox_tailpipe_ppm" not in found  # the recording has no frame of that sensor
    assert set(found["boost_kpa"] + found["urea_level_pct"]) == {"ERROR"}
    assert set(found["fuel_total_l"]) == {145_300.293}


@pytest.mark.parametrize(
    "name", ["ais-nmea", "bundg_zeus_9", "gp-320fw-2019-04-06-overflow", "rx210"]
)
def test_receivers(recordings, name):
    log = open_log(recordings / f"nmea/gpsd-{name}.log")
    theirs = expected(recordings / "nmea")["logs"][log.path.name]
    time_s, sog_kmh = good(read_all(log), "sog_kmh")
    span_s = [datetime.fromisoformat(theirs[key]).timestamp() for key in ("first_utc", "last_utc")]
    assert [time_s[0], time_s[-1]] == pytest.approx(span_s, abs=0.001)
    assert sog_kmh.mean() / 1.852 == pytest.approx(theirs["mean_sog_kn"], abs=0.005)
    assert log.warnings == []


@pytest.mark.parametrize("name", ["april6_2019", "gp-320fw-2019-04-07-coldboot"])
def test_receivers_after_the_week_rollover(recordings, name):
    readings = read_all(open_log(recordings / f"nmea/gpsd-{name}.log"))
    rollover_s = datetime.fromisoformat("2019-04-07T00:00Z").timestamp()
    times_s = np.concatenate([part.time_s for part in readings]) - rollover_s
    assert 0 < times_s.min() <= times_s.max() < 300


def test_four_hours_without_a_date(recordings):
    log = open_log(recordings / "nmea/signalk-plaka.log")
    readings = read_all(log)
    settings = discover([])
    sampler = Sampler(settings)
    sampler.add(map(tally, readings))
    results = stream_results(Calculator(settings), [sampler.take(9 * 3600, 15 * 3600)])
    distance_km = sum(rollup(part).total("distance_km") for part in results)
    print(distance_km)
    assert distance_km == pytest.approx(34.839, rel=0.02)
    assert good(readings, "depth_below_transducer_m")[1].mean() == pytest.approx(11.994, abs=0.001)
    assert good(readings, "stw_kmh")[1].mean() / 1.852 == pytest.approx(4.698, abs=0.001)
    assert (log.time_base, log.warnings) == ("time_of_day", [])


def test_simulated_voyage(tmp_path):
    voyage = simulate(Scenario(route_km=3))
    files, sent = write_files(voyage, tmp_path), voyage.readings
    readings = read_all(open_log(files.can_log)) + read_all(open_log(files.nmea_log))
    for signal, truth, step in [
        ("speed_rpm", sent.speed_rpm, 0.125),
        ("fuel_l_h", sent.fuel_l_h, 0.05),
        ("exhaust_kg_h", sent.exhaust_kg_h, 0.2),
        ("nox_tailpipe_ppm", sent.tailpipe.nox_ppm, 0.05),
        ("o2_tailpipe_pct", sent.tailpipe.o2_pct, 0.000514),
        ("nox_engine_out_ppm", sent.engine_out.nox_ppm, 0.05),
        ("lat_deg", sent.lat, 2e-6),
        ("lon_deg", sent.lon, 2e-6),
        ("sog_kmh", sent.sog_m_s * 3.6, 0.02),
        ("stw_kmh", sent.stw_m_s * 3.6, 0.02),
        ("depth_m", sent.depth_m, 0.01),
    ]:
        time_s, value = good(readings, signal)
        second = (time_s - voyage.start_s).astype(int)
        assert len(set(second)) > 0.7 * voyage.duration_s, signal
        assert np.abs(value - truth[second]).max() <= 0.51 * step, signal
        if signal.startswith(("nox", "o2")):
            assert sent.gas_warm[second].all(), signal
