import http.server
import json
import threading
from urllib.parse import parse_qs, urlsplit

import pytest
from click.testing import CliRunner

from tests.support.servers import HOST, free_port, wait_until
from tests.support.shore.influx import writing
from tests.support.voyages import steady
from tests.support.voyages.blocks import KEY
from tests.support.voyages.steady import START_S, UPSTREAM, engine, running, settings
from wakemeter.cli.refill import command
from wakemeter.config.entries import Correction
from wakemeter.config.influx import Influx
from wakemeter.config.loading import load
from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import InputError
from wakemeter.link.block import Chain, Kind
from wakemeter.link.bodies import Measured, encode_samples, encode_settings, settings_digest
from wakemeter.shore.amendments import add_correction, withdraw_correction
from wakemeter.shore.influx import writer
from wakemeter.shore.influx.client import InfluxError, InfluxServer
from wakemeter.shore.store import open_store

SAILING = UPSTREAM | running()


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "POLL_S", 0.02)
    monkeypatch.setattr(writer, "LONGEST_WAIT_S", 0.1)
    with open_store(ShoreConfig(store={"path": tmp_path / "shore-data"}), create=True) as opened:
        yield opened


def add(store, *legs, chosen=None, start_s=START_S):
    chosen = chosen or settings()
    chain, body = Chain(chosen.vessel.id, KEY), encode_settings(chosen)
    measured = Measured(steady.samples(*legs, start_s=start_s), settings_digest(body), "gps")
    blocks = [chain.seal(Kind.SETTINGS, body), chain.seal(Kind.SAMPLES, encode_samples(measured))]
    store.enrol(chosen.vessel.id, blocks[0].public_key)
    store.add(blocks)


def points(server, measurement="vessel", db="wakemeter"):
    return server.query(db, f"SELECT * FROM wakemeter_{measurement}")


def refill(tmp_path, server, *arguments, version=1):
    path = tmp_path / "shore.toml"
    path.write_text(f'[influxdb]\nurl = "{server.url}"\nversion = {version}')
    return CliRunner().invoke(command, ["--config", str(path), *arguments])


def test_version_1_gets_results_and_predictions_under_their_names(store, influxdb):
    chosen = settings(engine("Bb motor"), vessel={"id": "MS Ærø 2.0"})
    add(store, (300, UPSTREAM | running("Bb motor")), chosen=chosen)
    with writing(store, url=influxdb.url, version=1, database='my "fleet"') as caught_up:
        caught_up()
    vessel, own = (points(influxdb, kind, 'my "fleet"') for kind in ("vessel", "engine"))
    assert len(vessel) == len(own) == 300
    point = vessel[200]
    assert (point["time"], point["vessel"]) == ("2026-05-12T06:03:20Z", "MS Ærø 2.0")
    assert (point["fuel_l_h"], point["lon_deg"], point["condition"]) == (120, -0.25, 0)
    assert point["predicted_fuel_l_h"] > 0
    assert point["nox_engine_out_g_h_known"] == 0 and "nox_engine_out_g_h" not in point
    assert (own[0]["engine"], own[0]["power_kw"]) == ("Bb motor", 501)


def test_version_2_route(store, victoriametrics, tmp_path, caplog):
    add(store, (60, SAILING))
    with writing(store, url=victoriametrics.url) as caught_up:
        caught_up()
    (series,) = wait_until(lambda: victoriametrics.export("wakemeter_engine_power_kw"))
    assert (series["metric"]["vessel"], series["values"]) == ("V1", [501] * 60)
    assert series["timestamps"][0] == START_S * 1000
    result = refill(tmp_path, victoriametrics, version=2)
    assert (result.exit_code, result.stdout) == (0, "V1: 60 seconds written\n")
    assert "overwritten, not removed" in caplog.text


def test_it_catches_up_after_an_outage_and_a_restart(store, influxdb, caplog):
    with writing(store, url=influxdb.url, version=1) as caught_up:
        add(store, (60, SAILING))
        caught_up()
        influxdb.kill()
        add(store, (60, SAILING), start_s=START_S + 60)
        wait_until(lambda: "cannot be reached" in caplog.text)
        influxdb.start()
        caught_up()
    add(store, (60, SAILING), start_s=START_S - 7200)
    with writing(store, url=influxdb.url, version=1) as caught_up:
        caught_up()
    assert len(points(influxdb)) == 180
    assert caplog.text.count("cannot be reached") <= 2


def test_a_withdrawn_value_is_marked_and_refill_removes_it(store, influxdb, tmp_path):
    with writing(store, url=influxdb.url, version=1) as caught_up:
        add(store, (300, SAILING))
        add(store, (10, SAILING), chosen=settings(vessel={"id": "V2"}))
        caught_up()
        # What follows shows that the last seconds were no steady sailing after all.
        add(store, (60, UPSTREAM | running(fuel_l_h=30)), start_s=START_S + 300)
        caught_up()
    query = "SELECT predicted_fuel_l_h FROM wakemeter_vessel WHERE predicted_fuel_l_h_known = 0"
    assert influxdb.query("wakemeter", query)
    result = refill(tmp_path, influxdb, "--vessel", "V1", "--from", "2026-05-12T06:04", "--json")
    assert json.loads(result.stdout) == {"seconds": {"V1": 120}}
    assert not influxdb.query("wakemeter", query)
    assert len(points(influxdb)) == 370


def test_points_follow_a_void_and_the_future_is_never_written(store, influxdb):
    void = Correction(action="void", start_s=START_S + 100, end_s=START_S + 7300, reason="a trial")
    with writing(store, url=influxdb.url, version=1) as caught_up:
        for start_s in (START_S, START_S + 3600, START_S + 7200, 2_914_642_800):
            add(store, (300, SAILING), start_s=start_s)
        caught_up()
        assert len(points(influxdb)) == 900
        add_correction(store, "V1", void, "anna")
        caught_up()
        assert len(points(influxdb)) == len(points(influxdb, "engine")) == 100 + 200
        withdraw_correction(store, "V1", void.key, "anna")
        caught_up()
        assert len(points(influxdb)) == 900


def test_refused_points_are_logged_and_passed(store, influxdb, caplog, tmp_path):
    influxdb.query("", "CREATE DATABASE wakemeter WITH DURATION 3650d")
    add(store, (60, SAILING), start_s=1_000_000_000)
    add(store, (60, SAILING))
    with writing(store, url=influxdb.url, version=1) as caught_up:
        caught_up()
    assert "400" in caplog.text and "2001-09-09" in caplog.text
    assert len(points(influxdb)) == 60
    assert "refused the points" in str(refill(tmp_path, influxdb).exception)


def test_the_wrong_version_gets_a_hint(influxdb):
    with pytest.raises(InfluxError, match="version = 1"):
        InfluxServer(Influx(url=influxdb.url)).write(b"m x=1 1\n")


def test_refill_names_what_is_wrong(store, tmp_path):
    add(store, (10, SAILING))
    away = Influx(url=f"http://{HOST}:{free_port()}")
    for arguments, code, words in [
        (["--vessel", "V9"], 2, "known vessels: 'V1'"),
        (["--to", "2020-01-01"], 2, "no data"),
        ([], 1, "cannot be reached"),
    ]:
        error = refill(tmp_path, away, *arguments).exception
        assert error.exit_code == code and words in str(error)


class Refusing(http.server.BaseHTTPRequestHandler):
    """No packaged server checks tokens, so this one records them, and quotes them in its answer."""

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.server.seen = urlsplit(self.path), self.headers["Authorization"]
        self.send_error(401, explain=self.headers["Authorization"])

    error_message_format = "%(explain)s"


@pytest.mark.parametrize(
    ("table", "path", "query", "header"),
    [
        ({"org": "a&b", "token_env": "T"}, "/api/v2/write", {"org": ["a&b"]}, "Token s3cret"),
        ({"version": 3, "token_env": "T"}, "/api/v2/write", {"bucket": ["b"]}, "Token s3cret"),
        (
            {"version": 1, "username": "me", "password_env": "T"},
            "/write",
            {"db": ["b"]},
            "Basic bWU6czNjcmV0",
        ),
    ],
)
def test_the_secret_goes_in_a_header_and_in_no_message(table, path, query, header, monkeypatch):
    monkeypatch.setenv("T", "s3cret")
    with http.server.HTTPServer((HOST, 0), Refusing) as server:
        threading.Thread(target=server.handle_request).start()
        config = Influx(url=f"http://{HOST}:{server.server_port}", bucket="b", **table)
        with pytest.raises(InfluxError, match="401") as raised:
            InfluxServer(config).write(b"m x=1 1\n")
    url, sent = server.seen
    assert (url.path, sent) == (path, header)
    assert parse_qs(url.query).items() >= (query | {"precision": ["s"]}).items()
    assert header.split()[1] not in str(raised.value)


def test_a_token_file_as_windows_saves_it(tmp_path):
    (tmp_path / "token").write_text("s3cret\r\n", encoding="utf-16")
    path = tmp_path / "shore.toml"
    path.write_text('[influxdb]\nurl = "http://localhost:1"\norg = "o"\ntoken_file = "token"')
    assert load(ShoreConfig, path).influxdb.secret() == "s3cret"


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ('url = "localhost:8086"', "http://host:port"),
        ('url = "http://me:s3cret@localhost"', "address alone"),
        ('url = "http://localhost"\ntoken = "s3cret"', "token_file"),
        ('url = "http://localhost"\ntoken_env = "T"', "needs org"),
        ('url = "http://localhost"\nversion = 3\ntoken_env = "s3cret"', "environment variable"),
        ('url = "http://localhost"\nversion = 1\nusername = "me"', "password_file"),
    ],
)
def test_wrong_settings_are_explained_without_the_secret(tmp_path, lines, words):
    path = tmp_path / "shore.toml"
    path.write_text(f"[influxdb]\n{lines}")
    with pytest.raises(InputError, match=words) as raised:
        load(ShoreConfig, path).influxdb.secret()
    assert "s3cret" not in str(raised.value)
