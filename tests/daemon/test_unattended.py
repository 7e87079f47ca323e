"""Troubles that nobody is there to mend at once."""

import socket

import pytest

from tests.support.aboard import NOON_S, VESSEL, config_in, fuel_by_second, sail, spooled
from tests.support.servers import free_port
from wakemeter.daemon.health import Health
from wakemeter.daemon.spool.spool import Spool
from wakemeter.daemon.station import Station


@pytest.mark.parametrize("login", ['ca_file = "gone"', 'username = "T1"\npassword_file = "gone"'])
def test_an_unreadable_login_stops_no_measuring(tmp_path, caplog, login):
    text = f'{VESSEL}[uplink]\nurl = "mqtts://127.0.0.1:{free_port()}"\n{login}\n'
    with Station(config_in(tmp_path, text), 0, NOON_S) as station:
        sail(station, range(40))
        assert "gone" in Health(station, [], 0).advance(40, {})["link_problem"]
        assert [each.levelname for each in caplog.records if "gone" in each.message] == ["ERROR"]
        if "password" in login:
            (tmp_path / "gone").write_text("secret")
            sail(station, range(40, 60))
            assert "gone" not in (station.link_problem or "")
    assert [fuel for _, fuel in fuel_by_second(spooled(tmp_path))][:10] == list(range(100, 110))


def test_a_salvage_feeds_the_watchdog(tmp_path, monkeypatch):
    Spool(tmp_path, "T1").close()
    with (tmp_path / "spool.sqlite").open("r+b") as file:
        file.write(b"damaged")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "n"))
        systemd.settimeout(1)
        monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "n"))
        Spool(tmp_path, "T1").close()
        assert systemd.recv(99).split() == [b"WATCHDOG=1", b"EXTEND_TIMEOUT_USEC=60000000"]


def test_a_damaged_signing_key_stops_no_measuring(tmp_path, caplog):
    with Station(config_in(tmp_path), 0, NOON_S):
        (tmp_path / "state" / "vessel.key").write_bytes(bytes(119))
    with Station(config_in(tmp_path), 0, NOON_S + 60) as station:
        sail(station, range(5))
        station.flush(5)
    old, new, *_ = blocks = spooled(tmp_path)
    assert new.public_key != old.public_key
    assert new.previous == old.digest
    assert [fuel for _, fuel in fuel_by_second(blocks)] == [100, 101, 102, 103, 104]
    assert (tmp_path / "state" / "vessel.damaged").read_bytes() == bytes(119)
    assert "fleet rotate" in caplog.text
