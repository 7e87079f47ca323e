"""Against a real Mosquitto."""

import numpy as np
import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from tests.support.aboard import (
    NOON_S,
    VESSEL,
    config_in,
    feed_fuel,
    fuel_by_second,
    measured,
    sail,
    spooled,
    uplink_toml,
)
from tests.support.servers import free_port, wait_until
from wakemeter.calc.sampling.samples import Samples
from wakemeter.core.errors import InputError, WakemeterError
from wakemeter.daemon.station import Station
from wakemeter.daemon.uplink import publish, send_window
from wakemeter.link.keys import key_text, public_bytes


@pytest.fixture(autouse=True)
def quick_resends(monkeypatch):
    monkeypatch.setattr(send_window, "WINDOW", 20)
    monkeypatch.setattr(send_window, "RESEND_S", 0.1)
    monkeypatch.setattr(send_window, "LONGEST_RESEND_S", 0.2)


@pytest.fixture
def station(tmp_path, mosquitto, shore):
    with Station(config_in(tmp_path, VESSEL + uplink_toml(mosquitto)), 0, NOON_S) as station:
        yield station


def pump_until(station, condition):
    wait_until(lambda: (station.uplink.pump(), condition())[1])


def test_a_backlog_waits_for_receipts_within_its_window_oldest_first(tmp_path, station, shore):
    shore.answers = False
    station.uplink.disconnect()
    for minute in range(30):
        feed_fuel(station, 60 * minute + 1, 100)
        station.advance(60 * minute + 61)
    station.uplink.connect()
    pump_until(station, lambda: len(shore.heard) >= 40)
    assert shore.heard[:21] == [*spooled(tmp_path)[:20], spooled(tmp_path)[0]]
    assert station.spool.backlog() == len(spooled(tmp_path)) > 30

    shore.answers = True
    assert station.uplink.drain(10)
    assert set(shore.blocks) == set(spooled(tmp_path))
    assert station.spool.backlog() == 0


def test_nothing_is_lost_with_the_broker(station, shore, mosquitto):
    assert station.uplink.drain(10)
    mosquitto.kill()
    sail(station, range(70))
    station.flush(70)
    mosquitto.start()
    assert station.uplink.drain(20)
    assert sorted(fuel_by_second(shore.blocks)) == [(NOON_S + n, 100 + n) for n in range(70)]


def test_the_first_shore_is_pinned_across_starts(tmp_path, mosquitto, shore):
    config = config_in(tmp_path, VESSEL + uplink_toml(mosquitto))
    with Station(config, 0, NOON_S) as station:
        assert station.uplink.drain(10)
    shore.key = Ed25519PrivateKey.generate()
    with Station(config, 0, NOON_S) as station:
        pump_until(station, lambda: "unknown key" in (station.uplink.problem or ""))
        assert station.spool.backlog() == 1


def test_only_the_configured_shore_releases_a_block(tmp_path, mosquitto, shore):
    true_key = Ed25519PrivateKey.generate()
    table = uplink_toml(mosquitto, f'shore_key = "{key_text(public_bytes(true_key))}"')
    with Station(config_in(tmp_path, VESSEL + table), 0, NOON_S) as station:
        pump_until(station, lambda: "unknown key" in (station.uplink.problem or ""))
        shore.client.publish("wakemeter/T1/receipts", b"not a receipt")
        assert station.spool.backlog() == 1
        shore.key = true_key
        assert station.uplink.drain(10)


def log_of(hours):
    for hour in range(hours):
        fuel_l_h = np.full(3600, 100.0)
        fuel_l_h[:100] = np.nan
        yield Samples.of(NOON_S + 1800 + 3600 * hour, {"main.fuel_l_h": fuel_l_h})


def test_publish_beside_a_running_daemon(tmp_path, mosquitto, station, shore):
    assert station.uplink.drain(10)
    config, progress = config_in(tmp_path, VESSEL + uplink_toml(mosquitto)), []
    assert publish.publish(config, log_of(25), progress.append) == progress[-1] == 25 * 3500
    seconds = [second for second, _ in fuel_by_second(shore.blocks)]
    assert len(seconds) == len(set(seconds)) == 25 * 3500
    assert {each.clock for each in measured(shore.blocks)} == {"log"}
    assert len({block.boot for block in shore.blocks}) == 2
    assert len({block.public_key for block in shore.blocks}) == 1


def test_publish_says_who_does_not_answer(tmp_path, mosquitto, monkeypatch):
    monkeypatch.setattr(publish, "PATIENCE_S", 0.7)
    with pytest.raises(WakemeterError, match="the shore has not answered"):
        publish.publish(config_in(tmp_path, VESSEL + uplink_toml(mosquitto)), log_of(1))
    nowhere = f'[uplink]\nurl = "mqtt://127.0.0.1:{free_port()}"'
    with pytest.raises(WakemeterError, match="the broker has not answered"):
        publish.publish(config_in(tmp_path, VESSEL + nowhere), log_of(1))
    with pytest.raises(InputError, match=r"\[uplink\]"):
        publish.publish(config_in(tmp_path), log_of(1))
