"""The command as a process, on a CAN socket and a serial pty."""

import json
import time

import pytest
from click.testing import CliRunner

from tests.support.aboard import (
    GPS,
    NOON_S,
    VESSEL,
    fix,
    fuel_by_second,
    fuel_frame,
    uplink_toml,
    write_config,
)
from tests.support.processes import Wakemeter
from tests.support.servers import wait_until
from wakemeter.cli.run import command
from wakemeter.core.errors import InputError

UNSEEN = VESSEL + '[wheelhouse]\nlisten = "off"\n'


def test_sources_to_shore(tmp_path, can_server, serial_pty, mosquitto, shore):
    sources = can_server.source_toml() + serial_pty.source_toml()
    path = write_config(tmp_path, UNSEEN + sources + uplink_toml(mosquitto, "live_interval_s = 1"))
    with Wakemeter("run", "--config", path) as daemon:
        can_server.wait_for_client()
        wait_until(lambda: shore.live and daemon.output.count("Listening") == 2)
        start_s = time.monotonic()
        for n in range(4):
            time.sleep(max(start_s + n - time.monotonic(), 0))
            serial_pty.write(fix(NOON_S + n))
            time.sleep(0.3)
            can_server.send(*fuel_frame(100 + n))
        time.sleep(0.2)
        assert daemon.terminate() == 0
    assert fuel_by_second(shore.blocks) == [(NOON_S + n, 100 + n) for n in range(4)]
    assert "0 blocks wait" in daemon.output
    assert not can_server.received

    first, last = json.loads(shore.live[0]), json.loads(shore.live[-1])
    assert (first["fuel_l_h"], first["condition"], first["simulated"]) == (None, None, False)
    assert last["time"][:-2] == "2026-05-12T12:00:0"
    assert last["fuel_l_h"] == last["engines"]["main"]["fuel_l_h"] == 100 + int(last["time"][-2])
    assert (last["sog_kmh"], last["nox_g_h"], last["clock"]) == (9.26, None, "gps")


def test_lost_adapters_are_reopened(tmp_path, can_server, serial_pty):
    path = write_config(tmp_path, UNSEEN + can_server.source_toml() + serial_pty.source_toml())

    def heard_again():
        can_server.send(*fuel_frame(100))
        serial_pty.write(b"\r\n")
        return daemon.output.count("is heard again") == 2

    with Wakemeter("run", "--config", path) as daemon:
        can_server.wait_for_client()
        wait_until(lambda: daemon.output.count("Listening") == 2)
        can_server.drop_clients()
        serial_pty.unplug()
        wait_until(lambda: daemon.output.count("trying again") >= 2)
        serial_pty.replug()
        wait_until(heard_again)
        assert daemon.terminate() == 0
    assert "only spooled" in daemon.output
    assert "Traceback" not in daemon.output


CAN = '[[source]]\ntype = "can"\nchannel = "bench"\ninterface = '


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no [[source]]"),
        (CAN + '"sockcan"', "source[1].interface = 'sockcan'; allowed: "),
        (CAN + '"socketcand"', "socketcand needs options"),
        ('bus = "can1"\n' + CAN + '"virtual"', "engine[1].bus = 'can1'"),
        (GPS.replace("loop", "nothing"), "source[1].port = 'nothing://'"),
        (GPS + GPS, "two sources use 'loop://'"),
        (GPS + '[uplink]\nurl = "mqtt://127.0.0.1:1"\nshore_key = "abc"', "uplink.shore_key"),
    ],
)
def test_wrong_settings_are_named(tmp_path, monkeypatch, text, message):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    path = write_config(tmp_path, VESSEL + text)
    error = CliRunner().invoke(command, ["--config", str(path)]).exception
    assert isinstance(error, InputError)
    assert str(error).startswith(str(path))
    assert message in str(error)
