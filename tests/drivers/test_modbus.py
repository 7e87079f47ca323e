import math
import random

import numpy as np
import pytest

from wakemeter.config.modbus import ModbusSource
from wakemeter.core.signals import Quality
from wakemeter.drivers.modbus import ModbusDecoder, requests_for

FUEL = {"signal": "fuel_supply_l_h", "engine": "main", "address": 0}


def decoded(polls, **keys):
    """The time and value of each reading, with None for an error."""
    source = ModbusSource(type="modbus", port="line", read=[FUEL | keys])
    decoder, (request,) = ModbusDecoder(source), requests_for(source.read)
    return [
        (time_s, value if quality == Quality.GOOD else None)
        for poll_s, words in polls
        for each in decoder.decode(poll_s, request, words)
        for time_s, value, quality in zip(each.time_s, each.value, each.quality, strict=True)
    ]


LOOP = {"format": "uint16", "scale": 0.001, "range_4_20": [0, 800]}


@pytest.mark.parametrize(
    ("keys", "words", "expected"),
    [
        ({"format": "uint16", "scale": 0.1, "offset": -40}, [0xFF38], 6493.6),
        ({"format": "int16", "scale": 0.1}, [0xFF38], -20),
        ({"format": "uint32"}, [1, 2], 65_538),
        ({"format": "int32", "word_order": "low_first"}, [0xFFFE, 0xFFFF], -2),
        ({"format": "float32"}, [0x42F6, 0x8000], 123.25),
        ({"format": "float64", "word_order": "low_first"}, [0, 0, 0, 0x4059], 100),
        ({"format": "float32"}, [0x7F80, 0], None),
        ({"format": "float32", "error_codes": [999.9]}, [0x4479, 0xF99A], None),
        ({"format": "int16", "error_codes": [0x8000]}, [0x8000], None),
        ({"format": "int16", "error_codes": [-32768]}, [0x8000], None),
        ({"format": "int16"}, None, None),
        (LOOP, [4000], 0),
        (LOOP, [12_000], 400),
        (LOOP, [3900], -5),
        *[(LOOP, [microamperes], None) for microamperes in (0, 3800, 20_500, 22_000)],
    ],
)
def test_registers_become_values_or_errors(keys, words, expected):
    assert decoded([(7.0, words)], **keys) == [(7.0, pytest.approx(expected))]


@pytest.mark.parametrize("hz", [0.3, 2.7, 190])
@pytest.mark.parametrize("average_s", [1, 5])
def test_pulses_sum_right_through_jitter_lost_polls_and_a_wrap(hz, average_s):
    rng = random.Random(1)
    times = [n + rng.uniform(0, 0.6) for n in range(2001) if n % 17 != 5]
    polls = [(t, [math.floor(hz * (t - 100)) % 65_536]) for t in times]
    rows = decoded(polls, format="uint16", pulses_per_l=100, average_s=average_s)
    time_s, l_h = np.array(rows, float).T
    assert np.diff(time_s).tolist() == [1] * 1999
    assert l_h.sum() / 3600 * 100 == pytest.approx(hz * 2000, abs=3)


@pytest.mark.parametrize(
    "counts",
    [
        [30_000, 30_010, 30_020, 0, 10, 20],
        [65_400, 65_410, 65_420, 0, 10, 20],  # a reset that could pass for a wrap
        [100, 110, 120, 0, 0, 150, 160],  # it restarts, then recalls its total
        [100, 110, 120, 60_000, 60_010, 60_020],
        [100, 110, 120, 119, 129, 139],
    ],
)
def test_a_reset_or_jump_is_never_fuel(counts):
    polls = [(n, [count]) for n, count in enumerate(counts)]
    values = [value for _, value in decoded(polls, format="uint16", pulses_per_l=100)]
    assert None in values
    assert max(filter(None, values)) == values[-1] == 360


def test_pulses_of_an_outage_are_not_put_into_one_second():
    polls = [(0, [0]), (1, [10]), (60, [600]), (61, [610])]
    assert decoded(polls, format="uint16", pulses_per_l=100) == [(1.5, 360), (61.5, 360)]


def test_only_adjacent_registers_share_a_request():
    read = [
        FUEL | {"engine": f"e{n}", "format": "float32", "address": address, "unit": unit}
        for n, (unit, address) in enumerate([(1, 2), (1, 0), (1, 5), (2, 7)])
    ]
    requests = requests_for(ModbusSource(type="modbus", port="line", read=read).read)
    assert [(r.unit, r.address, r.words) for r in requests] == [(1, 0, 4), (1, 5, 2), (2, 7, 2)]
