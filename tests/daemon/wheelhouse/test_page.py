"""The page in a real browser, fed by a station whose time the test drives."""

import socket
from contextlib import closing, contextmanager
from http.client import HTTPConnection

import pytest
from playwright.sync_api import expect

from tests.support.aboard import NOON_S, VESSEL, config_in, feed_fuel
from tests.support.servers import free_port
from wakemeter.core.errors import InputError
from wakemeter.daemon.health import Health
from wakemeter.daemon.station import Station
from wakemeter.daemon.wheelhouse.display import Display

NAME = "<img src=x onerror=alert(1)> & Zoon"
NAMED = VESSEL.replace('"T1"', f'"T1"\nname = "{NAME}"') + "build_year = 2010\nnox_address = 82\n"


class Ship:
    def __init__(self, station, display, port):
        self.station, self.display, self.port, self.now_s = station, display, port, 0
        self.health = Health(station, [], 0)

    def sail(self, seconds, fuel_l_h=None):
        for _ in range(seconds):
            if fuel_l_h is not None:
                feed_fuel(self.station, self.now_s + 0.5, fuel_l_h)
            self.now_s += 1
            self.station.advance(self.now_s)
            self.show()

    def show(self):
        self.display.advance(self.now_s, self.health.advance(self.now_s, {}))

    def until(self, page, selector, text):
        for _ in range(200):
            self.show()
            if text in page.inner_text(selector):
                return
            page.wait_for_timeout(50)
        pytest.fail(f"{selector} shows {page.inner_text(selector)!r}, not {text!r}")

    def status(self, route, **headers):
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=10)) as connection:
            connection.request("GET", route, headers=headers)
            return connection.getresponse().status


@contextmanager
def ship_on(folder, port):
    config = config_in(folder, NAMED + f'[wheelhouse]\nlisten = "127.0.0.1:{port}"\n')
    with Station(config, 0, NOON_S) as station, closing(Display(config, station)) as display:
        yield Ship(station, display, port)


def test_the_page_from_under_way_to_a_lost_daemon(tmp_path, page):
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.clock.install()
    with ship_on(tmp_path, free_port()) as ship:
        ship.sail(23, fuel_l_h=180)
        page.goto(url := f"http://127.0.0.1:{ship.port}/")
        ship.until(page, "#fuel b", "180")
        assert (page.inner_text("h1"), page.locator("img").count()) == (NAME, 0)
        assert page.inner_text("#nox h2") == "NOx modelled"
        expect(page.locator("#totals div", has_text="NOx measured")).to_have_text("NOx measured–")
        expect(page.locator("#totals div", has_text="Fuel")).to_have_text("Fuel1.00 L")
        expect(page.locator("#sensors li", has_text="NOx")).to_contain_text("No signal")
        for width, height in ((1024, 768), (768, 1024), (1280, 800)):
            page.set_viewport_size({"width": width, "height": height})
            size = "[document.documentElement.scrollWidth, document.documentElement.scrollHeight]"
            assert page.evaluate(size) == [width, height]
        page.click("#theme")
        expect(page.locator("body")).to_have_css("background-color", "rgb(0, 0, 0)")

        ship.sail(10)
        ship.until(page, "#alarm", "No instrument is heard")
        assert page.locator(".figure b").all_inner_texts() == ["–"] * 4
        ship.sail(5, fuel_l_h=90)
        ship.until(page, "#fuel b", "90.0")
    page.clock.fast_forward(6000)
    expect(page.locator("#alarm")).to_contain_text("does not answer")
    assert page.locator(".figure b").all_inner_texts() == ["–"] * 4

    with ship_on(tmp_path, ship.port) as ship:
        ship.sail(3, fuel_l_h=120)
        ship.until(page, "#fuel b", "120")
        expect(page.locator("#alarm")).to_be_hidden()
    assert all(request.startswith(url) for request in requests)
    assert not errors


def test_refusals_and_a_stalled_main_loop(tmp_path, monkeypatch):
    monkeypatch.setattr("wakemeter.daemon.wheelhouse.server._FRESH_S", 0.05)
    with ship_on(tmp_path, free_port()) as ship:
        ship.sail(1)
        assert ship.status("/", Host="wakemeter.local:8090") == 200
        assert ship.status("/", Host="example.org") == 403
        assert ship.status("/server.py") == 404
        assert ship.status("/state.json") == 503


def test_a_taken_port_is_a_warning_and_is_tried_again(tmp_path, caplog):
    with (
        socket.create_server(("127.0.0.1", 0)) as other,
        ship_on(tmp_path, other.getsockname()[1]) as ship,
    ):
        ship.sail(40, fuel_l_h=100)
        assert caplog.text.count("No wheelhouse page") == 1
        other.close()
        ship.sail(30, fuel_l_h=100)
        assert ship.status("/") == 200


def test_a_wrong_address_is_named(tmp_path):
    with pytest.raises(InputError, match=r'wheelhouse\.listen.*host:port.*"off"'):
        config_in(tmp_path, VESSEL + '[wheelhouse]\nlisten = "8090"')
