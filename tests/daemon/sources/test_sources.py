import contextlib
import itertools
import time

import can
import numpy as np
import pytest

from tests.support.aboard import NOON_S, config_in, feed_fuel, fix
from tests.support.servers import wait_until
from tests.support.threads import running
from wakemeter.calc.sampling.samples import merge
from wakemeter.config.onboard import CanSource, NmeaSource
from wakemeter.daemon import sources
from wakemeter.daemon.station import Station


class Sink:
    def __init__(self):
        self.ids = []

    def feed_can(self, frames):
        self.ids += frames.can_id.tolist()


def bus_reader():
    return sources.CanReader(CanSource(type="can", interface="virtual", channel="bench"))


def test_retries_slow_down_and_start_afresh_once_heard(monkeypatch):
    reader, waits, attempts = bus_reader(), [], itertools.count()

    class Failing(contextlib.nullcontext):
        def __init__(self, *_, **__):
            super().__init__(self)
            self.frames = [can.Message(arbitration_id=1)] if next(attempts) == 7 else []

        def recv(self, _):
            if not self.frames:
                raise can.CanOperationError("Network is down")
            return self.frames.pop()

    monkeypatch.setattr(can, "Bus", Failing)
    monkeypatch.setattr(reader._stopping, "wait", waits.append)
    monkeypatch.setattr(reader._stopping, "is_set", lambda: len(waits) == 9)
    reader.thread.run()
    assert waits == [0.5, 1, 2, 4, 8, 10, 10, 0.5, 1]
    assert reader.problem == "Network is down"
    reader.hand_over(sink := Sink())
    assert sink.ids == [1]


def test_a_full_queue_drops_the_oldest_and_says_so(monkeypatch, caplog):
    monkeypatch.setattr(sources.CanReader, "queue_limit", 2)
    with can.Bus("bench", "virtual") as bus, running(bus_reader()) as reader:
        assert reader.heard_ago_s is None
        wait_until(lambda: bus.send(can.Message()) or reader.heard_ago_s is not None)
        for can_id in range(1, 1001):
            bus.send(can.Message(arbitration_id=can_id))
        wait_until(lambda: reader._arrivals[-1][1][-1].arbitration_id == 1000)
    reader.hand_over(sink := Sink())
    assert sink.ids == list(range(1001 - len(sink.ids), 1001))
    assert 0 < len(sink.ids) <= 2 * sources.can_bus.BATCH_FRAMES
    assert "fell behind" in caplog.text


def test_a_silent_gateway_is_reopened(monkeypatch, can_server):
    monkeypatch.setattr(sources.reader, "_NETWORK_SILENCE_S", 0.1)
    options = {"host": "127.0.0.1", "port": can_server.port}
    source = CanSource(type="can", interface="socketcand", channel="can0", options=options)
    with running(sources.CanReader(source)) as reader:
        wait_until(lambda: reader.problem == "silent for 0.1 s")
        monkeypatch.undo()
        wait_until(lambda: can_server.send(0x18FEF200, bytes(8)) or reader.problem is None)


def test_a_port_has_one_reader(serial_pty):
    source = NmeaSource(type="nmea0183", port=serial_pty.port)
    with running(sources.NmeaReader(source)) as first:
        wait_until(lambda: serial_pty.write(b"\r\n") or first.heard_ago_s is not None)
        with running(sources.NmeaReader(source)) as second:
            wait_until(lambda: second.problem)
    assert "exclusively" in second.problem
    assert first.problem is None


def test_a_lost_bus_goes_stale_while_the_gps_goes_on(tmp_path):
    with Station(config_in(tmp_path), 0, time.time()) as station:
        for n in range(15):
            station.pipeline.feed_nmea("gps", [(n + 0.1, fix(NOON_S + n))])
            if n < 5:
                feed_fuel(station, n + 0.5, 100)
            station.advance(n + 1)
        samples = merge(station.recent, NOON_S + 4, NOON_S + 13)
    assert samples.value("main.fuel_l_h")[:3].tolist() == [100] * 3
    assert np.isnan(samples.value("main.fuel_l_h")[3:]).all()
    assert samples.value("sog_kmh") == pytest.approx(9.26)
