import json
import os
import socket
from types import SimpleNamespace
from urllib.request import urlopen

from tests.support.aboard import GPS, NOON_S, VESSEL, config_in, feed_fuel, fix, write_config
from tests.support.processes import Wakemeter
from tests.support.servers import free_port
from wakemeter.daemon.health import Health
from wakemeter.daemon.station import Station


def sent_in(folder, seconds, problem_at, overflows_at=lambda n: 0):
    sent, reader = {}, SimpleNamespace(name="can0", problem=None, heard_ago_s=0, overflows=0)
    uplink = SimpleNamespace(connected=True, problem=None)
    uplink.send_health = lambda health: sent.update({health["uptime_s"]: health})
    with Station(config_in(folder), 0, NOON_S) as station:
        station.pipeline.feed_nmea("gps", [(0.1, fix(NOON_S))])
        feed_fuel(station, 0.5, 100)
        station.advance(2)
        station.uplink, health = uplink, Health(station, [reader], 0)
        for n in range(seconds):
            reader.problem, reader.overflows = problem_at(n), overflows_at(n)
            health.advance(n, {})
    return sent


def test_health_goes_ashore_on_change_and_every_five_minutes(tmp_path):
    sent = sent_in(tmp_path, 700, lambda n: "unplugged" if n >= 20 else None)
    assert list(sent) == [0, 20, 320, 620]
    assert sent[20]["sources"] == {"can0": "unplugged"}
    assert sent[0]["sensors"] == {"main.fuel_l_h": "good", "lat_deg": "good"}
    assert (sent[0]["lat_deg"], sent[0]["clock"]) == (51.8333, "gps")
    assert len(json.dumps(sent[0], allow_nan=False)) < 500


def test_a_queue_overflow_goes_ashore_at_once(tmp_path):
    sent = sent_in(tmp_path, 30, lambda n: None, lambda n: 7 if n >= 20 else 0)
    assert {n: health["overflows"] for n, health in sent.items()} == {0: 0, 20: 7}


def test_flapping_costs_one_message_a_minute(tmp_path):
    assert 10 <= len(sent_in(tmp_path, 600, lambda n: "loose" if n % 2 else None)) <= 13


def test_the_daemon_serves_the_page_and_tells_systemd(tmp_path):
    listen = f"127.0.0.1:{free_port()}"
    path = write_config(tmp_path, VESSEL + GPS + f'[wheelhouse]\nlisten = "{listen}"\n')
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "n"))
        systemd.settimeout(30)
        env = {**os.environ, "NOTIFY_SOCKET": str(tmp_path / "n")}
        with Wakemeter("run", "--config", path, env=env) as daemon:
            assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
            with urlopen(f"http://{listen}/state.json") as response:
                state = json.load(response)
            assert daemon.terminate() == 0
        while (message := systemd.recv(99)) == b"WATCHDOG=1":
            pass
    assert message == b"STOPPING=1"
    assert state["live"]["fuel_l_h"] is None
    assert state["health"]["sources"] == {"loop://": "silent"}
