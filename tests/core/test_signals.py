"""A signal needs a row in the signal table and one in a driver's, and is never lost in silence."""

import csv
import json
import os
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import pytest

import wakemeter
from tests.support.processes import run_cli
from tests.support.summaries import cli_json
from tests.support.wire.messages import frames
from wakemeter.config.settings import Engine, Settings, Vessel
from wakemeter.core.signals import SIGNALS, Owner, Signal
from wakemeter.daemon.clock import Clock
from wakemeter.daemon.pipeline import Pipeline
from wakemeter.drivers.j1939.gas import GAS_SENSORS
from wakemeter.drivers.j1939.parameters import MULTI_PACKET, SINGLE_FRAME

START_S = 1_778_569_200
CONFIG = """
[vessel]
id = "TEST"
[[engine]]
name = "main"
rated_power_kw = 900
"""
# Made up, in a proprietary parameter group.
SIGNAL_ROW = """
    Signal("soot_mg_m3", _AFTERTREATMENT, "mg/m3", 0.1, 0, 500, 3, "Soot",
           spikes=SpikeRule(20, 0, 2), summarised=True, watched=True),"""
J1939_ROW = """
    65400: (Parameter("soot_mg_m3", 520192, 1, 16, 0.1),),"""
ABOARD = """
import json, sys
import can
from wakemeter.config.settings import Engine, Settings, Vessel
from wakemeter.daemon.clock import Clock
from wakemeter.daemon.pipeline import Pipeline
from wakemeter.drivers.frames import frames_of
from wakemeter.link.bodies import Measured, decode_samples, encode_samples

messages = list(can.CanutilsLogReader(sys.argv[1]))
start_s = int(messages[0].timestamp)
settings = Settings(vessel=Vessel(id="TEST"), engine=(Engine(name="main", rated_power_kw=900),))
pipeline = Pipeline(settings, Clock(start_s, start_s, expects_gps=False), start_s)
pipeline.feed_can(frames_of("can0", messages))
(samples,) = pipeline.advance(messages[-1].timestamp, final=True).pieces
block = encode_samples(Measured(samples, "0" * 16, "system"))
print(json.dumps(decode_samples(block).samples.value("main.soot_mg_m3").tolist()))
"""


def frame(second, pgn, source, data):
    return START_S + second + 0.5, 6 << 26 | pgn << 8 | source, data.ljust(8, b"\xff").hex()


def engine_frames(seconds):
    """1400 rpm and 100 L/h."""
    for second in range(seconds):
        yield frame(second, 61444, 0, b"\xff\xff\xff" + struct.pack("<H", 1400 * 8))
        yield frame(second, 65266, 0, struct.pack("<H", 100 * 20))


def write_log(folder, rows, config=CONFIG):
    log, settings = folder / "bus.log", folder / "vessel.toml"
    log.write_text("".join(f"({at:.6f}) can0 {i:08X}#{data}\n" for at, i, data in sorted(rows)))
    settings.write_text(config)
    return log, settings


def insert_after(path, opening, row):
    source = path.read_text("utf-8")
    assert source.count(opening) == 1
    path.write_text(source.replace(opening, opening + row), "utf-8")


@pytest.fixture(scope="module")
def with_soot(tmp_path_factory):
    """Options that run a copy of the product in which only the two tables have a new row."""
    root = tmp_path_factory.mktemp("source")
    package = Path(shutil.copytree(Path(wakemeter.__file__).parent, root / "wakemeter"))
    insert_after(package / "core/signals.py", "\n_ROWS = (", SIGNAL_ROW)
    opening = "\nSINGLE_FRAME: dict[int, tuple[Parameter, ...]] = {"
    insert_after(package / "drivers/j1939/parameters.py", opening, J1939_ROW)
    return {"cwd": root, "env": os.environ | {"PYTHONPATH": str(root)}}


SOOT_MG_M3 = [10.0] * 30 + [400.0] + [10.0] * 29 + [20.0] * 60  # with one spike


def soot_log(folder):
    """From a controller of its own. The sensor reads half of what is there."""
    rows = [
        frame(second, 65400, 0x3D, struct.pack("<H", round(10 * mg_m3)))
        for second, mg_m3 in enumerate(SOOT_MG_M3)
    ]
    calibrated = CONFIG + "[engine.sensors.soot_mg_m3]\ngain = 2\n"
    return write_log(folder, [*engine_frames(len(rows)), *rows], calibrated)


def test_a_new_signal_reaches_the_export_and_the_summary(with_soot, tmp_path):
    log, config = soot_log(tmp_path)
    export, page = tmp_path / "seconds.csv", tmp_path / "report.html"
    replay = ("replay", log, "--config", config)
    done = run_cli(*replay, "--json", "--export", export, "--report", page, **with_soot)
    assert done.returncode == 0, done.stderr

    with export.open() as file:
        assert [float(row["main.soot_mg_m3"]) for row in csv.DictReader(file)] == SOOT_MG_M3
    summary = json.loads(done.stdout)
    # Without its spike, a minute of 10 and a minute of 20, times the gain.
    assert summary["engines"][0]["means"] == {"soot_mg_m3": pytest.approx(30)}
    assert "Engine 'main': spikes replaced in its readings: 1." in summary["warnings"]
    assert "Soot, mean" in page.read_text("utf-8")
    lines = run_cli(*replay, **with_soot).stdout.splitlines()
    assert ["Soot", "mg/m3", "30.0"] in [line.split() for line in lines]


def test_a_new_signal_is_sampled_aboard_and_travels_in_a_block(with_soot, tmp_path):
    command = [sys.executable, "-c", ABOARD, soot_log(tmp_path)[0]]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, **with_soot)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == SOOT_MG_M3


def test_a_new_watched_signal_that_falls_silent_is_a_finding(with_soot, tmp_path):
    """Ten minutes of soot, and then an hour of running without."""
    soot = [frame(second, 65400, 0x3D, struct.pack("<H", 100)) for second in range(600)]
    log, config = write_log(tmp_path, [*engine_frames(4200), *soot])
    done = run_cli("replay", log, "--config", config, "--json", **with_soot)
    assert done.returncode == 0, done.stderr
    (finding,) = json.loads(done.stdout)["findings"]
    assert finding["kind"] == "silent_sensor"
    assert "the sensor of soot_mg_m3 of engine 'main' in 1.0 hours" in finding["message"]


def test_every_j1939_parameter_is_a_signal():
    groups = [*SINGLE_FRAME.values(), *MULTI_PACKET.values(), *GAS_SENSORS.values()]
    assert {parameter.signal for group in groups for parameter in group} <= SIGNALS.keys()


def test_a_vessel_signal_cannot_ask_for_sums_that_only_engines_have():
    with pytest.raises(ValueError, match="only an engine's signal"):
        Signal("wind_kmh", Owner.VESSEL, "km/h", 0.1, 0, 200, 6, "Wind", summarised=True)


UNTAKEN = "What no [[engine]] takes from 0x21 on can0 is left out: coolant_temp_c."


def stray_coolant(seconds):
    """80 °C from a sender that is no engine, and the same from the engine."""
    rows = [frame(s, 65262, source, bytes([120])) for s in range(seconds) for source in (0x21, 0)]
    return sorted([*engine_frames(seconds), *rows])


def test_a_replay_warns_of_a_signal_that_no_column_takes(tmp_path):
    log, config = write_log(tmp_path, stray_coolant(10))
    warnings = cli_json("replay", log, "--config", config)["warnings"]
    assert [warning for warning in warnings if "coolant" in warning] == [UNTAKEN]


def logged_aboard(rows, caplog):
    settings = Settings(vessel=Vessel(id="TEST"), engine=(Engine(name="main", rated_power_kw=900),))
    pipeline = Pipeline(settings, Clock(START_S, START_S, expects_gps=False), START_S)
    for second in range(10):
        pipeline.feed_can(frames(*(row for row in rows if int(row[0]) == START_S + second)))
        pipeline.advance(START_S + second + 1.5)
    return [each.message for each in caplog.records if each.name == "wakemeter.daemon.pipeline"]


def test_the_ship_logs_it_once(caplog):
    assert logged_aboard(stray_coolant(10), caplog) == [UNTAKEN]


def test_an_engine_that_is_left_out_is_not_reported_again_signal_by_signal(caplog):
    speed = b"\xff\xff\xff" + struct.pack("<H", 900 * 8)
    rows = [*stray_coolant(10), *(frame(second, 61444, 0x21, speed) for second in range(10))]
    assert logged_aboard(sorted(rows), caplog) == [
        "The engine at 0x21 on can0 is left out: no [[engine]] has its address."
    ]
