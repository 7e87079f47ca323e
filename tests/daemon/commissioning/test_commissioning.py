import json
import time

import pytest
from click.testing import CliRunner

from tests.support.aboard import VESSEL, config_in, fix, fuel_frame, uplink_toml, write_config
from tests.support.servers import free_port, wait_until
from tests.support.threads import in_thread
from wakemeter.cli import doctor, inspect
from wakemeter.config.loading import load
from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import InputError
from wakemeter.daemon.commissioning import computer
from wakemeter.daemon.service import serve
from wakemeter.daemon.sources import reader_for
from wakemeter.shore.service import Shore


def invoke(module, *args):
    return CliRunner().invoke(module.command, [*map(str, args)], catch_exceptions=False)


def examine(path):
    done = invoke(doctor, "--config", path, "--seconds", 1, "--json")
    result = json.loads(done.stdout)
    assert done.exit_code == (0 if result["ok"] else 1)
    return result, {check["name"]: check for check in result["checks"]}


def talking(can_server, serial_pty, line=lambda: fix(time.time())):
    def talk(stop):
        while not stop.wait(0.1):
            can_server.send(*fuel_frame(100))
            serial_pty.write(line())

    return in_thread(talk)


def shore_on(folder, broker, accept):
    (folder / "shore.toml").write_text(
        f'web.listen = "off"\nbroker.url = "{broker.url}"\nfleet.accept = "{accept}"'
    )
    return Shore(load(ShoreConfig, folder / "shore.toml"))


def test_inspect_gives_rates_reasons_and_settings_that_load(tmp_path):
    # 100 L/h; then not available, error, and 3200 L/h.
    fuel = ["D007"] * 7 + ["FFFF", "00FE", "00FA"]
    lines = [
        f"({1778587200 + n / 10:.6f}) {bus} 18FEF203#{word}FFFFFFFFFFFF\n"
        for n, word in enumerate(fuel)
        for bus in ("can0", "can1")
    ]
    (tmp_path / "a.log").write_text("".join(lines))
    result = json.loads(invoke(inspect, tmp_path / "a.log", "--json").stdout)
    assert [device["device"] for device in result["devices"]] == ["0x03 on can0", "0x03 on can1"]
    (signal,) = result["devices"][0]["signals"]
    assert (signal["signal"], signal["rate_hz"], signal["latest"]) == ("fuel_l_h", 10, 100)
    assert signal["missing"] == {"not_available": 1, "error": 1, "implausible": 1}
    config = config_in(tmp_path, result["config"])
    assert [(engine.bus, engine.address) for engine in config.engine] == [("can0", 3), ("can1", 3)]
    assert [source.name for source in config.source] == ["can0", "can1"]
    assert "10 % not available" in invoke(inspect, tmp_path / "a.log").stdout


def test_inspect_listens_and_never_transmits(tmp_path, can_server, serial_pty):
    bus = ["--can", "can0", "--interface", "socketcand", "--option", "host=127.0.0.1"]
    bus += ["--option", f"port={can_server.port}"]
    with talking(can_server, serial_pty):
        done = invoke(inspect, *bus, "--port", serial_pty.port, "--seconds", 1, "--json")
    result = json.loads(done.stdout)
    latest = {s["signal"]: s["latest"] for device in result["devices"] for s in device["signals"]}
    assert (latest["fuel_l_h"], latest["sog_kmh"], result["warnings"]) == (100, 9.26, [])
    can, gps = config_in(tmp_path, result["config"]).source
    assert (can.options["port"], gps.port) == (can_server.port, serial_pty.port)
    assert not can_server.received


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ([], "either logs"),
        (["a.log", "--can", "bench"], "either logs"),
        (["--can", "bench", "--option", "fast"], "KEY=VALUE"),
        (["--can", "bench", "--interface", "sockcan"], "allowed: "),
        (["--port", "loop://", "--baudrate", 1], "--baudrate"),
    ],
)
def test_inspect_names_wrong_usage(args, message):
    with pytest.raises(InputError, match=message):
        invoke(inspect, *args)


def test_doctor_passes_and_leaves_the_record_alone(tmp_path, can_server, serial_pty, mosquitto):
    sources = can_server.source_toml() + serial_pty.source_toml()
    page = f'[wheelhouse]\nlisten = "127.0.0.1:{free_port()}"\n'
    config = config_in(tmp_path, VESSEL + sources + uplink_toml(mosquitto) + page)
    readers = [reader_for(source) for source in config.source]
    with shore_on(tmp_path, mosquitto, "any") as shore, talking(can_server, serial_pty):
        result, checks = examine(tmp_path / "vessel.toml")
        assert [name for name in checks if checks[name]["status"] != "ok"] in (
            ["receipt"],
            ["disk", "receipt"],  # a test machine may be short of room
        )
        assert result["ok"]
        assert result["key"] == shore.store.key("T1").hex()
        assert (shore.store.span("T1"), shore.store.gaps("T1")) == (None, [])
        assert shore.store.notes("T1", "health") == {}

        with in_thread(lambda stop: serve(config, readers, stop.is_set)):
            wait_until(lambda: (computer.daemon_health(config) or {}).get("clock") == "gps")
            wait_until((config.spool.path / "shore.pub").exists)
            result, checks = examine(tmp_path / "vessel.toml")
            assert shore.store.notes("T1", "health")["latest"]["online"]
        assert result["ok"]
        assert checks[f"source {serial_pty.port}"]["message"] == "the running daemon hears it"
        assert {checks[name]["status"] for name in ("receipt", "clock", "engine main")} == {"ok"}
        assert shore.store.gaps("T1") == []
    assert not can_server.received


def test_doctor_says_what_to_mend(tmp_path, can_server, serial_pty, mosquitto):
    sources = can_server.source_toml() + serial_pty.source_toml()
    sources += f"[[source]]\ntype = 'nmea0183'\nport = '{tmp_path}/unplugged'\n"
    engine = "address = 1\nnox_address = 0x52\n"
    path = write_config(tmp_path, VESSEL + engine + sources + uplink_toml(mosquitto))
    noise = talking(can_server, serial_pty, lambda: b"$GP\xfe\x80*00\r\n")
    with shore_on(tmp_path, mosquitto, "enrolled"), noise:
        result, checks = examine(path)
    failed = {
        name: check["remedy"] for name, check in checks.items() if check["status"] == "failed"
    }
    assert not result["ok"]
    assert "baudrate" in failed.pop(f"source {serial_pty.port}")
    assert "plugged in" in failed.pop(f"source {tmp_path}/unplugged")
    assert "enrolled" in failed.pop("receipt")
    assert set(failed) == {"engine main", "main.nox_tailpipe_ppm"}


def test_doctor_believes_only_the_shores_key_and_misses_a_broker(tmp_path, serial_pty, mosquitto):
    uplink = uplink_toml(mosquitto, f'shore_key = "{"ab" * 32}"')
    path = write_config(tmp_path, VESSEL + serial_pty.source_toml() + uplink)
    with shore_on(tmp_path, mosquitto, "any"):
        _, checks = examine(path)
    assert "not the shore's key" in checks["receipt"]["message"]
    assert checks[f"source {serial_pty.port}"]["message"] == "silent"
    mosquitto.kill()
    done = invoke(doctor, "--config", path, "--seconds", 1)
    assert (done.exit_code, "failed  broker" in done.stdout) == (1, True)
    assert "has the public key" in done.stdout


def test_a_bad_disk_and_an_unset_clock_fail(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    assert computer.check_disk(tmp_path / "file" / "state").status == "failed"
    assert computer.check_clock(3600, False).status == "warning"
    monkeypatch.setattr(time, "time", lambda: 1000.0)
    assert computer.check_clock(None, False).status == "failed"
