"""The processes that `faults` kills: the real station and shore, with shorter timers."""

import logging
import multiprocessing
import random
import time

from paho.mqtt.client import Client

from tests.support.aboard import NOON_S, feed_fuel
from wakemeter.config.connection import Connection
from wakemeter.config.loading import load
from wakemeter.config.onboard import VesselConfig
from wakemeter.config.shore import ShoreConfig
from wakemeter.daemon.station import Station
from wakemeter.daemon.uplink import send_window
from wakemeter.link import mqtt
from wakemeter.shore.ingest import gap_requests
from wakemeter.shore.service import Shore

# Forked from a process that has done the imports, so that a start costs no second.
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload([__name__])

_WALL_S_A_SECOND = 0.002


def fuel_l_h(second):
    return 50 + second % 199


class Actor:
    def __init__(self, job, *args):
        self._job, self._args, self._process = job, args, None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        if self._process is None:
            self._process = PROCESSES.Process(target=self._job, args=self._args, daemon=True)
            self._process.start()

    def kill(self):
        if process := self._process:
            self._process = None
            process.kill()
            process.join()
            if process.exitcode > 0:
                raise RuntimeError(f"{self._job.__name__} had ended by itself")


def _hurry():
    logging.disable(logging.WARNING)
    send_window.RESEND_S, send_window.LONGEST_RESEND_S, send_window.LONGEST_RETRY_S = 0.3, 0.6, 1
    gap_requests.FIRST_WAIT_S, gap_requests.LONGEST_WAIT_S = 0.2, 1
    mqtt.KEEPALIVE_S = 1
    set_delay = Client.reconnect_delay_set
    Client.reconnect_delay_set = lambda client, *_, **__: set_delay(client, 0.05, 0.2)


def ship(config_path, fed, sailing):
    """Sails far faster than life. `fed` counts the seconds of all starts together."""
    _hurry()
    first = fed.value
    with Station(load(VesselConfig, config_path), first, NOON_S + first) as station:
        while sailing.value:
            fed.value += 1
            feed_fuel(station, fed.value - 0.5, fuel_l_h(fed.value - 1))
            station.advance(fed.value)
            station.uplink.pump(_WALL_S_A_SECOND)
        station.flush(fed.value)
        while True:
            station.uplink.pump(0.05)


def shore(config_path):
    _hurry()
    with Shore(load(ShoreConfig, config_path)) as running:
        while running.running:
            time.sleep(0.1)


def echo(url, seed, echoed):
    """Publishes old blocks and receipts again, late and out of order."""
    _hurry()
    chance, heard = random.Random(seed), []
    client = mqtt.new_client(Connection(url=url), "echo")
    topics = [("wakemeter/+/blocks", 0), ("wakemeter/+/receipts", 0)]
    client.on_connect = lambda *_: client.subscribe(topics)
    client.on_message = lambda _, __, message: heard.append((message.topic, message.payload))
    client.loop_start()
    while True:
        time.sleep(0.1)
        if heard and client.is_connected():
            client.publish(*chance.choice(heard[-200:]))
            echoed.value += 1
