"""Two GPS receivers, and a vessel that lies still. All tracks are simulated."""

import numpy as np
import pytest
from pytest import approx

from tests.support.voyages.samples import DEGREE_M, compute, northwards, settings
from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.sampling.readings import Channel, Device, Readings, tally
from wakemeter.calc.sampling.sampler import Sampler
from wakemeter.calc.seconds.results import Calculator


def receiver(port, seconds, **signals):
    time_s = np.array(seconds, float)
    for name, values in signals.items():
        value = np.broadcast_to(values, 600)[list(seconds)].astype(float)
        channel = Channel(name, Device("nmea0183", port))
        yield tally(Readings(channel, time_s, value, np.zeros(len(value), np.uint8)))


def sampled(*receivers):
    sampler = Sampler(settings())
    for tallies in receivers:
        sampler.add(tallies)
    return sampler.take(0, 600)


def test_position_and_speed_move_to_the_other_receiver_together():
    samples = sampled(
        receiver("a", range(600), lat_deg=51, lon_deg=6),
        receiver("a", [*range(100), *range(200, 600)], sog_kmh=10),
        receiver("b", range(600), lat_deg=52, lon_deg=7, sog_kmh=20),
    )
    fixes = list(zip(*map(samples.value, ("lat_deg", "lon_deg", "sog_kmh")), strict=True))
    assert fixes == [(51, 6, 10)] * 105 + [(52, 7, 20)] * 495
    assert list(np.flatnonzero(samples.value("gps_handover") == 1)) == [105]


def test_only_a_device_with_no_position_lends_its_speed():
    samples = sampled(
        receiver("a", range(600), lat_deg=51, lon_deg=6),
        receiver("b", range(100, 600), sog_kmh=20),
        receiver("c", range(300), sog_kmh=10),
        receiver("d", range(500, 600), lat_deg=52, lon_deg=7, sog_kmh=30),
    )
    fixes = list(zip(samples.value("lat_deg"), samples.value("sog_kmh"), strict=True))
    assert fixes == [(51, 10)] * 305 + [(51, 20)] * 195 + [(52, 30)] * 100


@pytest.mark.parametrize("speed_kmh", [0, 12])
def test_a_handover_adds_no_distance(speed_kmh):
    stern = northwards(speed_kmh, 600, noise_m=1)
    bow = stern | {"lat_deg": stern["lat_deg"] + 100 / DEGREE_M}
    samples = sampled(receiver("a", range(300), **stern), receiver("b", range(600), **bow))
    km = rollup(Calculator(settings()).results(samples, 0, 600)).total("distance_km")
    # The last position of the first receiver is held for 5 s, in which the vessel sails on.
    assert speed_kmh * 590 / 3600 <= km <= speed_kmh * 601 / 3600


def wander(seconds, sigma_m, memory_s=60):
    kept = np.exp(-1 / memory_s)
    steps = np.random.default_rng(2).normal(0, sigma_m * np.sqrt(1 - kept**2), (seconds, 2))
    for second in range(1, seconds):
        steps[second] += kept * steps[second - 1]
    return {"lat_deg": 51 + steps[:, 0] / DEGREE_M, "lon_deg": 6 + steps[:, 1] / DEGREE_M / 0.629}


@pytest.mark.parametrize(("sigma_m", "noise_kmh"), [(5, None), (2, 1.0)])
def test_a_moored_vessel_gains_no_distance_from_wander_or_noise(sigma_m, noise_kmh):
    signals = wander(6 * 3600, sigma_m)
    if noise_kmh:
        signals["sog_kmh"] = np.random.default_rng(3).rayleigh(noise_kmh, 6 * 3600)
    assert rollup(compute(settings(), 6 * 3600, **signals)).total("distance_km") < 0.01


@pytest.mark.parametrize("reported", [{}, {"sog_kmh": 2}])
def test_creeping_along_still_counts(reported):
    results = compute(settings(), 3600, **northwards(2, 3600, noise_m=1), **reported)
    assert rollup(results).total("distance_km") == approx(2, rel=0.01)
