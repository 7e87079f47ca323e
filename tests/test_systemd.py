import os
import secrets
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.processes import Wakemeter
from tests.support.servers import program
from wakemeter.core import systemd

UNITS = Path(__file__).parents[1] / "systemd"


@pytest.fixture
def manager():
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as receiver:
        receiver.settimeout(30)
        yield receiver


def test_the_units_pass_verification(tmp_path):
    for unit in UNITS.glob("*.service"):
        # The programs must exist, and neither is installed here.
        text = unit.read_text().replace("/opt/wakemeter/bin/wakemeter", sys.executable)
        text = text.replace("=ip ", "=true ").replace("=-ip ", "=-true ")
        (tmp_path / unit.name).write_text(text)
    drop_ins = tmp_path / "wakemeter-can@can1.service.d"
    drop_ins.mkdir()
    (drop_ins / "sensor-bus.conf").write_text((UNITS / "sensor-bus.conf").read_text())
    names = ["wakemeter", "wakemeter-shore", "wakemeter-can@can0", "wakemeter-can@can1"]
    verify = [program("systemd-analyze"), "verify", *(f"{tmp_path}/{n}.service" for n in names)]
    result = subprocess.run(verify, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "wakemeter" not in result.stderr  # a misspelt key is only a warning


@pytest.mark.parametrize("abstract", [False, True])
def test_notifications_arrive(manager, tmp_path, monkeypatch, abstract):
    address = f"@wakemeter-{secrets.token_hex(8)}" if abstract else str(tmp_path / "n")
    manager.bind(address.replace("@", "\0"))
    monkeypatch.setenv("NOTIFY_SOCKET", address)
    for send in (systemd.ready, systemd.alive, systemd.stopping):
        send()
    assert [manager.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"STOPPING=1"]


def test_a_manager_that_does_not_read_holds_nothing_up(manager, tmp_path, monkeypatch):
    monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "n"))
    systemd.ready()  # not there yet
    manager.bind(str(tmp_path / "n"))
    for _ in range(2000):
        systemd.alive()
    assert manager.recv(99) == b"WATCHDOG=1"


def test_the_shore_reports_to_systemd(manager, mosquitto, tmp_path):
    manager.bind(str(tmp_path / "n"))
    (tmp_path / "shore.toml").write_text(f'broker.url = "{mosquitto.url}"\nweb.listen = "off"')
    env = os.environ | {"NOTIFY_SOCKET": str(tmp_path / "n")}
    with Wakemeter("shore", "--config", tmp_path / "shore.toml", env=env) as shore:
        assert [manager.recv(99), manager.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
        assert shore.terminate() == 0
    while (state := manager.recv(99)) == b"WATCHDOG=1":
        pass
    assert state == b"STOPPING=1"
