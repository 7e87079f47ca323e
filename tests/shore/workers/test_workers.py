"""Hand-overs on real stores, and workers on a real broker."""

import json
import threading
from contextlib import closing
from math import inf

import pytest

from benchmarks.shore import cluster_faults
from tests.support.processes import Wakemeter
from tests.support.servers import Mosquitto, wait_until
from tests.support.shore.watch import CLEAN_PPM, DIRTY_PPM, T0, sailing
from tests.support.voyages.blocks import KEY, START_S, VESSEL, Ship, blocks_of, steady
from tests.support.voyages.fleet import Fleet, Vessel
from wakemeter.config.influx import Influx
from wakemeter.config.loading import load
from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import InputError
from wakemeter.daemon.uplink import send_window
from wakemeter.link.keys import public_bytes
from wakemeter.report.summary import summarise
from wakemeter.shore.influx.writer import InfluxServer, InfluxWriter
from wakemeter.shore.service import Shore
from wakemeter.shore.store import open_store
from wakemeter.shore.store.clickhouse.cluster import shard_number
from wakemeter.shore.store.slots import ALL_SLOTS
from wakemeter.shore.watch import check
from wakemeter.shore.watch.events import EventDispatcher
from wakemeter.shore.watch.findings import findings
from wakemeter.shore.watch.watcher import Watcher
from wakemeter.shore.workers import heartbeat
from wakemeter.shore.workers.change_feed import ChangeFeed
from wakemeter.shore.workers.lease import Lease

FLEET = [f"vessel {number}" for number in range(20)]
LOW = frozenset(range(32))


def config_of(folder, url="mqtt://127.0.0.1:1", **store):
    tables = {"broker": {"url": url}, "web": {"listen": "off"}, "fleet": {"accept": "any"}}
    return ShoreConfig(store={"path": folder} | store, **tables)


@pytest.fixture(autouse=True)
def impatient_ships(monkeypatch):
    monkeypatch.setattr(send_window, "RESEND_S", 0.5)
    monkeypatch.setattr(send_window, "LONGEST_RESEND_S", 1)


@pytest.fixture
def store(tmp_path):
    with open_store(config_of(tmp_path), create=True) as store:
        store.enrol(VESSEL, public_bytes(KEY))
        yield store


def change(store, start_s):
    with store.writing() as tables:
        for vessel_id in FLEET:
            tables.add_change(vessel_id, (start_s, start_s + 1))
    return [(vessel_id, start_s) for vessel_id in FLEET]


def follow(feed, lease):
    met, more = [], True
    while more:
        with lease.pin() as held, feed.next_batch(held) as batch:
            met += [(each.vessel_id, each.start_s) for each in batch.changes]
            more = batch.more
    return met


def hand_over_changes(store):
    one, two = (ChangeFeed(store, "follower", 7) for _ in range(2))
    first, second = Lease(), Lease(frozenset())
    made, met = change(store, 0), follow(one, first)
    first.renew(LOW, inf)
    second.renew(ALL_SLOTS - LOW, inf)
    made += change(store, 1)
    met += follow(two, second) + follow(one, first)
    made += change(store, 2)
    met += follow(one, first)  # the second dies, and is behind
    first.renew(ALL_SLOTS, inf)
    met += follow(one, first)
    assert sorted(met) == sorted(made)
    assert follow(ChangeFeed(store, "follower", 7), Lease()) == []


def test_each_change_is_met_once_across_hand_overs(store):
    hand_over_changes(store)


def test_each_change_is_met_once_on_clickhouse(tmp_path, clickhouse):
    with open_store(config_of(tmp_path, clickhouse=clickhouse.urls()), create=True) as store:
        hand_over_changes(store)


def test_checks_and_events_go_on_while_the_other_clickhouse_shard_is_down(tmp_path, clickhouse):
    vessel = next(
        Vessel(n, 2, "mqtt://127.0.0.1:1", tmp_path)
        for n in range(0, 40, 2)
        if shard_number(f"V{n:03}", 2) == 1
    )
    with open_store(config_of(tmp_path, clickhouse=clickhouse.urls()), create=True) as store:
        store.enrol(vessel.id, public_bytes(vessel.key))
        clickhouse[0].kill()  # the one that orders the changes
        sent = []
        dispatcher = EventDispatcher(store, "test", lambda vessel_id, _: sent.append(vessel_id))
        watcher = Watcher(store, ["test"], checked=dispatcher.expect)
        store.add(vessel.blocks)
        watcher.blocks_stored(vessel.id)
        watcher.step(0)
        dispatcher.deliver(T0)
        assert sent == [vessel.id]
        clickhouse[0].start()
        watcher.catch_up()
        dispatcher.deliver(T0)
        assert len(findings(store, vessel.id)) == len(sent) == 1


def test_the_next_owner_does_the_check_and_sends_the_event_that_were_left(store, monkeypatch):
    store.add(sailing(0, 1, DIRTY_PPM))
    lease, sent = Lease(frozenset()), []
    heir = Watcher(store, ["test"], lease)
    dispatcher = EventDispatcher(store, "test", lambda _, body: sent.append(body), lease)
    with monkeypatch.context() as patch:  # the first owner has read the changes when it dies
        patch.setattr(check, "diagnose", lambda *_: 1 / 0)
        Watcher(store, ["test"]).step(0)
    heir.catch_up()
    dispatcher.deliver(T0)
    assert findings(store, VESSEL) == sent == []
    lease.renew(ALL_SLOTS, inf)
    heir.catch_up()
    for _ in range(2):
        dispatcher.deliver(T0)
    assert len(findings(store, VESSEL)) == len(sent) == 1


def test_a_check_that_wakes_late_changes_nothing(store, monkeypatch):
    def paused(*arguments):
        monkeypatch.undo()
        store.add(sailing(1, 2, DIRTY_PPM))
        Watcher(store).catch_up()
        return check.diagnose(*arguments)

    store.add(sailing(0, 1, CLEAN_PPM))
    monkeypatch.setattr(check, "diagnose", paused)
    Watcher(store).step(0)
    assert [each.state for each in findings(store, VESSEL)] == ["open"]


def test_a_courier_that_wakes_late_drops_no_newer_event(store):
    def deliver():
        EventDispatcher(
            store, "test", lambda _, body: sent.append(json.loads(body)["event"])
        ).deliver(T0)

    def paused(*_):
        deliver()
        store.add(sailing(1, 4, CLEAN_PPM))
        Watcher(store, ["test"]).catch_up()

    sent = []
    store.add(sailing(0, 1, DIRTY_PPM))
    Watcher(store, ["test"]).catch_up()
    EventDispatcher(store, "test", paused).deliver(T0)
    deliver()
    assert sent == ["opened", "closed"]


def test_points_that_were_written_late_are_due_again(store, monkeypatch):
    def paused(*_):
        lease.drop()
        stop.set()

    store.add(blocks_of(steady(START_S, 60, 120)))
    lease, stop, (before,) = Lease(), threading.Event(), store.changes(0, 9)
    monkeypatch.setattr(InfluxServer, "write", paused)
    with closing(InfluxWriter(store, Influx(url="http://127.0.0.1:1"), lease)) as writer:
        writer.run(stop)
    assert [each[1:] for each in store.changes(before.number, 9)] == [before[1:]]


def test_two_workers_share_a_sqlite_store_and_one_takes_over(tmp_path, mosquitto, caplog):
    caplog.set_level("INFO", "wakemeter")
    config = config_of(tmp_path / "store", mosquitto.url)
    fleet = Fleet(Vessel(number, 2, mosquitto.url, tmp_path) for number in range(6))
    trial = cluster_faults.Trial(fleet, [], [])
    with Shore(config) as shore, fleet.sailing(0):
        with Shore(config):
            wait_until(lambda: caplog.text.count("one of 2, holds 32 of 64") == 2)
            fleet.allowed = 6
            trial.delivered(fleet)
        wait_until(lambda: "one of 1, holds 64" in caplog.text)
        fleet.allowed = 13
        trial.delivered(fleet)
        fuel_l = [summarise(shore.store.record(v.id))["totals"]["fuel_l"] for v in fleet]
    assert fuel_l == pytest.approx([vessel.fuel_l for vessel in fleet])


def test_a_lone_worker_that_was_killed_receives_at_once_after_its_restart(tmp_path, mosquitto):
    (path := tmp_path / "shore.toml").write_text(
        f'broker.url = "{mosquitto.url}"\nweb.listen = "off"\nfleet.accept = "any"'
    )
    with Wakemeter("shore", "--config", path) as killed:
        wait_until(lambda: "Receiving" in killed.output)
    with Shore(load(ShoreConfig, path)), Ship(mosquitto.url) as ship:
        ship.deliver(blocks_of(steady(START_S, 60, 120)))  # this ship sends nothing twice


def test_a_worker_with_another_key_is_refused(tmp_path, mosquitto):
    with (
        Shore(config_of(tmp_path / "one", mosquitto.url)),
        pytest.raises(InputError, match=r"another shore key.*Copy shore\.key"),
        Shore(config_of(tmp_path / "two", mosquitto.url)),
    ):
        pass


def test_another_key_is_refused_on_clickhouse_while_no_worker_runs(tmp_path, clickhouse, mosquitto):
    urls = clickhouse.urls()
    with open_store(config_of(tmp_path / "one", clickhouse=urls), create=True) as store:
        store.enrol(VESSEL, public_bytes(KEY))
    second = config_of(tmp_path / "two", mosquitto.url, clickhouse=urls)
    with pytest.raises(InputError, match="another shore key"), Shore(second):
        pass


def test_one_worker_needs_no_right_to_the_workers_topic(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(heartbeat, "INTERVAL_S", 0.02)
    (tmp_path / "acl").write_text("topic readwrite wakemeter/#\n")
    with (
        Mosquitto(tmp_path, "acl_file {folder}/acl") as broker,
        Shore(config_of(tmp_path / "store", broker.url)),
        Ship(broker.url) as ship,
    ):
        ship.deliver(blocks_of(steady(START_S, 60, 120)))
    assert "No heartbeat comes back" in caplog.text


def test_the_fault_run_would_notice_a_loss_and_a_double(store, tmp_path):
    vessel = Vessel(0, 2, "mqtt://127.0.0.1:1", tmp_path)
    store.enrol(vessel.id, public_bytes(vessel.key))
    store.add(vessel.blocks[:-1])
    events = [{"id": n, "vessel": vessel.id, "finding": {"kind": "elevated_nox"}} for n in "ab"]
    failed = cluster_faults.failures(cluster_faults.compare(store, [vessel], {"mqtt": events}))
    assert failed == ["vessels_wrong", "blocks_lost", "findings_lost", "mqtt_events_doubled"]


def test_a_killed_worker_and_clickhouse_shard_lose_and_double_nothing(
    tmp_path, mosquitto, clickhouse
):
    plan = "kill worker", "kill shard 1", "join"
    outcome = cluster_faults.run(tmp_path, mosquitto, clickhouse, plan, vessels=6)
    assert cluster_faults.failures(outcome) == []
    assert (outcome["seconds_reported"], outcome["findings_expected"]) == (6 * 3 * 3600, 3)
