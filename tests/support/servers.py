"""Real servers on free loopback ports. A restart keeps the port and the data."""

import json
import os
import secrets
import socket
import time
import urllib.parse
import urllib.request
from collections import deque
from pathlib import Path

import pytest

from tests.support.debian import find_program
from tests.support.processes import Process

HOST = "127.0.0.1"
PORTS = range(15000, 32000)  # below those that the kernel gives to outgoing connections
START_TIMEOUT_S = 60

_port_claims = deque()
_http = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_port():
    """A free TCP port, claimed against parallel workers by holding the UDP port of that number."""
    if len(_port_claims) >= 200:  # keeps descriptors within the range of select()
        _port_claims.popleft().close()
    for _ in range(1000):
        port = secrets.choice(PORTS)
        claim = socket.socket(type=socket.SOCK_DGRAM)
        try:
            claim.bind((HOST, port))
            with socket.socket() as probe:
                probe.bind((HOST, port))
        except OSError:
            claim.close()
        else:
            _port_claims.append(claim)
            return port
    raise OSError(f"No free port on {HOST}")


def wait_until(predicate, timeout_s=30, what="the condition"):
    """Polls until the predicate gives a true value, and returns that value."""
    deadline = time.monotonic() + timeout_s
    while not (value := predicate()):
        if time.monotonic() > deadline:
            raise AssertionError(f"Waited {timeout_s} s in vain for {what}")
        time.sleep(0.02)
    return value


def unavailable(reason):
    """Skips the test; in CI a missing tool is a failure."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


def program(name):
    """The path of a program that the test cannot do without."""
    return find_program(name) or unavailable(f"{name} is neither on PATH nor in .servers/")


class Server(Process):
    scheme = "http"

    def __init__(self, folder):
        self.folder = Path(folder).resolve()
        self.folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self.url = f"{self.scheme}://{HOST}:{self.port}"
        super().__init__(self._prepare(), cwd=self.folder)

    def start(self):
        super().start()
        wait_until(self._ready, START_TIMEOUT_S, f"{type(self).__name__} at {self.url}")
        return self

    def stop(self):
        return self.terminate()

    def _prepare(self):
        """Writes the server's settings and returns its command line."""
        raise NotImplementedError

    def _probe(self):
        """Raises OSError until the server answers."""
        socket.create_connection((HOST, self.port), timeout=1).close()

    def _ready(self):
        if not self.running:
            raise AssertionError(f"{type(self).__name__} ended at start:\n{self.output}")
        try:
            self._probe()
        except OSError:
            return False
        return True

    def _request(self, path, form=None):
        body = None if form is None else urllib.parse.urlencode(form).encode()
        with _http.open(self.url + path, body, timeout=30) as response:
            return response.read().decode()


class Mosquitto(Server):
    """An anonymous broker with default limits, unless `extra_config` says otherwise.

    A config with `listener {port} 127.0.0.1` is taken as the whole config.
    `{port}` and `{folder}` are filled in.
    """

    scheme = "mqtt"

    def __init__(self, folder, extra_config=""):
        self._config = extra_config
        super().__init__(folder)

    def _prepare(self):
        config = self._config
        if "listener {port}" not in config:
            config = f"listener {{port}} {HOST}\nallow_anonymous true\n{config}"
        config = config.replace("{port}", str(self.port)).replace("{folder}", str(self.folder))
        for words in map(str.split, config.splitlines()):
            if words[:1] in (["listener"], ["port"]) and words[2:] != [HOST]:
                raise ValueError(f"A test broker listens on {HOST} only: {' '.join(words)}")
        if os.geteuid() == 0:  # else it becomes a user who cannot read the test's folder
            config += "\nuser root"
        path = self.folder / "mosquitto.conf"
        path.write_text(config + "\n")
        return [program("mosquitto"), "-c", path]


class InfluxDB(Server):
    """InfluxDB 1.x, with no database yet."""

    def _prepare(self):
        path = self.folder / "influxdb.conf"
        path.write_text(
            "reporting-disabled = true\n"
            "reporting-enabled = false\n"  # Debian's name for the same switch
            f'bind-address = "{HOST}:{free_port()}"\n'
            '[meta]\ndir = "meta"\n'
            '[data]\ndir = "data"\nwal-dir = "wal"\nquery-log-enabled = false\n'
            "[monitor]\nstore-enabled = false\n"
            f'[http]\nbind-address = "{HOST}:{self.port}"\nlog-enabled = false\n'
        )
        return [program("influxd"), "run", "-config", path]

    def _probe(self):
        self._request("/ping")

    def query(self, db, influxql):
        """One statement's rows, as dicts of columns and grouped tags; `time` is ISO 8601."""
        (result,) = json.loads(self._request("/query", {"db": db, "q": influxql}))["results"]
        if "error" in result:
            raise AssertionError(f"{influxql}: {result['error']}")
        return [
            series.get("tags", {}) | dict(zip(series["columns"], values, strict=True))
            for series in result.get("series", [])
            for values in series.get("values", [])
        ]


class VictoriaMetrics(Server):
    """Takes InfluxDB 2's `/api/v2/write`, and keeps old points."""

    def _prepare(self):
        return [
            program("victoria-metrics"),
            f"-httpListenAddr={HOST}:{self.port}",
            "-storageDataPath=data",
            "-retentionPeriod=100y",
            "-dedup.minScrapeInterval=1ms",
            "-memory.allowedBytes=256000000",
        ]

    def _probe(self):
        self._request("/health")

    def export(self, match):
        """The matching series, as dicts of `metric`, `values` and `timestamps` (ms).

        A new series can take a moment to show even after the flush: use `wait_until`.
        """
        self._request("/internal/force_flush")
        lines = self._request("/api/v1/export", {"match[]": match}).splitlines()
        return [json.loads(line) for line in lines]
