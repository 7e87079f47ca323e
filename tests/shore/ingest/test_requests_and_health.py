import json

import pytest

from tests.support.voyages.blocks import KEY, START_S, VESSEL, blocks_of, steady
from wakemeter.config.shore import ShoreConfig
from wakemeter.link.keys import public_bytes
from wakemeter.link.request import open_request
from wakemeter.shore.ingest.gap_requests import GapRequests
from wakemeter.shore.ingest.health import HealthInbox
from wakemeter.shore.store import open_store

ONLINE = json.dumps({"vessel": VESSEL, "online": True})


@pytest.fixture
def store(tmp_path):
    with open_store(ShoreConfig(store={"path": tmp_path}), create=True) as store:
        store.enrol(VESSEL, public_bytes(KEY))
        yield store


def test_a_gap_is_asked_for_at_doubling_intervals_while_the_vessel_is_heard(store):
    blocks = blocks_of(steady(START_S, 600, 100))
    store.add(blocks[:3] + blocks[7:])
    requests, asked = GapRequests(store, KEY), {}
    requests.heard(VESSEL, 0)
    for now_s in range(1000):
        for message in requests.due(now_s):
            asked[now_s] = open_request(message.payload, VESSEL)
    assert list(asked) == [10, 30, 70, 150]
    assert {each.wanted for each in asked.values()} == {((blocks[0].boot, 7, 4),)}
    assert len({each.serial for each in asked.values()}) == 4

    requests.heard(VESSEL, 1000)
    assert requests.due(1000)
    store.add(blocks)
    requests.heard(VESSEL, 9000)
    assert not requests.due(9000)


def keep(store, text, vessel_id=VESSEL, retained=False):
    inbox = HealthInbox(store)
    inbox.put(vessel_id, text.encode(), retained)
    inbox.store_waiting()
    return store.notes(vessel_id, "health").get("latest")


def test_a_retained_copy_makes_health_no_fresher(store, monkeypatch):
    for now_s, retained, received in [(100, False, 100), (200, True, 100), (300, False, 300)]:
        monkeypatch.setattr("time.time", lambda now_s=now_s: now_s)
        assert keep(store, ONLINE, retained=retained) == json.loads(ONLINE) | {"received": received}


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        "[" * 10_000,
        '{"vessel": "other", "online": true}',
        ONLINE.replace("true", '"yes"'),
        ONLINE + " " * (16 << 10),
        *(ONLINE[:-1] + f', "x": {x}}}' for x in ("NaN", "1e999", r'"\ud800"', "[" * 9 + "]" * 9)),
    ],
    ids=lambda text: text[-20:],
)
def test_bad_health_is_refused(store, text, caplog):
    assert keep(store, text) is None
    assert "Refused the health" in caplog.text


def test_a_stranger_has_no_health(store):
    assert keep(store, '{"vessel": "other", "online": true}', "other") is None
