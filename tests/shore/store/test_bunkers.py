import pytest

from tests.support.bunkers import at, delivery, sounding
from tests.support.voyages.blocks import KEY, blocks_of
from tests.support.voyages.steady import UPSTREAM, running, samples, settings
from wakemeter.link.keys import public_bytes
from wakemeter.shore import amendments


def test_every_database_keeps_the_mixture_in_step_with_the_entries(store):
    def density_g_l():
        return store.record("V1").settings.fuel.properties.density_g_l

    store.enrol("V1", public_bytes(KEY))
    store.add(blocks_of(samples((120, UPSTREAM | running())), 600, settings()))
    for entry in (delivery(-1, 1000, "HVO"), sounding(-1.1, 1000)):
        amendments.add_tank_entry(store, "V1", entry, "anna")
    assert density_g_l() == pytest.approx((835 + 780) / 2)
    amendments.remove_tank_entry(store, "V1", at(-1), "anna")
    assert density_g_l() == 835
