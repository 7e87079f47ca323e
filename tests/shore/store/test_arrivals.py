import random

import pytest

from tests.support.voyages.blocks import KEY
from tests.support.voyages.legs import at, sailed
from wakemeter.config.entries import Cargo, Correction
from wakemeter.link.keys import public_bytes
from wakemeter.shore import amendments
from wakemeter.shore.admin.verify import verify

V = "V1"


@pytest.mark.parametrize("seed", [None, 1])
def test_an_open_entry_ends_with_its_trip_in_any_order_of_arrival(engine, seed):
    first, *steps = sailed((1, 10), (0.5, 0), (1, 10), (4.5, 0), (1, -10), block_s=1800)
    steps.insert(1, None)
    if seed:
        random.Random(seed).shuffle(steps)
    with engine.open() as store:
        store.enrol(V, public_bytes(KEY))
        for block in (first, *steps):
            if block:
                store.add([block])
            else:
                amendments.set_cargo(store, V, Cargo(start_s=at(0), cargo_t=2000), "ann")
        for _ in range(2):
            record = store.record(V)
            assert [load.span for load in record.cargo] == [(at(0), at(2.5))]
            assert record.sums.weight("co2_g_per_tkm") / 3600 == pytest.approx(2000 * 20)
            assert not any("without an end" in line for line in record.warnings)
            assert verify(store).defects == []
            while store.refresh():
                pass
        assert len(amendments.change_log(store, V)) == 1


@pytest.mark.slow_on("chdb", "clickhouse")
def test_an_open_entry_follows_a_void(store):
    store.enrol(V, public_bytes(KEY))
    store.add(sailed((1, 10), (0.5, 0), (1, 10), (4.5, 0), (1, -10), block_s=1800))
    amendments.set_cargo(store, V, Cargo(start_s=at(0), cargo_t=2000), "ann")
    rest = Correction(action="void", start_s=at(3), end_s=at(8), reason="a trial")
    amendments.add_correction(store, V, rest, "ann")  # what showed that the trip was over
    assert amendments.cargo(store, V)[0].end_s > at(8)
    amendments.withdraw_correction(store, V, rest.key, "ann")
    assert amendments.cargo(store, V)[0].end_s == at(2.5)
