"""Makers' own signals. cantools' own decoder is the reference for the bulk one."""

import random

import can
import cantools
import pytest
from click.testing import CliRunner

from tests.support.aboard import NOON_S
from tests.support.wire.dbc import DBC, configure
from tests.support.wire.messages import values
from wakemeter.cli.replay import command as replay
from wakemeter.core.errors import InputError
from wakemeter.daemon.station import Station
from wakemeter.drivers.can_decoder import CanDecoder
from wakemeter.drivers.dbc_file import load_dbc
from wakemeter.drivers.frames import frames_of


def traffic(can_id, *payloads, extended=False):
    messages = [can.Message(0.5, can_id, extended, data=bytes.fromhex(p)) for p in payloads]
    return frames_of("can0", messages)


def decode(config, frames):
    found = values(CanDecoder("can0", load_dbc(config.dbc)).decode(frames))
    return next(iter(found.values()), [])


def test_units_multiplexing_and_missing_values(tmp_path):
    frames = traffic(291, "01C800", "0200D4", "01FFFF", "01FEFF", "018913", "01C8", "010000", "")
    missing = ["NOT_AVAILABLE", "ERROR", "IMPLAUSIBLE", "NOT_AVAILABLE"]
    fuel = configure(tmp_path, "Fuel")
    assert decode(fuel, frames) == [120, *missing, 0]
    assert decode(fuel, traffic(291, "01C800", extended=True)) == []
    assert decode(configure(tmp_path, "Heat", "exhaust_temp_c"), frames) == [100]
    absent = configure(tmp_path, "Heat", "exhaust_temp_c", "not_available = [212]")
    assert decode(absent, frames) == ["NOT_AVAILABLE"]
    floats = traffic(292, "0000C03F", "0100807F")
    assert decode(configure(tmp_path, "Flow"), floats) == [1.5, "NOT_AVAILABLE"]


def test_j1939_messages_match_by_address_at_any_priority(tmp_path):
    config = configure(tmp_path, "Speed", "speed_rpm", "address = 3")
    frames = traffic(0x0CFF0003, "401F", "00FE", "00FB", extended=True)
    assert decode(config, frames) == [1000, "ERROR", "NOT_AVAILABLE"]
    assert decode(config, traffic(0x18FF0004, "401F", extended=True)) == []


def test_any_layout_reads_as_in_cantools(tmp_path):
    rng = random.Random(1)
    for _ in range(40):
        length, order, sign = rng.randint(1, 64), rng.choice("01"), rng.choice("+-")
        start = rng.randint(0, 64 - length) ^ (7 if order == "0" else 0)
        dbc = f'VERSION ""\nBO_ 1 M: 8 E\n SG_ S : {start}|{length}@{order}{sign} (0.5,-3) '
        dbc += '[0|0] "L/h" E\n'
        payloads = [rng.randbytes(8) for _ in range(10)]
        reference = cantools.database.load_string(dbc, "dbc")
        config = configure(tmp_path, "S", more="not_available = []", dbc=dbc)
        assert decode(config, traffic(1, *(p.hex() for p in payloads))) == pytest.approx(
            [reference.decode_message(1, payload)["S"] for payload in payloads], rel=1e-12
        )


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        ({"name": "Feul"}, "not in the file, which has Engine.Page"),
        ({"name": "Bare"}, "write Engine.Bare or Maker.Bare"),
        ({"name": "Engine.Bare"}, "gives no unit"),
        ({"name": "Heat"}, "'°F' does not convert to fuel_l_h"),
        ({"name": "Speed", "signal": "speed_rpm"}, "set address"),
        ({"name": "Fuel", "signal": "fuel"}, "'fuel' is not a signal"),
        ({"name": "Fuel", "engine": "port"}, "allowed: a measured engine"),
        ({"name": "Fuel", "more": "not_available = [70000]"}, "does not fit its 16 bits"),
        ({"name": "Fuel", "dbc": "no database"}, "not a valid DBC file"),
        ({"name": "Flow", "dbc": DBC.replace("0|32", "40|32")}, "does not fit"),
        ({"name": "Flow", "dbc": DBC.replace("Meter: 8", "Meter: 64")}, "up to 8"),
    ],
)
def test_mistakes_are_named(tmp_path, mapping, message):
    with pytest.raises(InputError, match=message):
        load_dbc(configure(tmp_path, **mapping).dbc)


def test_live_and_in_replay(tmp_path):
    with Station(configure(tmp_path, "Fuel"), 0, NOON_S) as station:
        station.pipeline.feed_can(traffic(291, "01C800"))
        station.advance(2)
        assert station.recent[0].value("main.fuel_l_h").tolist() == [120]
    log, export = tmp_path / "log", tmp_path / "out.csv"
    log.write_text(f"({NOON_S}.500000) can0 123#01C800\n")
    arguments = [log, "--config", tmp_path / "vessel.toml", "--export", export]
    result = CliRunner().invoke(replay, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    header, row = (line.split(",") for line in export.read_text().splitlines())
    assert float(row[header.index("main.fuel_l_h")]) == 120
