import numpy as np
from pytest import approx

from tests.support.voyages.blocks import START_S, settings_of, trip
from wakemeter.calc.minutes.distributions import distributions
from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.sampling.samples import Samples
from wakemeter.calc.seconds.results import Calculator
from wakemeter.calc.sums import Condition


def results_of(samples):
    return Calculator(settings_of()).results(samples, samples.start_s, samples.end_s)


def test_seconds_are_binned_by_their_own_value_and_a_stopped_engine_is_left_out():
    legs = {"main.exhaust_temp_c": [110, 410, 410], "main.fuel_l_h": [150, 150, 0]}
    legs |= {"main.speed_rpm": [1400, 1400, 0], "sog_kmh": [10.5, 10.5, 0]}
    values = {name: np.repeat(leg, [15, 25, 300]) for name, leg in legs.items()}
    binned = distributions(results_of(Samples.of(START_S, values)))
    exhaust = binned.histogram("main.exhaust_temp_c")
    assert exhaust.between(100, 120) == approx((15 * 110, 15))
    assert exhaust.between(400, 420) == approx((25 * 410, 25))
    assert exhaust.weight.sum() == 40
    assert binned.histogram("main.scr_warm").between(0, 2) == (25, 40)
    assert binned.histogram("main.exhaust_temp_c", Condition.UPSTREAM).weight.sum() == 0
    assert len(binned.histogram("main.nox_g_h").weight) == 0


def test_bins_and_minutes_equal_a_plain_count_of_the_seconds():
    results = results_of(trip())
    own, binned, sums = results.engines["main"], distributions(results), rollup(results)
    for condition in (Condition.UPSTREAM, Condition.IDLE):
        chosen = (results.condition == condition) & np.isfinite(own.nox_g_h + own.power_kw)
        found = binned.histogram("main.nox_g_per_kwh", condition)
        for got, values in ((found.total, own.nox_g_h), (found.weight, own.power_kw)):
            plain, _ = np.histogram(own.load[chosen], found.edges, weights=values[chosen])
            assert got.sum() > 0 and got == approx(plain)
        pair = sums.where(sums.condition == condition).pair("main.nox_g_per_kwh").sum(axis=1)
        assert pair == approx([own.nox_g_h[chosen].sum(), own.power_kw[chosen].sum()])
