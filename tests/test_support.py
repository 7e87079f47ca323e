"""The servers and buses that other tests rely on, tried with their real clients."""

import sys
import tomllib
from pathlib import Path

import can
import pytest
import serial
from influxdb_client import InfluxDBClient
from influxdb_client.client.write_api import SYNCHRONOUS
from paho.mqtt import publish, subscribe

from tests.support.processes import Process
from tests.support.servers import HOST, Mosquitto, free_port, unavailable, wait_until


def test_mosquitto_keeps_port_and_data_over_a_restart(tmp_path):
    with Mosquitto(tmp_path, "persistence true") as broker:
        publish.single("ship", "ahoy", qos=1, retain=True, hostname=HOST, port=broker.port)
        assert broker.stop() == 0
        broker.start()
        assert (broker.folder / "mosquitto.db").exists()
        assert subscribe.simple("ship", hostname=HOST, port=broker.port).payload == b"ahoy"


def test_mosquitto_shows_why_it_did_not_start(tmp_path):
    with pytest.raises(AssertionError, match="no_such_key"), Mosquitto(tmp_path, "no_such_key 1"):
        pass


def test_influxdb_keeps_a_point_over_a_kill(influxdb):
    influxdb.query("", "CREATE DATABASE fleet")
    with InfluxDBClient(influxdb.url, token="") as client:
        client.api_client.call_api(
            "/write",
            "POST",
            query_params=[("db", "fleet")],
            header_params={"Content-Type": "text/plain"},
            body="engine fuel=2.5 0",
        )
    influxdb.kill()
    influxdb.start()
    rows = influxdb.query("fleet", "SELECT fuel FROM engine")
    assert rows == [{"time": "1970-01-01T00:00:00Z", "fuel": 2.5}]


def test_victoriametrics_keeps_an_old_point(victoriametrics):
    with InfluxDBClient(victoriametrics.url, token="any", org="any") as client:
        client.write_api(SYNCHRONOUS).write("fleet", record=f"engine fuel=2.5 {16 * 10**17}")
    (series,) = wait_until(lambda: victoriametrics.export("engine_fuel"))
    assert (series["values"], series["timestamps"]) == ([2.5], [16 * 10**11])


def test_python_can_talks_to_the_can_server_and_again_after_a_drop(can_server):
    (source,) = tomllib.loads(can_server.source_toml())["source"]
    frames = [(0x0CF00400, bytes(range(8))), (0x123, b"\xff")]
    for _ in range(2):
        with can.Bus(source["channel"], source["interface"], **source["options"]) as bus:
            can_server.wait_for_client()
            can_server.send_many(frames)
            heard = [bus.recv(10) for _ in frames]
            assert [(frame.arbitration_id, frame.data) for frame in heard] == frames
            bus.send(can.Message(arbitration_id=0x18FEDF00, data=b"\x00\x05"))
            assert wait_until(lambda: can_server.received).pop() == (0x18FEDF00, b"\x00\x05")
            can_server.drop_clients()


def test_pyserial_reads_the_pty_and_notices_unplugging(serial_pty):
    for _ in range(2):
        with serial.Serial(serial_pty.port, timeout=10) as port:
            serial_pty.write(b"$GPRMC\r\n")
            assert port.readline() == b"$GPRMC\r\n"
            serial_pty.unplug()
            with pytest.raises(serial.SerialException):
                port.read()
        assert not Path(serial_pty.port).exists()
        serial_pty.replug()


def test_a_process_shows_its_output_and_can_be_restarted():
    with Process([sys.executable, "-uc", "import time; print('up'); time.sleep(60)"]) as child:
        wait_until(lambda: child.output == "up\n")
        assert child.terminate() == -15
        child.start()
        wait_until(lambda: child.output == "up\nup\n")
    assert not child.running


def test_ports_are_not_given_out_twice():
    assert len({free_port() for _ in range(50)}) == 50


@pytest.mark.parametrize(
    ("ci", "outcome"), [("true", pytest.fail.Exception), ("", pytest.skip.Exception)]
)
def test_a_missing_server_skips_except_in_ci(monkeypatch, ci, outcome):
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception)) as raised:
        unavailable("no broker")
    assert raised.type is outcome


def test_the_browser_runs_scripts(page):
    page.set_content("<p></p><script>document.querySelector('p').append(6 * 7)</script>")
    assert page.inner_text("p") == "42"
