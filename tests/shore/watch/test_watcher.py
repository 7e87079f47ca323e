"""The continuous check on real blocks and a real store."""

import json
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from tests.support.servers import free_port, wait_until
from tests.support.shore.watch import CLEAN_PPM, DIRTY_PPM, HOUR, T0, deliver, events, sailing
from tests.support.site import Site
from tests.support.voyages.blocks import KEY, VESSEL
from wakemeter.cli.main import wakemeter
from wakemeter.config.connection import Connection
from wakemeter.config.entries import Calibration
from wakemeter.config.shore import ShoreConfig
from wakemeter.link.keys import public_bytes
from wakemeter.link.mqtt import new_client
from wakemeter.shore import amendments
from wakemeter.shore.service import Shore
from wakemeter.shore.store import open_store
from wakemeter.shore.store.slots import ALL_SLOTS, slot_of
from wakemeter.shore.watch.findings import acknowledge, findings
from wakemeter.shore.watch.watcher import Watcher
from wakemeter.shore.workers.lease import Lease


@pytest.fixture
def store(tmp_path):
    with open_store(ShoreConfig(store={"path": tmp_path / "store"}), create=True) as store:
        store.enrol(VESSEL, public_bytes(KEY))
        yield store


def test_a_fault_opens_once_grows_and_closes_once(store):
    assert deliver(store, (0, 1, DIRTY_PPM)) == [(1, "open")]
    assert events(store) == [("opened", 1, "open")]
    acknowledge(store, VESSEL, 1, "anna", "mechanic called")
    assert deliver(store, (1, 2, DIRTY_PPM)) == [(1, "open")]
    assert events(store) == []
    assert deliver(store, (2, 5, CLEAN_PPM)) == [(1, "closed")]
    assert events(store) == [("closed", 1, "closed")]
    [stored] = findings(store, VESSEL)
    assert (stored.finding.kind, stored.note) == ("elevated_nox", "mechanic called")
    assert stored.finding.end_s == pytest.approx(T0 + 2 * HOUR, abs=300)
    assert store.record(VESSEL).findings == (stored.finding,)
    assert store.record(VESSEL, T0 + 3 * HOUR).findings == ()


def test_late_data_moves_the_start_and_a_calibration_withdraws(store):
    deliver(store, (1, 2, DIRTY_PPM))
    assert deliver(store, (0, 1, DIRTY_PPM)) == [(1, "open")]
    assert findings(store, VESSEL)[0].finding.start_s == pytest.approx(T0, abs=900)
    record = Calibration(engine="main", signal="nox_tailpipe_ppm", gain=0.3, start_s=T0)
    amendments.add_calibration(store, VESSEL, record, "anna")
    assert deliver(store) == [(1, "withdrawn")]
    assert store.record(VESSEL).findings == ()
    amendments.withdraw_calibration(store, VESSEL, record.key, "anna")
    assert deliver(store) == [(1, "open")]
    assert [event for event, *_ in events(store)] == ["opened", "closed", "opened"]


def test_a_fault_keeps_its_id_and_start_over_months_at_the_quay(store):
    deliver(store, (0, 1, DIRTY_PPM))
    assert deliver(store, (2400, 2401, DIRTY_PPM)) == [(1, "open")]
    assert deliver(store, (4800, 4803, CLEAN_PPM)) == [(1, "closed")]
    [stored] = findings(store, VESSEL)
    assert stored.finding.start_s == pytest.approx(T0, abs=900)
    assert stored.finding.end_s == pytest.approx(T0 + 2401 * HOUR, abs=300)


def test_a_backlog_of_months_is_worked_off_in_steps(store):
    stretches = (0, 1, DIRTY_PPM), (1, 4, CLEAN_PPM), (1200, 1201, DIRTY_PPM)
    assert deliver(store, *stretches) == [(1, "closed"), (2, "open")]
    assert [event[:2] for event in events(store)] == [("opened", 1), ("closed", 1), ("opened", 2)]


def test_unchecked_data_never_reads_as_free_of_findings(store):
    deliver(store, (1, 2, CLEAN_PPM))
    assert store.record(VESSEL).findings == ()
    store.add(sailing(0, 1, DIRTY_PPM))
    assert store.record(VESSEL).findings is None
    deliver(store)
    record = Calibration(engine="main", signal="nox_tailpipe_ppm", gain=2, start_s=T0)
    amendments.add_calibration(store, VESSEL, record, "anna")
    assert store.record(VESSEL).findings is None


def test_a_watcher_keeps_to_its_own_vessels_and_lets_them_rest(store):
    store.add(sailing(0, 1, DIRTY_PPM))
    Watcher(store, lease=Lease(ALL_SLOTS - {slot_of(VESSEL)})).catch_up()
    assert findings(store, VESSEL) == []
    watcher = Watcher(store)
    assert watcher.step(0)
    store.add(sailing(1, 2, DIRTY_PPM))
    assert (watcher.step(5), watcher.step(11), watcher.step(100)) == (False, True, False)


def test_the_running_shore_announces_a_finding_on_its_topic(
    store, tmp_path, mosquitto, monkeypatch
):
    for module in ("watcher", "events"):
        monkeypatch.setattr(f"wakemeter.shore.watch.{module}._POLL_S", 0.05)
    url, heard, ready = f"mqtt://127.0.0.1:{mosquitto.port}", [], []
    client = new_client(Connection(url=url), "office")
    client.on_connect = lambda *_: client.subscribe(f"wakemeter/{VESSEL}/findings", 1)
    client.on_subscribe = lambda *_: ready.append(True)
    client.on_message = lambda _, __, message: heard.append(json.loads(message.payload))
    client.loop_start()
    wait_until(lambda: ready, what="the subscription")
    store.add(sailing(0, 1, DIRTY_PPM))
    config = ShoreConfig(
        store={"path": tmp_path / "store"},
        broker={"url": url},
        web={"listen": "off"},
        webhook={"url": f"http://127.0.0.1:{free_port()}"},  # one that is down holds up nothing
    )
    with Shore(config):
        wait_until(lambda: heard, what="the event")
    client.disconnect()
    client.loop_stop()
    assert (heard[0]["event"], heard[0]["finding"]["kind"]) == ("opened", "elevated_nox")


def test_pages_api_metrics_and_command_show_and_acknowledge_the_same_finding(store, tmp_path):
    deliver(store, (0, 1, DIRTY_PPM))
    store.enrol("Bram-2", bytes(32))
    store.close()
    with Site(tmp_path / "store", tmp_path / "site") as site:
        site.add_logins()
        anna, reader, base = site.client("anna"), site.client("reader"), f"/vessels/{VESSEL}"
        assert "Elevated NOx" in reader.get("/findings").text
        assert "Elevated NOx" not in site.client("bram").get("/findings").text
        assert "Acknowledge<" not in reader.get(f"{base}/findings").text
        assert f'unacknowledged_findings{{vessel="{VESSEL}"}} 1.0' in anna.get("/metrics").text
        assert anna.post(f"/api/v1{base}/findings/7/acknowledge", json={}).status_code == 400
        form = {"finding": "1", "note": "<b>seen</b>"}
        batch = anna.post(f"{base}/findings", data=form, follow_redirects=True)
        assert "&lt;b&gt;seen" in batch.text
        [shown] = anna.get(f"/api/v1{base}/findings").json()["findings"]
        assert (shown["state"], shown["acknowledged"]["who"]) == ("open", "anna-token")
        assert anna.post(f"/api/v1{base}/findings/1/acknowledge", json={}).json() == shown
    (tmp_path / "shore.toml").write_text('[store]\npath = "store"\n')
    own = ["findings", "--config", str(tmp_path / "shore.toml"), "--vessel", VESSEL]
    CliRunner().invoke(wakemeter, [*own, "--acknowledge", "1", "--who", "bo"])
    assert "Acknowledged by bo" in CliRunner().invoke(wakemeter, own).stdout
    [listed] = json.loads(CliRunner().invoke(wakemeter, [*own, "--json"]).stdout)["findings"]
    assert listed | {"acknowledged": None} == shown | {"acknowledged": None}


@pytest.mark.parametrize(("is_behind", "rest_s"), [(False, 4), (True, 49)])
def test_the_check_rests_longer_while_ingest_is_behind(monkeypatch, is_behind, rest_s):
    class Stop:
        """Its waits pass on a clock of its own, until the second step."""

        now_s = 0.0

        def wait(self, seconds):
            self.now_s += max(seconds, 0)
            return len(starts_s) == 2

    def step(now_s):
        starts_s.append(now_s)
        stop.now_s += 1
        return True

    starts_s, stop, watcher = [], Stop(), Watcher(None)
    monkeypatch.setattr(watcher, "step", step)
    monkeypatch.setattr(
        "wakemeter.shore.watch.watcher.time", SimpleNamespace(monotonic=lambda: stop.now_s)
    )
    watcher.run(stop, lambda: is_behind)
    assert starts_s[1] - starts_s[0] - 1 == pytest.approx(rest_s, abs=0.3)
