"""Makers' signals and two receivers, from files to totals. All logs are constructed."""

from functools import reduce
from operator import xor

import pytest
from click.testing import CliRunner
from pytest import approx

from tests.support.aboard import VESSEL, config_in
from tests.support.summaries import cli_json
from tests.support.wire.dbc import DBC, configure
from wakemeter.calc.sampling.readings import Channel, Device
from wakemeter.calc.sampling.routing import discover
from wakemeter.cli.replay import command
from wakemeter.core.errors import InputError


def test_a_dbc_signal_replays_to_litres(tmp_path):
    (tmp_path / "maker.dbc").write_text(DBC, encoding="cp1252")
    (tmp_path / "v.toml").write_text(
        '[vessel]\nid = "test"\n[[engine]]\nname = "port"\nrated_power_kw = 600\n'
        '[[dbc]]\nfile = "maker.dbc"\n'
        '[[dbc.signal]]\nname = "Fuel"\nsignal = "fuel_l_h"\nengine = "port"\n'
    )
    # 2.00 L/min for 10 minutes, with another page of the same message in between.
    (tmp_path / "can.log").write_text(
        "".join(
            f"({at_s}.100000) can0 123#01C800\n({at_s}.600000) can0 123#0200D4\n"
            for at_s in range(1778565600, 1778566200)
        )
    )
    summary = cli_json("replay", tmp_path / "can.log", "--config", tmp_path / "v.toml")
    assert summary["totals"]["fuel_l"] == approx(20, rel=0.002)


def test_a_mapped_meter_must_be_declared(tmp_path):
    with pytest.raises(InputError, match="has a meter: set fuel_meter"):
        configure(tmp_path, "Flow", "fuel_supply_l_h")
    for target in ("main.fuel_supply_l_h [L/h]", "fuel_supply_l_h [L/h]", "fuel_return_l_h"):
        with pytest.raises(InputError, match="meter: set fuel_meter"):
            config_in(tmp_path, VESSEL + f'[table.columns]\n"AI 1" = "{target}"\n')


def test_a_fuel_supply_shows_an_engine():
    assert len(discover([Channel("fuel_supply_l_h", Device("j1939", "can0", 3))]).engine) == 1


def fix(talker, second, north_m):
    minutes = 30 + (north_m + 3 * second) / 1854
    time = f"12{second // 60:02}{second % 60:02}"
    body = f"{talker}RMC,{time},A,51{minutes:08.5f},N,00600.0,E,,,120526,,"
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


def test_a_replayed_export_does_not_count_the_jump_between_receivers(tmp_path):
    log, export = tmp_path / "nmea.log", tmp_path / "seconds.csv"
    log.write_text(
        "".join(fix("GP", s, 0) * (s < 200) + fix("GN", s, 80) * (s > 20) for s in range(600))
    )
    totals = cli_json("replay", log, "--export", export)["totals"]
    assert totals["hours"] == approx(600 / 3600)  # the second receiver takes over the clock
    km = totals["distance_km"]
    assert km == approx(600 * 3 / 1000, rel=0.02)
    assert cli_json("replay", export)["totals"]["distance_km"] == approx(km, rel=0.001)


def test_an_engine_only_seen_stopped_says_why_its_fuel_is_unknown(tmp_path):
    seconds = [*range(1778565600, 1778565610), *range(1778565700, 1778565710)]
    rows = "".join(
        f"{at_s},{0 if at_s in seconds else ''},1\n" for at_s in range(seconds[0], seconds[-1])
    )
    (tmp_path / "t.csv").write_text("time,main.speed_rpm,depth_m\n" + rows)
    summary = cli_json("replay", tmp_path / "t.csv")
    assert summary["totals"]["fuel_l"] is None
    assert any("may have run while it was silent" in text for text in summary["warnings"])


def test_made_up_dates_are_not_published(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "wakemeter.daemon.uplink.publish.publish", lambda config, samples, **options: 1
    )
    monkeypatch.chdir(tmp_path)
    (tmp_path / "v.toml").write_text(VESSEL + '[uplink]\nurl = "mqtt://127.0.0.1"\n')
    (tmp_path / "gps.log").write_text("".join(fix("GP", second, 0) for second in range(30)))
    (tmp_path / "uptime.csv").write_text("Time [s],main.fuel_l_h\n0,60\n1,60\n2,60\n")
    arguments = ["gps.log", "uptime.csv", "--config", "v.toml", "--publish"]
    assert "uptime.csv has none" in str(CliRunner().invoke(command, arguments).exception)
    dated = [*arguments, "--offset", "uptime.csv=2026-05-12T12:00Z"]
    assert CliRunner().invoke(command, dated).exit_code == 0
