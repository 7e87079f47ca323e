import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_array_equal

from tests.support.voyages.samples import settings
from wakemeter.calc.sampling.readings import Channel, Device, Readings, silence, tally
from wakemeter.calc.sampling.routing import column_for, discover, routing_warnings
from wakemeter.calc.sampling.sampler import Sampler
from wakemeter.core.signals import Quality


def can(signal, address=0, bus="can0"):
    return Channel(signal, Device("j1939", bus, address))


def heard(channel, values, quality=Quality.GOOD):
    time_s, value = np.array(list(values.items()), float).T
    return tally(Readings(channel, time_s, value, np.full(len(value), quality, np.uint8)))


def sampled(column, seconds, *tallies, engine=None):
    sampler = Sampler(settings(engine or {}))
    sampler.add(tallies)
    return sampler.take(0, seconds).columns[column]


def test_a_second_is_its_mean_and_is_held_until_stale():
    column = sampled("main.fuel_l_h", 6, heard(can("fuel_l_h"), {1.9: 20, 1.1: 10}))
    assert_array_equal(column.value, [nan, 15, 15, 15, nan, nan])
    assert column.quality[4] == Quality.STALE


def test_a_bad_reading_ends_the_hold_and_gives_its_reason():
    fuel = can("fuel_l_h")
    good, error = heard(fuel, {0: 10, 2: 9999, 4: 10}), heard(fuel, {1: 10}, Quality.ERROR)
    column = sampled("main.fuel_l_h", 6, good, error, silence(fuel, 5))
    assert_array_equal(column.value, [10, nan, nan, nan, 10, nan])
    assert list(column.quality[1:3]) == [Quality.ERROR, Quality.IMPLAUSIBLE]


@pytest.mark.parametrize("address", [0, 0x3D])
def test_gas_readings_wait_for_their_senders_dew_point(address):
    nox = heard(can("nox_tailpipe_ppm", address), {0: 3012.75, 1: 0, 2: 300})
    dry = heard(can("dry_tailpipe", address), {0: 0, 1: 0, 2: 1})
    column = sampled("main.nox_tailpipe_ppm", 3, nox, dry, engine={"nox_address": address})
    assert_array_equal(column.value, [nan, nan, 300])
    assert list(column.quality[:2]) == [Quality.WARMING_UP] * 2


def test_an_engines_dew_point_does_not_silence_a_sensor_of_its_own():
    nox, dry = heard(can("nox_tailpipe_ppm", 0x52), {0: 300}), heard(can("dry_tailpipe"), {0: 0})
    assert sampled("main.nox_tailpipe_ppm", 1, nox, dry, engine={"nox_address": 0x52}).value == 300


def test_one_device_is_followed_until_it_fails():
    first, second = (Channel("sog_kmh", Device("nmea0183", port)) for port in "ab")
    tallies = heard(first, {0: 10, 8: 10, 9: 10}), heard(second, dict.fromkeys(range(10), 12))
    assert_array_equal(sampled("sog_kmh", 10, *tallies).value, [10] * 6 + [12] * 4)


@pytest.mark.parametrize(
    ("engine", "channel", "column"),
    [
        ({}, can("fuel_l_h", 1), None),
        ({"bus": "can1"}, can("fuel_l_h"), None),
        ({}, can("urea_level_pct", 0xA3), "main.urea_level_pct"),
        ({}, can("nox_engine_out_ppm"), "main.nox_engine_out_ppm"),
        ({}, can("nox_tailpipe_ppm", 0x52), None),
        ({"nox_address": 0x52}, can("nox_tailpipe_ppm"), None),
        ({"nox_address": 0x51}, can("nox_engine_out_ppm", 0x51), "main.nox_tailpipe_ppm"),
        ({"nox_address": 0x3D}, can("nox_engine_out_ppm", 0x3D), None),
    ],
)
def test_routing(engine, channel, column):
    assert column_for(channel, settings(engine)) == column


def test_discovery_gives_a_lone_engine_the_lone_sensor():
    channels = [can("fuel_l_h", 5), can("nox_tailpipe_ppm", 0x52)]
    config = discover(channels)
    assert [column_for(c, config) for c in channels] == ["main.fuel_l_h", "main.nox_tailpipe_ppm"]
    assert routing_warnings(channels, config) == []


def test_discovery_tells_buses_apart():
    channels = [can("speed_rpm"), can("speed_rpm", 0, "can1"), can("o2_tailpipe_pct", 0x52, "can1")]
    config = discover([*channels, can("nox_tailpipe_ppm", 0x52, "can1")])
    columns = [column_for(channel, config) for channel in channels]
    assert columns == ["engine1.speed_rpm", "engine2.speed_rpm", "engine2.o2_tailpipe_pct"]


def test_discovery_does_not_guess_whose_sensor_it_is():
    channels = [can("speed_rpm"), can("speed_rpm", 1), can("nox_tailpipe_ppm", 0x52)]
    (warning,) = routing_warnings(channels, discover(channels))
    assert "0x52" in warning and "nox_address" in warning


def test_engines_left_out_or_confused_are_reported():
    channels = [can("speed_rpm"), can("speed_rpm", 1), can("speed_rpm", 0, "can1")]
    left_out, confused = routing_warnings(channels, settings())
    assert "0x01 on can0 is left out" in left_out
    assert "0x00 on can0 and 0x00 on can1" in confused
