"""CPU and memory of `wakemeter run` on a saturated bus, beside a bare python-can receive loop."""

import argparse
import contextlib
import http.client
import itertools
import re
import sys
import tempfile
import threading
import time
from pathlib import Path

from benchmarks.onboard.rig import (
    UNDER_WAY_S,
    cpu_s,
    forgetful_shore,
    proc_number,
    verdict,
    vessel_toml,
)
from tests.support.aboard import uplink_toml, write_config
from tests.support.buses import SerialPty, SocketcandServer
from tests.support.processes import Process
from tests.support.servers import Mosquitto, free_port, wait_until
from wakemeter.sim import Scenario, simulate

FRAMES_PER_S = 1900
BURSTS_PER_S = 100
WARM_UP_S = 5

# The real command, with a count of the frames that reach the decoder.
DAEMON = """
import atexit
from wakemeter.cli.main import main
from wakemeter.daemon.pipeline import Pipeline
count, feed = 0, Pipeline.feed_can
def counting(pipeline, frames):
    global count
    count += len(frames)
    feed(pipeline, frames)
Pipeline.feed_can = counting
atexit.register(lambda: print(count, "frames decoded"))
main()
"""
PEER = """
import sys
sys.modules["asammdf"] = None  # python-can would load it, and the daemon does not
import can
bus = can.Bus("can0", "socketcand", host="127.0.0.1", port=int(sys.argv[1]))
print("Listening", flush=True)
while True:
    bus.recv(0.2)
"""


def saturated(voyage, second):
    """One second's traffic at real rates, each frame repeated until the bus is full."""
    _, can_ids, data = voyage.can_frames(second, second + 1)
    frames = list(zip(can_ids.tolist(), map(bytes, data), strict=True))
    # Repeating the parts of a long message would break it.
    single = itertools.cycle(each for each in frames if each[0] >> 16 & 0xFF not in (0xEB, 0xEC))
    return frames + list(itertools.islice(single, FRAMES_PER_S - len(frames)))


def play(voyage, seconds, bus, port):
    start_s, size = time.monotonic(), FRAMES_PER_S // BURSTS_PER_S
    for n, second in enumerate(seconds):
        frames = saturated(voyage, second)
        port.write(b"".join(line for _, line in voyage.nmea_lines(second, second + 1)))
        for burst in range(BURSTS_PER_S):
            bus.send_many(frames[burst * size : (burst + 1) * size])
            time.sleep(max(start_s + n + (burst + 1) / BURSTS_PER_S - time.monotonic(), 0))


@contextlib.contextmanager
def watching(page_port):
    """Asks for the state each second, as an open wheelhouse page does. Gives the statuses."""
    statuses, done = [], threading.Event()

    def poll():
        while not done.wait(1):
            with contextlib.closing(http.client.HTTPConnection("127.0.0.1", page_port)) as page:
                page.request("GET", "/state.json")
                response = page.getresponse()
                response.read()
                statuses.append(response.status)

    tablet = threading.Thread(target=poll)
    tablet.start()
    try:
        yield statuses
    finally:
        done.set()
        tablet.join()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=60)
    seconds = parser.parse_args().seconds
    voyage, page_port = simulate(Scenario(fast_rate_hz=None)), free_port()
    with (
        tempfile.TemporaryDirectory() as folder,
        Mosquitto(Path(folder)) as broker,
        SocketcandServer() as bus,
        SerialPty(folder) as port,
    ):
        shore = forgetful_shore(broker)
        text = vessel_toml(folder) + bus.source_toml() + port.source_toml() + uplink_toml(broker)
        text += f'[wheelhouse]\nlisten = "127.0.0.1:{page_port}"\n'
        config = write_config(Path(folder), text)
        with (
            Process([sys.executable, "-c", DAEMON, "run", "--config", config]) as daemon,
            Process([sys.executable, "-c", PEER, bus.port]) as peer,
        ):
            wait_until(lambda: (daemon.output + peer.output).count("Listening") >= 3, 60)
            time.sleep(1)  # the server ends its handshake after the clients do
            play(voyage, range(UNDER_WAY_S - WARM_UP_S, UNDER_WAY_S), bus, port)
            before_s = {each: cpu_s(each.pid) for each in (daemon, peer)}
            with watching(page_port) as statuses:
                play(voyage, range(UNDER_WAY_S, UNDER_WAY_S + seconds), bus, port)
            cpu_pct = {each: 100 * (cpu_s(each.pid) - s) / seconds for each, s in before_s.items()}
            peak_mib = {each: proc_number("status", "VmHWM", each.pid) / 1024 for each in before_s}
            time.sleep(1)
            daemon.terminate()
        shore.close()
    sent = (WARM_UP_S + seconds) * FRAMES_PER_S
    decoded = int(re.search(r"(\d+) frames decoded", daemon.output)[1])
    print(f"The wheelhouse page was answered {statuses.count(200)} times of {len(statuses)}")
    print(f"Bare receive loop: {cpu_pct[peer]:.2f} % of a core, {peak_mib[peer]:.1f} MiB")
    results = [
        verdict("CPU", cpu_pct[daemon], 5, "% of a core"),
        verdict("Peak memory", peak_mib[daemon], 80, "MiB"),
        verdict("Missed", abs(sent - decoded), 0, f"of {sent} frames"),
    ]
    return all(results)


if __name__ == "__main__":
    sys.exit(not main())
