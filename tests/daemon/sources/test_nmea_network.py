import itertools
import json
import socket
import time
from functools import reduce
from operator import xor

import pytest
from click.testing import CliRunner

from tests.support.aboard import fix
from tests.support.processes import Process
from tests.support.servers import HOST, free_port, program, wait_until
from tests.support.threads import in_thread, running
from wakemeter.cli import inspect
from wakemeter.config.onboard import NmeaSource
from wakemeter.daemon.sources import reader_for
from wakemeter.drivers.nmea0183.gpsd import GpsdSession


class Streams(dict):
    def feed_nmea(self, port, chunks):
        self[port] = self.get(port, b"") + b"".join(data for _, data in chunks)
        return 0

    def of(self, reader):
        reader.hand_over(self)
        return self.get(reader.name, b"")


def reading(url):
    return running(reader_for(NmeaSource(type="nmea0183", port=url)))


def free_udp_port():
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        link.bind((HOST, 0))
        return link.getsockname()[1]


def send(data, port, sender=HOST):
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        link.bind((sender, 0))
        link.sendto(data, (HOST, port))


def test_tcp_is_reopened_when_the_gateway_hangs_up():
    heard, lines = Streams(), [fix(0), fix(1)]
    with socket.create_server((HOST, 0)) as server:
        server.settimeout(30)
        with reading(f"tcp://{HOST}:{server.getsockname()[1]}") as reader:
            for line in lines:
                with server.accept()[0] as link:
                    link.sendall(line)
            wait_until(lambda: heard.of(reader) == b"".join(lines))


def test_inspect_keeps_udp_senders_apart_and_needs_no_line_end():
    port = free_udp_port()

    def talk(stop):
        while not stop.wait(0.1):
            for sender in (HOST, "127.0.0.2"):
                send(fix(time.time()).strip(), port, sender)

    with in_thread(talk):
        options = ["--port", f"udp://{HOST}:{port}", "--seconds", "1", "--json"]
        result = json.loads(CliRunner().invoke(inspect.command, options).stdout)
    speeds = [s for d in result["devices"] for s in d["signals"] if s["signal"] == "sog_kmh"]
    assert [speed["latest"] for speed in speeds] == [9.26, 9.26]
    assert f"udp://{HOST}:{port}" in result["config"]
    assert not result["warnings"]


def test_of_two_receivers_on_a_real_gpsd_one_is_followed():
    port, heard = free_port(), Streams()
    receivers = {b"5150": free_udp_port(), b"5250": free_udp_port()}
    seconds = itertools.count(int(time.time()))

    def several_fixes():
        body = fix(next(seconds))[1:-5]
        for latitude, receiver in receivers.items():
            moved = body.replace(b"5150.0000", latitude + b".0000")
            send(b"$%s*%02X\r\n" % (moved, reduce(xor, moved)), receiver)
        return heard.of(reader).count(b"RMC") >= 10

    devices = [f"udp://{HOST}:{receiver}" for receiver in receivers.values()]
    with (
        Process([program("gpsd"), "-N", "-n", "-b", "-S", port, *devices]),
        reading(f"gpsd://{HOST}:{port}") as reader,
    ):
        wait_until(several_fixes, 15)
    assert sum(latitude + b".0000" in heard.of(reader) for latitude in receivers) == 1
    assert b"{" not in heard.of(reader)


def test_a_receiver_without_a_fix_is_given_up():
    def report(device, mode):
        return json.dumps({"class": "TPV", "device": device, "mode": mode}).encode() + b"\r\n"

    session = GpsdSession(0)
    assert b'"device": "b"' in session.feed(1, b"{cut\n" + report("a", 1) + report("b", 3))[1]
    assert session.feed(9, report("a", 3) + fix(0)) == (fix(0), b"")
    with pytest.raises(TimeoutError):
        session.feed(12, report("a", 3) + report("b", 1))
