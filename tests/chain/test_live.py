"""Real processes in real time: CAN socket and serial port, Mosquitto, shore and InfluxDB."""

import json
import queue
import time

import paho.mqtt.client as mqtt
import pytest

from tests.support.processes import Wakemeter, run_cli
from tests.support.servers import HOST, wait_until
from tests.support.summaries import assert_same_figures, cli_json
from wakemeter.core.times import iso
from wakemeter.sim import Scenario, simulate, write_files

SECONDS = 16
FIRST_S = 1500  # under way, with warm sensors
FRAMES_AFTER_S = 0.3  # well inside the second, so that a busy machine cannot move them out of it


def seconds_of_input(voyage):
    """Each second's sentences and frames."""
    seconds = []
    for at_s in range(FIRST_S, FIRST_S + SECONDS):
        _, can_ids, data = voyage.can_frames(at_s, at_s + 1)
        sentences = b"".join(line for _, line in voyage.nmea_lines(at_s, at_s + 1))
        seconds.append((sentences, list(zip(can_ids.tolist(), map(bytes, data), strict=True))))
    return seconds


def write_logs(seconds, start_s, folder):
    nmea_log, can_log = folder / "sent.nmea", folder / "sent.log"
    nmea_log.write_bytes(b"".join(sentences for sentences, _ in seconds))
    can_log.write_text(
        "".join(
            f"({start_s + number + FRAMES_AFTER_S:.6f}) can0 {can_id:08X}#{data.hex()}\n"
            for number, (_, frames) in enumerate(seconds)
            for can_id, data in frames
        )
    )
    return nmea_log, can_log


@pytest.fixture
def live_messages(mosquitto):
    messages = queue.SimpleQueue()
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.on_message = lambda _, __, message: messages.put(json.loads(message.payload))
    client.connect(HOST, mosquitto.port)
    client.subscribe("wakemeter/+/live")
    client.loop_start()
    yield messages
    client.disconnect()
    client.loop_stop()


def test_the_shores_report_equals_a_replay_of_the_same_input(
    tmp_path, mosquitto, influxdb, can_server, serial_pty, live_messages
):
    voyage = simulate(Scenario(route_km=8))
    vessel_toml, shore_toml = write_files(voyage, tmp_path).config, tmp_path / "shore.toml"
    with vessel_toml.open("a") as file:
        file.write(f"{can_server.source_toml()}{serial_pty.source_toml()}\n[uplink]\n")
        file.write(f'url = "{mosquitto.url}"\n[wheelhouse]\nlisten = "off"\n')
    shore_toml.write_text(
        '[web]\nlisten = "off"\n'
        f'[broker]\nurl = "{mosquitto.url}"\n[fleet]\naccept = "any"\n'
        f'[influxdb]\nurl = "{influxdb.url}"\nversion = 1\n'
    )
    seconds, start_s = seconds_of_input(voyage), voyage.start_s + FIRST_S

    with (
        Wakemeter("shore", "--config", shore_toml) as shore,
        Wakemeter("run", "--config", vessel_toml) as daemon,
    ):
        can_server.wait_for_client()
        wait_until(lambda: "Enrolled" in shore.output, 60, "the settings block")
        began_s = time.monotonic()
        for number, (sentences, frames) in enumerate(seconds):
            time.sleep(max(began_s + number - time.monotonic(), 0))
            serial_pty.write(sentences)
            time.sleep(FRAMES_AFTER_S)
            can_server.send_many(frames)
        time.sleep(0.3)
        assert daemon.terminate() == 0, daemon.output

        reported = cli_json("report", "--config", shore_toml, "--vessel", "SIM110")
        logs = write_logs(seconds, start_s, tmp_path)
        assert_same_figures(reported, cli_json("replay", *logs, "--config", vessel_toml))
        assert (reported["start"], reported["end"]) == (iso(start_s), iso(start_s + SECONDS))
        true_l = voyage.engine.fuel_l_h[FIRST_S : FIRST_S + SECONDS].sum() / 3600
        assert reported["totals"]["fuel_l"] == pytest.approx(true_l, rel=0.02)
        assert reported["totals"]["nox_kg"] > 0

        def influx_litres():
            rows = influxdb.query("wakemeter", "SELECT fuel_l_h FROM wakemeter_engine")
            return len(rows) == SECONDS and sum(row["fuel_l_h"] for row in rows) / 3600

        wait_until(influx_litres, 30, "every second in InfluxDB")
        assert influx_litres() == pytest.approx(reported["totals"]["fuel_l"], rel=1e-4)

        published = run_cli("replay", *logs, "--config", vessel_toml, "--publish")
        assert published.returncode == 0, published.stderr
        again = cli_json("report", "--config", shore_toml, "--vessel", "SIM110")
        assert_same_figures(again, reported)
        assert shore.terminate() == 0, shore.output

    assert live_messages.get_nowait()["vessel"] == "SIM110"
    assert can_server.received == []
