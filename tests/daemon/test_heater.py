"""The rule on made-up samples, and the frames on python-can's virtual buses."""

import contextlib
import threading
import time

import can
import numpy as np
import pytest

from tests.support.aboard import VESSEL, config_in
from tests.support.servers import wait_until
from wakemeter.calc.sampling.samples import Samples
from wakemeter.core.errors import InputError
from wakemeter.daemon.heater import Heaters
from wakemeter.daemon.service import serve
from wakemeter.daemon.sources import reader_for, sensor_bus

WIRING = 'bus = "engine"\nnox_bus = "nox"\nnox_address = 0x52\n'
SOURCES = """
[[source]]
type = "can"
interface = "virtual"
channel = "engine"
[[source]]
type = "can"
interface = "virtual"
channel = "nox"
heater_release = { after_s = 10 }
"""
CONFIG = VESSEL + WIRING + SOURCES
WARM = {"speed_rpm": 1200, "exhaust_temp_c": 300}
SENSOR = can.Message(arbitration_id=0x18F00F52, data=b"\xff" * 8)
# 1200 rpm at 0.125 a bit; 300 °C at 1/32 a bit from -273.
EEC1 = can.Message(arbitration_id=0x0CF00400, data=bytes.fromhex("FFFFFF8025FFFFFF"))
IC1 = can.Message(arbitration_id=0x18FEF600, data=bytes.fromhex("FFFFFFFFFFA047FF"))
RELEASE, WITHDRAWAL = "18FEDF00#FFFFFFFFFFFFFF04", "18FEDF00#FFFFFFFFFFFFFF00"


class Bench:
    def __init__(self, folder, text=CONFIG):
        self.config = config_in(folder, text)
        self.config.spool.path.mkdir(exist_ok=True)
        self.readers = [reader_for(source) for source in self.config.source]
        self.heaters, self.bus = Heaters(self.config, self.readers), self.readers[1].sensor_bus
        self.now_s, self.recent = 100, []

    def sail(self, seconds, values):
        """The bits asked for at the end. With no values, no samples come."""
        for _ in range(seconds):
            self.now_s += 1
            if values:
                columns = {f"main.{name}": np.array([value]) for name, value in values.items()}
                self.recent = [Samples.of(self.now_s, columns)]
            self.heaters.advance(self.recent, self.now_s)
        return self.bus._asked[0]

    def stop(self):
        for reader in self.readers:
            reader.stop()
        for reader in self.readers:
            reader.thread.join()


@contextlib.contextmanager
def wires():
    with can.Bus("engine", "virtual") as engine, can.Bus("nox", "virtual") as nox:
        yield engine, nox


def heard(bus):
    frames = iter(lambda: bus.recv(0), None)
    return [f"{frame.arbitration_id:08X}#{frame.data.hex().upper()}" for frame in frames]


@pytest.fixture
def released(tmp_path, monkeypatch):
    monkeypatch.setattr(sensor_bus, "LISTEN_S", 0.3)
    bench = Bench(tmp_path)
    with wires() as (engine, nox):
        for reader in bench.readers:
            reader.thread.start()
        bench.sail(11, WARM)
        time.sleep(0.1)
        start_s = time.monotonic()
        wait_until(lambda: nox.send(SENSOR) or bench.heaters.released["main.tailpipe"])
        assert time.monotonic() - start_s >= 0.3
        assert set(heard(nox)) == {RELEASE}
        yield bench, nox
        bench.stop()
        assert heard(engine) == []


@pytest.mark.parametrize(
    ("seconds", "values"),
    [
        (1, WARM | {"speed_rpm": 0}),
        (1, WARM | {"exhaust_temp_c": 119}),
        (1, {"speed_rpm": 1200}),
        (1, {"exhaust_temp_c": 300}),
        (4, None),
    ],
)
def test_a_release_takes_long_and_ends_at_once(tmp_path, seconds, values):
    bench = Bench(tmp_path)
    assert bench.sail(30, WARM | {"exhaust_temp_c": 149}) == 0
    assert bench.sail(10, WARM) == 0
    assert bench.sail(1, WARM) == 0x04
    assert bench.sail(5, WARM | {"exhaust_temp_c": 121}) == 0x04
    assert bench.sail(seconds, values) == 0
    assert bench.sail(10, WARM) == 0
    assert bench.sail(1, WARM) == 0x04


def test_a_sensor_behind_a_catalyst_waits_for_the_catalyst(tmp_path):
    more = 'aftertreatment = "scr"\nnox_engine_out_address = 0x51\n'
    bench = Bench(tmp_path, VESSEL + WIRING + more + SOURCES)
    assert bench.sail(20, WARM) == 0x01
    assert bench.sail(20, WARM | {"scr_outlet_temp_c": 60}) == 0x01
    assert bench.sail(20, WARM | {"scr_outlet_temp_c": 200}) == 0x05


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('bus = "engine"\n', "", "engine 'main' could be on that bus"),
        ('bus = "engine"', 'bus = "nox"', "engine 'main' could be on that bus"),
        ("0x52\n", '0x52\n[[engine]]\nname = "aux"\nrated_power_kw = 50', "'aux' could be"),
        ("0x52", "0x00", "allowed: 0x51"),
        ('nox_bus = "nox"\n', "", "needs an engine with that nox_bus"),
        ("after_s = 10 }", "after_s = 10 }\noptions = { can_filters = [] }", "remove can_filters"),
    ],
)
def test_unsafe_wiring_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        config_in(tmp_path, CONFIG.replace(old, new))


def test_nothing_is_sent_where_no_sensor_is_heard(tmp_path, monkeypatch):
    monkeypatch.setattr(sensor_bus, "LISTEN_S", 0)
    bus = sensor_bus.SensorBus()
    with wires() as (_, nox), can.Bus("nox", "virtual") as own:
        with bus.attached(own) as attend:
            bus.ask(0x04)
            attend(None)
        assert heard(nox) == []


def test_a_stalled_daemon_loses_the_release(released, monkeypatch):
    bench, nox = released
    monkeypatch.setattr(sensor_bus, "LEASE_S", 0.1)
    bench.sail(1, WARM)
    wait_until(lambda: not bench.heaters.released["main.tailpipe"])
    assert heard(nox)[-1] == WITHDRAWAL


def test_engine_traffic_stops_it_for_good(released, tmp_path):
    bench, nox = released
    nox.send(EEC1)
    wait_until(lambda: bench.bus.barred)
    heard(nox)
    bench.sail(20, WARM)
    time.sleep(0.45)
    assert bench.heaters.released == {"main.tailpipe": False}
    assert "0x0CF00400" in bench.readers[1].problem
    bench.stop()
    assert heard(nox) == []
    assert "heater-barred" in Bench(tmp_path).readers[1].problem


def test_the_daemon_releases_withdraws_at_its_stop_and_spares_the_engine(tmp_path, monkeypatch):
    monkeypatch.setattr(sensor_bus, "LISTEN_S", 0.3)
    config = config_in(tmp_path, CONFIG + '[wheelhouse]\nlisten = "off"\n')
    vars(config.source[1].heater_release)["after_s"] = 0  # below what a file may say
    readers, stop, sent = [reader_for(source) for source in config.source], threading.Event(), []
    daemon = threading.Thread(target=serve, args=(config, readers, stop.is_set))
    with wires() as (engine, nox):

        def sail():
            engine.send(EEC1), engine.send(IC1), nox.send(SENSOR)
            sent.extend(heard(nox))
            return len(sent) > 1

        daemon.start()
        try:
            wait_until(sail)
        finally:
            stop.set()
            daemon.join()
        *releases, last = sent + heard(nox)
        assert (set(releases), last) == ({RELEASE}, WITHDRAWAL)
        assert heard(engine) == []
