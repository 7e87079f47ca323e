"""A real station and a real shore, with Mosquitto between them."""

import json
import shutil
import sqlite3
import time
from contextlib import closing

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from benchmarks.onboard import faults
from tests.support import aboard
from tests.support.aboard import NOON_S, VESSEL, config_in, sail, spooled, uplink_toml
from tests.support.proxy import Proxy
from tests.support.servers import wait_until
from tests.support.voyages.blocks import steady
from wakemeter.config.loading import load
from wakemeter.config.shore import ShoreConfig
from wakemeter.daemon.station import Station
from wakemeter.daemon.uplink import send_window
from wakemeter.daemon.uplink.publish import publish
from wakemeter.link import mqtt
from wakemeter.link.receipt import make_receipt
from wakemeter.link.request import Wanted, make_request
from wakemeter.report.summary import summarise
from wakemeter.shore.ingest import gap_requests
from wakemeter.shore.service import Shore

RECEIPTS = "wakemeter/T1/receipts"


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(send_window, "RESEND_S", 0.3)
    monkeypatch.setattr(gap_requests, "FIRST_WAIT_S", 0.05)


@pytest.fixture
def ashore(tmp_path, mosquitto):
    (tmp_path / "shore.toml").write_text(
        f'web.listen = "off"\nbroker.url = "{mosquitto.url}"\nfleet.accept = "any"'
    )
    return load(ShoreConfig, tmp_path / "shore.toml")


@pytest.fixture
def stand_in(mosquitto):
    with closing(aboard.Shore(mosquitto)) as shore:
        yield shore


def station_at(folder, broker, start=0):
    return Station(config_in(folder, VESSEL + uplink_toml(broker)), start, NOON_S + start)


def pump_until(uplink, condition):
    wait_until(lambda: (uplink.pump(), condition())[1])


def voyage(folder, broker, start, end):
    with station_at(folder, broker, start) as station:
        sail(station, range(start, end))
        station.flush(end)
        assert station.uplink.drain(10)


def totals(shore):
    figures = summarise(shore.store.record("T1"))["totals"]
    return round(figures["hours"] * 3600), figures["fuel_l"]


def health(shore):
    return shore.store.notes("T1", "health").get("latest", {})


def test_a_shore_restored_from_a_backup_becomes_whole(tmp_path, mosquitto, ashore):
    with Shore(ashore):
        voyage(tmp_path, mosquitto, 0, 70)
    shutil.copytree(ashore.store.path, tmp_path / "backup")
    with Shore(ashore):
        voyage(tmp_path, mosquitto, 70, 200)
        voyage(tmp_path, mosquitto, 200, 400)
    shutil.rmtree(ashore.store.path)
    (tmp_path / "backup").rename(ashore.store.path)
    with Shore(ashore) as shore, station_at(tmp_path, mosquitto, 400) as station:
        assert totals(shore)[0] == 70
        assert station.uplink.drain(10)
        pump_until(station.uplink, lambda: not shore.store.gaps("T1"))
        assert totals(shore) == (400, pytest.approx(sum(range(100, 500)) / 3600, abs=0.01))


def test_forged_receipts_and_replayed_requests_do_nothing(tmp_path, mosquitto, stand_in):
    def deliver(*payloads):
        """Each has been dealt with once a true receipt, sent after them, has."""
        for payload in payloads:
            stand_in.client.publish(RECEIPTS, payload, qos=1)
        marker = station.spool.waiting(0, 100)[-1]
        digest = next(b.digest for b in spooled(tmp_path) if b.wire == marker[1])
        stand_in.client.publish(RECEIPTS, make_receipt("T1", [digest], stand_in.key), qos=1)
        pump_until(station.uplink, lambda: marker not in station.spool.waiting(0, 100))

    voyage(tmp_path, mosquitto, 0, 130)
    last, stranger = spooled(tmp_path)[-1], Ed25519PrivateKey.generate()
    wanted = [Wanted(last.boot, last.sequence, 2)]
    request = make_request("T1", 1, wanted, stand_in.key)
    with station_at(tmp_path, mosquitto, 130) as station:
        assert station.uplink.drain(10)
        stand_in.heard.clear()
        stand_in.client.publish(RECEIPTS, request, qos=1)
        pump_until(station.uplink, lambda: len(stand_in.blocks) == 2)
        assert [b.sequence for b in stand_in.blocks] == [last.sequence - 2, last.sequence - 1]
        assert station.uplink.drain(10)

    stand_in.answers = False
    with station_at(tmp_path, mosquitto, 130) as station:
        sail(station, range(130, 190))
        digests, backlog = [b.digest for b in spooled(tmp_path)], station.spool.backlog()
        pump_until(station.uplink, lambda: stand_in.heard[-1].digest == digests[-1])
        true = make_receipt("T1", digests, stand_in.key)
        deliver(
            make_receipt("T1", digests, stranger),
            true[:-1] + bytes([true[-1] ^ 1]),
            make_receipt("T2", digests, stand_in.key),
            request,
            make_request("T1", 2, wanted, stranger),
            make_request("T1", 3, wanted, stand_in.key)[:-64] + request[-64:],
            request[:20],
        )
        assert station.spool.backlog() == backlog - 1


def test_a_half_open_link_ends_in_the_will_and_a_new_connection(
    tmp_path, mosquitto, ashore, monkeypatch
):
    with Shore(ashore) as shore, Proxy(mosquitto.port) as proxy:
        monkeypatch.setattr(mqtt, "KEEPALIVE_S", 1)
        with station_at(tmp_path, proxy) as station:
            uplink = station.uplink
            assert uplink.receipted_ago_s is None
            assert uplink.drain(10) and uplink.receipted_ago_s < 5
            proxy.black_hole()
            sail(station, range(70))
            station.flush(70)
            uplink.send_health({"backlog": 3})
            wait_until(lambda: health(shore).get("online") is False)
            assert uplink.drain(20) and totals(shore)[0] == 70
            pump_until(uplink, lambda: health(shore).get("backlog") == 3)
            assert health(shore)["online"] is True
        wait_until(lambda: health(shore)["online"] is False)
        assert health(shore).keys() == {"vessel", "online", "received"}


def test_a_live_value_overtakes_a_backlog_on_a_slow_link(tmp_path, mosquitto, stand_in):
    with Proxy(mosquitto.port, 50_000) as proxy, station_at(tmp_path, proxy) as station:
        station.uplink.disconnect()
        chain, body = station._recorder._chain, bytes(4000)
        station.spool.store([chain.seal(2, body) for _ in range(200)], [])
        station.uplink.connect()
        pump_until(station.uplink, lambda: len(stand_in.heard) >= 3)
        before = len(stand_in.heard)
        station.uplink.send_live({"mark": 1})
        wait_until(lambda: stand_in.live)
        assert len(stand_in.heard) - before <= 4  # 16 KiB
        assert json.loads(stand_in.live[0]) == {"mark": 1}


def test_publishing_is_interrupted_repeated_and_overlaps_live_seconds(
    tmp_path, mosquitto, ashore, monkeypatch
):
    def log(hours, interrupted=False):
        yield from (steady(NOON_S + 3600 * hour, 3600, 120) for hour in range(hours))
        if interrupted:
            raise KeyboardInterrupt

    config = config_in(tmp_path, VESSEL + uplink_toml(mosquitto))
    with Shore(ashore) as shore, station_at(tmp_path, mosquitto) as station:
        for second in range(100):
            aboard.feed_fuel(station, second + 0.5, 120)
            station.advance(second + 1)
        station.flush(100)
        assert station.uplink.drain(10)
        station.uplink.send_health({})

        # The link loses the second message: nothing may overtake it.
        due, sent = send_window.SendWindow.due, []

        def lossy(self, now_s):
            flights = due(self, now_s)
            sent.extend(flights)
            if flights and len(sent) >= 2 and sent[1] in flights and sent[1].attempts == 1:
                sent[1].acked_s = time.monotonic()
                flights.remove(sent[1])
            return flights

        monkeypatch.setattr(send_window.SendWindow, "due", lossy)
        with pytest.raises(KeyboardInterrupt):
            publish(config, log(3, interrupted=True))
        assert [flight.block_id for flight in sent[:4]] == [1, 2, 2, 3]
        for _ in range(2):
            assert publish(config, log(4)) == 4 * 3600
        assert totals(shore) == (4 * 3600, pytest.approx(480))
        assert not shore.store.gaps("T1")
        assert health(shore)["online"] is True


def test_a_damaged_pin_trusts_nobody(tmp_path, mosquitto, stand_in):
    (tmp_path / "state").mkdir()
    (tmp_path / "state" / "shore.pub").write_bytes(b"\xff" * 65)
    with station_at(tmp_path, mosquitto) as station:
        pump_until(station.uplink, lambda: "shore.pub" in (station.uplink.problem or ""))
        assert station.spool.backlog() == 1


def test_a_short_run_of_faults_loses_nothing_and_would_notice(tmp_path):
    outcome = faults.run(tmp_path, len(faults.FAULTS), seed=1)
    assert faults.failures(outcome) == [], outcome
    assert outcome["seconds_spooled"] > 60

    with closing(sqlite3.connect(tmp_path / "shore-data" / "store.sqlite")) as db, db:
        db.execute("DELETE FROM blocks WHERE start_s = (SELECT min(start_s) FROM blocks)")
    assert {"blocks_lost", "seconds_lost"} <= {*faults.failures(outcome | faults.compare(tmp_path))}
