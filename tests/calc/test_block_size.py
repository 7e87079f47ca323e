"""However the data are cut, every result is the same, bit for bit."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.support.voyages.samples import HULL, RIVER, START_S, northwards, samples, settings
from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.sampling.readings import Channel, Device, Readings, tally
from wakemeter.calc.sampling.sampler import Sampler
from wakemeter.calc.sampling.samples import merge
from wakemeter.calc.seconds import fuel, ground_speed, model_check, motion, stream
from wakemeter.calc.seconds.results import AFTER_S, BEFORE_S, Calculator
from wakemeter.calc.sums import concatenate
from wakemeter.config.settings import MAX_DELAY_S
from wakemeter.core.signals import ENGINE_SIGNALS, VESSEL_SIGNALS

SECONDS = 1800


def periods(rng, start_s, end_s, cuts):
    edges = [start_s, *np.sort(rng.integers(start_s, end_s, cuts)).tolist(), end_s]
    return list(itertools.pairwise(edges))


def random_readings(rng):
    engine = Device("j1939", "can0", 0)
    channels = [Channel(name, engine) for name in ("fuel_l_h", "nox_tailpipe_ppm", "dry_tailpipe")]
    channels += [Channel("sog_kmh", Device("nmea0183", port)) for port in "abc"]
    channels += [
        Channel(name, Device("nmea0183", port), rank)
        for name in ("lat_deg", "lon_deg")
        for port, rank in (("a", 0), ("a", 1), ("b", 0))
    ]
    for channel in channels:
        count = rng.choice([25, 60, 900])
        value = rng.uniform(-5, 130, count)
        if channel.signal == "dry_tailpipe":
            value = (value > 20) * 1.0
        quality = rng.choice(np.array([0, 0, 0, 0, 2, 3], np.uint8), count)
        yield Readings(channel, rng.uniform(0, 200, count), value, quality)


@pytest.mark.parametrize("seed", range(15))
def test_any_cutting_of_readings_and_periods_gives_the_same_samples(seed):
    rng = np.random.default_rng(seed)
    readings = list(random_readings(rng))
    at_once, in_parts = Sampler(settings()), Sampler(settings())
    at_once.add(map(tally, readings))
    whole = at_once.take(0, 210)

    arrivals = [r.time_s - rng.uniform(0, 20, len(r.time_s)) for r in readings]
    pieces = []
    for start_s, end_s in periods(rng, 0, 210, rng.choice([3, 30, 150])):
        for r, arrival_s in zip(readings, arrivals, strict=True):
            due = np.flatnonzero(arrival_s < end_s)
            arrival_s[due] = np.inf
            parts = np.array_split(due, 2)
            in_parts.add(
                tally(Readings(r.channel, r.time_s[p], r.value[p], r.quality[p])) for p in parts
            )
        pieces.append(in_parts.take(start_s, end_s))
    joined = merge(pieces, 0, 210)
    assert joined.columns.keys() == whole.columns.keys()
    for name, column in whole.columns.items():
        assert_array_equal(joined.columns[name], column, name)


def random_voyage(seed):
    rng = np.random.default_rng(seed)

    def stretches(choices, length_s=450):
        return np.repeat(rng.choice(choices, SECONDS // length_s), length_s)

    def faulty(values, noise, spike):
        values = values + rng.normal(0, noise, SECONDS) + spike * (rng.random(SECONDS) < 0.01)
        lost = (stretches([0] * 12 + [1], 12) > 0) | (rng.random(SECONDS) < 0.02) | outage
        return np.where(lost, np.nan, values)

    outage = np.abs(np.arange(SECONDS) - rng.integers(SECONDS)) < rng.choice([5, 200])
    north_kmh = np.concatenate([np.full(900, 15), stretches([-9, 0, 16])[900:]])
    signals = {n: faulty(v, 1e-5, 0.01) for n, v in northwards(north_kmh, SECONDS).items()}
    if seed % 2:
        signals["sog_kmh"] = faulty(np.abs(north_kmh), 0.2, 20)
    if seed % 3:
        signals["stw_kmh"] = faulty(np.abs(north_kmh - 1.5), 0.3, 20)
        signals["depth_m"] = faulty(6, 0.2, 30)
    signals["air_humidity_pct"], signals["air_temp_c"] = faulty(60, 3, 0), faulty(15, 1, 0)
    signals["main"] = {
        "fuel_l_h": faulty(np.abs(north_kmh) * 10 + 6, 1, 300),
        "nox_tailpipe_ppm": faulty(500, 20, 2000),
        "o2_tailpipe_pct": faulty(11, 0.2, 5),
    }
    signals["gps_handover"] = np.where(rng.random(SECONDS) < 0.003, 1, np.nan)
    if seed > 2:
        signals["main"] |= {
            "fuel_supply_l_h": faulty(300 + stretches([-3, 0, 2, 150], 90), 3, 0),
            "fuel_return_l_h": faulty(300, 3, 0),
            "intake_air_kg_h": faulty(3000, 30, 0),
            "speed_rpm": stretches([np.nan, 0, 1200], 60),
        }
    if seed > 5:  # placeholders, and a rate that is stuck at zero
        main, nowhere = signals["main"], stretches([0] * 20 + [1], 20) > 0
        for name in ("fuel_l_h", "nox_tailpipe_ppm", "o2_tailpipe_pct"):
            main[name] = main[name] * stretches([0, 1, 1], 30)
        for name in ("lat_deg", "lon_deg"):
            signals[name] = signals[name] * np.convolve(~nowhere, np.ones(4) / 4, "same")

    def delays(names):
        choices = [MAX_DELAY_S] if seed % 4 == 0 else [0, 0, 2.5, MAX_DELAY_S - 0.5]
        return {name: {"delay_s": rng.choice(choices)} for name in names}

    way = {"current_m_s": 0.4, "depth_m": 6} | (RIVER if seed % 4 < 2 else {"name": "No markers"})
    config = settings(
        {"sensors": delays(ENGINE_SIGNALS), "aftertreatment": "scr"},
        vessel=HULL | {"payload_t": 2000},
        waterway=[way],
        sensors=delays(VESSEL_SIGNALS),
    )
    return rng, Calculator(config), samples(SECONDS, **signals)


def per_second(results):
    groups = {"motion": results.motion, "expected": results.expected, **results.engines}
    columns = {f"{g}.{n}": v for g, group in groups.items() for n, v in vars(group).items()}
    return columns | {"condition": results.condition, "recorded": results.recorded}


def assert_same_sums(parts, whole):
    joined = concatenate(map(rollup, parts)).every(60, by_condition=True)
    expected = rollup(whole)
    assert joined.pairs.keys() == expected.pairs.keys()
    assert_array_equal([joined.first_s, joined.end_s], [expected.first_s, expected.end_s])
    for name, pair in expected.pairs.items():
        assert_allclose(joined.pair(name), pair, rtol=1e-12, err_msg=name)


@pytest.mark.parametrize("seed", range(12))
def test_blocks_computed_alone_give_the_same_results(seed):
    rng, calculator, record = random_voyage(seed)
    whole = calculator.results(record, record.start_s, record.end_s)
    parts = [
        calculator.results(merge([record], first - BEFORE_S, end + AFTER_S), first, end)
        for first, end in periods(rng, record.start_s, record.end_s, 30)
    ]
    columns = [per_second(part) for part in parts]
    for name, values in per_second(whole).items():
        assert_array_equal(np.concatenate([part[name] for part in columns]), values, name)
    assert_same_sums(parts, whole)


@pytest.mark.parametrize("seed", range(4))
def test_a_stream_gives_every_second_once(seed, monkeypatch):
    monkeypatch.setattr(stream, "_PERIOD_S", 300)
    rng, calculator, record = random_voyage(seed)
    portions = [record.between(*p) for p in periods(rng, START_S, record.end_s, 20)]
    whole = calculator.results(record, record.start_s, record.end_s)
    assert_same_sums(stream.stream_results(calculator, portions), whole)


def test_the_random_voyages_reach_the_model_check():
    for seed in (0, 1, 2):
        _, calculator, record = random_voyage(seed)
        assert rollup(calculator.results(record, START_S, record.end_s)).ratio("fuel_ratio") > 0


def test_the_margins_cover_the_longest_chain_of_windows():
    # Random data rarely feel the last seconds of a chain, so the arithmetic is checked too.
    chain_s = 3 + max(
        ground_speed.POSITION_HALF_WINDOW_S + motion.DIRECTION_HALF_WINDOW_S,
        ground_speed.PROGRESS_HALF_WINDOW_S,
        2 * fuel.METER_HALF_WINDOW_S + 5,
        fuel.STARVED_S + fuel.PULSE_S + 5,
    )
    assert chain_s + model_check.SETTLING_S <= BEFORE_S
    assert chain_s + model_check.AHEAD_S + MAX_DELAY_S <= AFTER_S
