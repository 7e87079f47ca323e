import json
import socket

import pytest

from tests.support.processes import Wakemeter, run_cli
from tests.support.servers import free_port, wait_until
from tests.support.voyages.blocks import (
    START_S,
    VESSEL,
    Ship,
    assert_same,
    blocks_of,
    replayed,
    steady,
    trip,
)
from wakemeter.config.loading import load
from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import InputError, WakemeterError
from wakemeter.shore.ingest.ingest import Ingest
from wakemeter.shore.service import Shore


def config_file(folder, text):
    path = folder / "shore.toml"
    path.write_text(text)
    return path


def embedded(folder, port):
    text = f'broker.listen = "127.0.0.1:{port}"\nfleet.accept = "any"\nweb.listen = "off"'
    return config_file(folder, text)


def test_the_command_survives_a_kill_and_reports_while_running(tmp_path):
    port = free_port()
    config, blocks = embedded(tmp_path, port), blocks_of(steady(START_S, 1800, 120))
    report = ["report", "--config", config, "--vessel", VESSEL, "--json"]
    with Wakemeter("shore", "--config", config) as shore:
        wait_until(lambda: "Receiving" in shore.output)
        with Ship(f"mqtt://127.0.0.1:{port}") as before:
            before.send(b"junk")
            before.deliver(blocks[:10])
            shore.kill()
        shore.start()
        wait_until(lambda: shore.output.count("Receiving") == 2)
        with Ship(f"mqtt://127.0.0.1:{port}") as after:
            after.deliver(blocks[10:])
            done = run_cli(
                *report, "--from", "2026-05-12T06:50:43Z", "--to", "2026-05-12T09:10:43+02:00"
            )
            assert shore.terminate() == 0
    assert json.loads(done.stdout)["totals"]["fuel_l"] == pytest.approx(40)
    assert before.receipts[0].public_key == after.receipts[0].public_key
    assert "not a Wakemeter block" in shore.output
    assert "Traceback" not in shore.output

    backwards = run_cli(*report, "--from", "2026-05-12", "--to", "2026-05-12")
    assert (backwards.returncode, backwards.stdout) == (2, "")
    assert "--to must be later" in backwards.stderr


def test_the_shore_outlasts_a_broker_that_starts_late_and_dies(tmp_path, mosquitto, caplog):
    caplog.set_level("INFO", "wakemeter")
    config = config_file(tmp_path, f'broker.url = "{mosquitto.url}"\nfleet.accept = "any"')
    blocks = blocks_of(trip())
    mosquitto.kill()
    with Shore(load(ShoreConfig, config)) as shore:
        assert "cannot be reached" in caplog.text
        for part in (blocks[12:], blocks[:15]):
            caplog.clear()
            mosquitto.start()
            wait_until(lambda: "Receiving" in caplog.text)
            with Ship(shore.broker_url) as ship:
                ship.deliver(part)
            mosquitto.kill()
        assert_same(shore.store.record(VESSEL).sums, replayed(trip()))


def test_a_port_in_use_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", free_port())) as taken:
        config = load(ShoreConfig, embedded(tmp_path, taken.getsockname()[1]))
        with pytest.raises(WakemeterError, match=r"already in use.*broker\.url"), Shore(config):
            pass


def test_a_dead_part_ends_the_shore(tmp_path, monkeypatch):
    monkeypatch.setattr(Ingest, "take", lambda *_: 1 / 0)
    config = load(ShoreConfig, embedded(tmp_path, free_port()))
    with pytest.raises(ZeroDivisionError), Shore(config) as shore:
        wait_until(lambda: not shore.running)


def test_an_empty_file_gives_safe_defaults(tmp_path):
    config = load(ShoreConfig, config_file(tmp_path, ""))
    assert config.broker.embedded and config.broker.connection.url == "mqtt://127.0.0.1:1883"
    assert config.store.path == tmp_path / "shore-data"
    assert (config.fleet.accept, config.influxdb) == ("enrolled", None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('broker.listen = "0.0.0.0:1883"', "allowed: a loopback address"),
        ('broker = {url = "mqtt://127.0.0.1:1", listen = "127.0.0.1:1"}', "give url"),
        ('broker.url = "http://127.0.0.1"', "broker.url: allowed: mqtts://"),
        ('web.listen = "8080"', "web.listen: '8080' is not an address"),
        ('web.listen = "localhost:80800"', "from 1 to 65535"),
        ('fleet.accept = "all"', "'enrolled' or 'any'"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(ShoreConfig, config_file(tmp_path, text))


def test_results_go_on_to_influxdb(tmp_path, victoriametrics):
    config = embedded(tmp_path, free_port())
    config.write_text(f'{config.read_text()}\ninfluxdb.url = "{victoriametrics.url}"')
    with Shore(load(ShoreConfig, config)) as shore, Ship(shore.broker_url) as ship:
        ship.deliver(blocks_of(steady(START_S, 60, 120)))
        series = wait_until(lambda: victoriametrics.export('{__name__=~".*fuel_l_h"}'))
    assert set(series[0]["values"]) == {120}
