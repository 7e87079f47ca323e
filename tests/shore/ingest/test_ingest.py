import sqlite3
from contextlib import closing

import pytest

from tests.support.shore.ingest import BLOCKS, DIGESTS, OTHER_KEY, SAMPLES, WIRES, receipted
from tests.support.voyages.blocks import KEY, START_S, VESSEL, blocks_of, settings_of, steady
from wakemeter.config.shore import Fleet, ShoreConfig
from wakemeter.link.block import Chain, Kind
from wakemeter.link.bodies import encode_settings
from wakemeter.link.keys import public_bytes
from wakemeter.shore.ingest import inbox
from wakemeter.shore.store import open_store
from wakemeter.shore.store.sqlite import database


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_BUSY_TIMEOUT_S", 0.05)
    with open_store(ShoreConfig(store={"path": tmp_path}), create=True) as store:
        yield store


def test_a_repeated_block_is_receipted_again_and_counted_once(store):
    assert receipted(store, WIRES) == receipted(store, WIRES + WIRES) == DIGESTS
    assert store.record(VESSEL).sums.total("main.fuel_l") == pytest.approx(5)


def test_by_default_only_enrolled_vessels_are_accepted(store, caplog):
    assert receipted(store, WIRES, Fleet().accept) == []
    assert store.vessels() == []
    assert caplog.text.count("not enrolled") == 1
    store.enrol(VESSEL, public_bytes(KEY))
    assert receipted(store, WIRES, Fleet().accept) == DIGESTS


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (b"", "not a Wakemeter block"),
        (bytes(2 << 20), "the limit is"),
        (WIRES[1][:-70] + WIRES[1][-69:], "signature does not match"),
        (blocks_of(SAMPLES, key=OTHER_KEY)[1].wire, "another key"),
        (blocks_of(SAMPLES, settings=settings_of("B"))[0].wire, "block of another vessel"),
        (Chain(VESSEL, KEY).seal(Kind.SAMPLES, b"junk").wire, "not zlib"),
        (
            Chain(VESSEL, KEY).seal(Kind.SETTINGS, encode_settings(settings_of("B"))).wire,
            "settings of another vessel",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refused_payload_is_logged_and_stops_no_other(store, caplog, payload, reason):
    assert receipted(store, [*WIRES[:2], payload, *WIRES[2:]]) == DIGESTS
    assert reason in caplog.text
    assert store.vessels() == [VESSEL]


def test_two_blocks_of_one_identity_are_both_kept(store, caplog):
    chain = Chain(VESSEL, KEY)
    chain.boot, chain.sequence = BLOCKS[1].boot, 1
    namesake = chain.seal(Kind.SAMPLES, blocks_of(steady(START_S + 180, 36, 100))[1].body)
    assert receipted(store, [*WIRES, namesake.wire]) == [*DIGESTS, namesake.digest]
    assert store.record(VESSEL).sums.total("main.fuel_l") == pytest.approx(6)
    assert "two blocks as" in caplog.text


def test_no_receipt_goes_out_while_the_store_cannot_commit(store, tmp_path, caplog):
    store.enrol(VESSEL, public_bytes(KEY))
    with closing(sqlite3.connect(tmp_path / "store.sqlite")) as other:
        other.execute("BEGIN IMMEDIATE")
        assert receipted(store, WIRES) == []
    assert "Cannot store blocks" in caplog.text
    assert receipted(store, WIRES) == DIGESTS


def test_the_inbox_is_bounded_and_recovers():
    waiting = inbox.Inbox()
    for _ in range(2):
        for _ in range(200):
            waiting.put("topic", bytes(1 << 19))
        assert [len(batch) for batch in iter(lambda: waiting.batch(0), [])] == [4] * 32
