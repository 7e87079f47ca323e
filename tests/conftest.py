"""Fixtures for every test. Each test gets servers of its own."""

import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.buses import SerialPty, SocketcandServer
from tests.support.clickhouse import shards
from tests.support.servers import InfluxDB, Mosquitto, VictoriaMetrics, unavailable

RECORDINGS = Path(__file__).resolve().parents[2] / "shared" / "recordings"
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]

settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")


def pytest_collection_modifyitems(items):
    """Runs files that use the browser last: once it is open, `asyncio.run` fails in its thread."""
    with_browser = {item.path for item in items if "browser" in item.fixturenames}
    items.sort(key=lambda item: item.path in with_browser)


@pytest.fixture
def mosquitto(tmp_path_factory):
    with Mosquitto(tmp_path_factory.mktemp("mosquitto")) as server:
        yield server


@pytest.fixture
def influxdb(tmp_path_factory):
    with InfluxDB(tmp_path_factory.mktemp("influxdb")) as server:
        yield server


@pytest.fixture
def victoriametrics(tmp_path_factory):
    with VictoriaMetrics(tmp_path_factory.mktemp("victoriametrics")) as server:
        yield server


@pytest.fixture(scope="session")
def clickhouse(tmp_path_factory):
    """Two shards that all tests share; `clickhouse.urls()` names a database of one's own."""
    with shards(tmp_path_factory.mktemp("clickhouse")) as servers:
        yield servers


@pytest.fixture
def can_server():
    with SocketcandServer() as server:
        yield server


@pytest.fixture
def serial_pty(tmp_path_factory):
    with SerialPty(tmp_path_factory.mktemp("serial")) as pty:
        yield pty


@pytest.fixture(scope="session")
def recordings():
    """Third-party recordings, which are not part of the repository: CI may lack them too."""
    if not RECORDINGS.is_dir():
        pytest.skip("no recordings in ../shared/recordings")
    return RECORDINGS


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright  # slow to import, and few tests need it

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        unavailable("chromium is not on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    with browser.new_context() as context:
        yield context.new_page()
