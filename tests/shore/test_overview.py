import pytest

from tests.support.voyages.blocks import KEY, START_S, VESSEL, blocks_of, trip
from wakemeter.config.shore import ShoreConfig
from wakemeter.link.keys import public_bytes
from wakemeter.shore.overview import overview
from wakemeter.shore.store import open_store


@pytest.fixture
def store(tmp_path):
    with open_store(ShoreConfig(store={"path": tmp_path / "store"}), create=True) as store:
        store.enrol(VESSEL, public_bytes(KEY))
        yield store


def status(store, now_s):
    return overview(store, [VESSEL], now_s)[0]


def test_a_vessel_without_data_has_unknowns_and_no_zeros(store):
    found = status(store, START_S)
    assert (found.online, found.behind_s, found.lat_deg, found.backlog) == (False, None, None, None)


def test_position_delay_and_gaps_come_from_the_stored_blocks(store):
    blocks = blocks_of(trip(1500), 300)
    store.add(blocks[:2] + blocks[3:])
    found = status(store, START_S + 1600)
    assert (found.behind_s, found.gaps, found.findings) == (100, 1, ())
    # 1200 s under way, at 2.5e-5 degrees each.
    assert (found.lat_deg, found.lon_deg) == pytest.approx((51.83, 6.1), abs=1e-3)


def test_a_vessel_that_falls_silent_goes_offline(store):
    store.put_note(VESSEL, "health", "latest", {"online": True, "backlog": 4, "received": START_S})
    heard, silent = status(store, START_S + 600), status(store, START_S + 1000)
    assert (heard.online, heard.backlog, silent.online, silent.backlog) == (True, 4, False, None)
