import json
import time

import numpy as np
import pytest
from click.testing import CliRunner

from tests.support.aboard import NOON_S, VESSEL, config_in, write_config
from tests.support.modbus import modbus_server, serial_line
from tests.support.servers import HOST, free_port, wait_until
from tests.support.threads import running
from wakemeter.cli import doctor
from wakemeter.core.errors import InputError
from wakemeter.daemon.sources import reader_for
from wakemeter.daemon.station import Station
from wakemeter.drivers.modbus import ModbusDecoder, requests_for

METERED = VESSEL + 'fuel_meter = "supply_return"\n'
NET = VESSEL + 'fuel_meter = "net"\n'


def line(port, *registers, vessel=METERED):
    text = f"{vessel}[[source]]\ntype = 'modbus'\nport = '{port}'\ntimeout_s = 0.3\n"
    for signal, keys in registers:
        text += f"[[source.read]]\nsignal = '{signal}'\nengine = 'main'\nformat = 'int16'\n"
        text += keys.replace(", ", "\n") + "\n"
    return text


class Heard(list):
    def feed_readings(self, readings):
        self.extend(readings)

    def of(self, reader, signal):
        reader.hand_over(self)
        return [(r.time_s[0], r.value[0]) for r in self if r.channel.signal == signal]


def test_rtu_goes_on_past_silent_units_and_an_unplugging(tmp_path):
    port, heard = tmp_path / "ttyUSB1", Heard()
    text = line(
        port,
        ("exhaust_temp_c", "unit = 1, address = 0"),
        ("coolant_temp_c", "unit = 2, address = 0"),
        ("fuel_supply_l_h", "unit = 3, address = 1, table = 'input'"),
    )
    reader = reader_for(config_in(tmp_path, text).source[0])
    with running(reader):
        wait_until(lambda: "No such file" in (reader.problem or ""))
        units = {1: [400], 2: [80], 3: [0, 250]}
        with serial_line(port) as far, modbus_server(units, far, silent={1, 2}) as functions:
            wait_until(lambda: len(heard.of(reader, "fuel_supply_l_h")) >= 3)
            assert reader.problem == "unit 1 does not answer; unit 2 does not answer"
        times_s, values = zip(*heard.of(reader, "fuel_supply_l_h"), strict=True)
        assert set(values) == {250}
        assert np.diff(times_s).max() < 3  # it never went stale
        assert not heard.of(reader, "exhaust_temp_c")
        assert set(functions) == {3, 4}
        wait_until(lambda: "unit" not in reader.problem)
        with serial_line(port) as far, modbus_server(units, far):
            wait_until(lambda: reader.problem is None)
            wait_until(lambda: heard.of(reader, "exhaust_temp_c"))
    assert heard.of(reader, "exhaust_temp_c")[0][1] == 400


def test_tcp_is_reopened_when_its_server_returns(tmp_path):
    port, heard = free_port(), Heard()
    text = line(f"tcp://{HOST}:{port}", ("speed_rpm", "address = 0"))
    with running(reader_for(config_in(tmp_path, text).source[0])) as reader:
        with modbus_server({1: [900]}, port):
            wait_until(lambda: heard.of(reader, "speed_rpm"))
        wait_until(lambda: reader.problem)
        with modbus_server({1: [1200]}, port):
            wait_until(lambda: heard.of(reader, "speed_rpm")[-1][1] == 1200)
    assert {value for _, value in heard.of(reader, "speed_rpm")} == {900, 1200}


def test_doctor_names_each_register(tmp_path):
    port = free_port()
    text = line(
        f"tcp://{HOST}:{port}",
        ("fuel_supply_l_h", "address = 0, scale = 0.1"),
        ("exhaust_temp_c", "address = 1, error_codes = [32767]"),
        ("fuel_return_l_h", "address = 500"),
    )
    with modbus_server({1: [3005, 32767]}, port):
        options = ["--config", str(write_config(tmp_path, text)), "--seconds", "1", "--json"]
        result = CliRunner().invoke(doctor.command, options, catch_exceptions=False)
    said = {check["message"]: check["status"] for check in json.loads(result.stdout)["checks"]}
    assert said["fuel_supply_l_h is 300.5 L/h"] == "ok"
    assert said["exhaust_temp_c gives an error"] == "failed"
    assert said["unit 1, holding 500: illegal address"] == "failed"
    assert said["its fuel meter gives no fuel_return_l_h"] == "failed"


def test_the_daemon_records_every_litre_of_a_slow_counter(tmp_path):
    text = line("line", ("fuel_supply_l_h", "address = 0, pulses_per_l = 10"))
    config = config_in(tmp_path, text)
    decoder, (request,) = ModbusDecoder(config.source[0]), requests_for(config.source[0].read)
    with Station(config, 0, max(time.time(), NOON_S) + 0.37) as station:
        for n in range(100):
            count = round(0.7 * np.clip(n - 10, 0, 70))
            station.pipeline.feed_readings(decoder.decode(n + n % 3 / 10, request, [count]))
            station.advance(n + 0.9)
        flows = [piece.value("main.fuel_supply_l_h") for piece in station.recent]
    assert np.concatenate(flows).sum() / 3600 == pytest.approx(4.9, abs=0.001)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (line("x", ("speed_rpm", "address = 0, unit = 0")), "1 to 247"),
        (line("x", ("speed_rpm", "address = 70000")), r"source\[1\].read\[1\].address"),
        (line("x", ("rpm", "address = 0")), "not a signal"),
        (line("x", ("speed_rpm", "address = 0, pulses_per_l = 2")), "gives a flow"),
        (line("x", ("fuel_return_l_h", "address = 0"), vessel=NET), "supply_return"),
        (line("x", ("speed_rpm", "address = 0")).replace("'main'", "'aft'"), "'aft'"),
        (line("x", *[("speed_rpm", "address = 0")] * 2), "two registers"),
        (line("tcp://:502", ("speed_rpm", "address = 0")), "tcp://host:port"),
        (line("x", ("fuel_supply_l_h", "address = 0"), vessel=VESSEL), "set fuel_meter"),
        (line("x"), "read is required"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        config_in(tmp_path, text)
