"""Frames are built from the published positions and scales; the values are worked out apart."""

import can
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.wire.messages import by_channel, frames, values
from wakemeter.calc.sampling.readings import tally
from wakemeter.drivers.can_decoder import CanDecoder
from wakemeter.drivers.frames import frames_of

NA, ERROR, COLD = "NOT_AVAILABLE", "ERROR", "WARMING_UP"
EEC1, DM1, OUTLET = 0x0CF00400, 0x18FECA00, 0x18F00F52
# Two codes: SPN 100 FMI 1, and SPN 520192 (0x7F000) FMI 31.
ANNOUNCE = (0x1CECFF00, "200A0002FFCAFE00")
FIRST, SECOND = (0x1CEBFF00, "0104FF6400010100"), (0x1CEBFF00, "02F0FF01FFFFFFFF")
TWO_CODES = {"fault_count": [2], "fault_100_1": [1], "fault_520192_31": [1]}


def decode(*rows, every_s=0.05):
    timed = [(number * every_s, *row) for number, row in enumerate(rows)]
    return values(CanDecoder("can0").decode(frames(*timed)))


@pytest.mark.parametrize(
    ("can_id", "data", "expected"),
    [
        (EEC1, "FFFFAFE02EFFFFFF", {"torque_pct": 50, "speed_rpm": 1500}),
        (0x0CF00300, "FFFF4BFFFFFFFFFF", {"load_pct": 75}),
        (0x18FEF200, "A00FFFFFFFFFFFFF", {"fuel_l_h": 200}),
        (0x18F00A00, "FFFF204EFFFFFFFF", {"intake_air_kg_h": 1000}),
        (0x18F02300, "E803FFFFFFFFFFFF", {"urea_dosing_g_h": 300}),
        (0x18FC4B00, "FFFFFFFF1027FFFF", {"exhaust_kg_h": 2000}),
        (0x18FD0900, "FFFFFFFF40420F00", {"fuel_total_l": 1000}),
        (0x18FEE900, "FFFFFFFF40420F00", {"fuel_total_l": 500_000}),
        (0x18FEE500, "204E0000FFFFFFFF", {"running_time_h": 1000}),
        (0x18FEEE00, "7DFFFFFFFFFFFFFF", {"coolant_temp_c": 85}),
        (0x18FE5600, "7DFFFFFFFFFFFFFF", {"urea_level_pct": 50}),
        (0x18FEF500, "C8FFFFA024FFFFFF", {"air_pressure_kpa": 100, "air_temp_c": 20}),
        (0x18FD3E00, "A047FF6046FFFFFF", {"scr_inlet_temp_c": 300, "scr_outlet_temp_c": 290}),
        (0x18FDB400, "A047FFFFFFFFFFFF", {"scr_inlet_temp_c": 300}),
        (0x18FDB300, "A047FFFFFFFFFFFF", {"scr_outlet_temp_c": 300}),
        (
            0x18FEF600,
            "FF4B5AFFFFA047FF",
            {"boost_kpa": 150, "manifold_temp_c": 50, "exhaust_temp_c": 300},
        ),
        (
            0x18FEDF00,
            "87FFFFFFFF1027F1",
            {
                "friction_torque_pct": 10,
                "exhaust_kg_h": 2000,
                "dry_engine_out": 1,
                "dry_tailpipe": 0,
            },
        ),
        (0x18F00E51, "B036409C559F1FFF", {"nox_engine_out_ppm": 500, "o2_engine_out_pct": 8.56}),
        (EEC1, "FFFFFE00FFFFFFFF", {"torque_pct": ERROR, "speed_rpm": NA}),
        (EEC1, "FFFFFBFFFEFFFFFF", {"torque_pct": NA, "speed_rpm": ERROR}),
        (EEC1, "FFFFAFE0", {"torque_pct": 50, "speed_rpm": NA}),
        (EEC1 | 1 << 24, "FFFFAFE02EFFFFFF", {}),  # another data page
    ],
)
def test_single_frames(can_id, data, expected):
    assert decode((can_id, data)) == {signal: [value] for signal, value in expected.items()}


def test_sources_are_kept_apart_and_priority_is_ignored():
    rows = [(0, EEC1, "FFFFFFE02E"), (1, EEC1 + 1, "FFFFFF401F"), (2, 0x18F00400, "FFFFFF0000")]
    found = by_channel(CanDecoder("can0").decode(frames(*rows)))
    speeds = {c.device.address: rows for c, rows in found.items() if c.signal == "speed_rpm"}
    assert speeds == {0: [(0, 1500), (2, 0)], 1: [(1, 1000)]}


@pytest.mark.parametrize(
    ("data", "nox", "o2"),
    [
        ("B036409CFFFFFFFF", 500, 8.56),  # relayed without status
        ("B036409C519F1FFF", COLD, COLD),
        ("B036409C459F1FFF", COLD, 8.56),
        ("B036409C159F1FFF", 500, COLD),
        ("B036409C55DF1FFF", COLD, COLD),  # preheating
        ("B036409C549F1FFF", ERROR, ERROR),  # supply out of range
        ("B036409C51851FFF", ERROR, ERROR),  # cold, because the heater's wire is open
        ("B036409C559F03FF", ERROR, 8.56),
        ("B036409C559F1FE5", 500, ERROR),
        ("FFFA409CFFFFFFFF", COLD, COLD),
        ("A00FFF71FFFFFFFF", COLD, COLD),  # 0.0 ppm with 3.0 %
        ("A00FFF71559F1FFF", 0, 3.000062),  # the same, vouched for
        ("A00F409CFFFFFFFF", 0, 8.56),
    ],
)
def test_gas_status(data, nox, o2):
    assert decode((OUTLET, data)) == {"nox_tailpipe_ppm": [nox], "o2_tailpipe_pct": [o2]}


def test_a_cleared_code_goes_to_zero():
    none = (DM1, "00FF00000000FFFF")
    found = decode(ANNOUNCE, FIRST, SECOND, (DM1, "04FF64000101FFFF"), none, none)
    assert found == {
        "fault_count": [2, 1, 0, 0],
        "fault_100_1": [1, 1, 0],
        "fault_520192_31": [1, 0],
    }


def test_codes_that_cannot_be_named():
    assert decode((DM1, "04FF64000181FFFF")) == {"fault_count": [1]}
    assert decode((DM1, "FF" * 8), (DM1, "04FF64")) == {"fault_count": [NA, NA]}


def test_broadcasts_with_a_hole_are_dropped():
    assert decode(ANNOUNCE, FIRST, FIRST, SECOND) == TWO_CODES
    assert decode(ANNOUNCE, SECOND, FIRST, SECOND) == {}
    assert decode(ANNOUNCE, FIRST, ANNOUNCE, SECOND) == {}
    assert decode(ANNOUNCE, (FIRST[0], FIRST[1][:8]), SECOND) == {}
    assert decode(ANNOUNCE, FIRST, SECOND, every_s=0.8) == {}


def test_two_senders_may_interleave():
    rows = [
        (can_id + source, data) for can_id, data in (ANNOUNCE, FIRST, SECOND) for source in (0, 1)
    ]
    assert decode(*rows)["fault_count"] == [2, 2]


def test_connection_with_a_repeat_and_with_an_abort():
    request, clear = (0x1CECF900, "100A0002FFCAFE00"), (0x1CEC00F9, "110201FFFFCAFE00")
    abort = (0x1CEC00F9, "FF01FFFFFFCAFE00")
    first, second = (0x1CEBF900, FIRST[1]), (0x1CEBF900, SECOND[1])
    assert decode(request, clear, second, clear, first, second) == TWO_CODES
    assert decode(request, clear, first, abort, second) == {}


def test_reference_torque():
    parts = ["01" + "FF" * 7, "02" + "FF" * 7, "03FFFFFFFFFF401F", "04" + "FF" * 7]
    rows = [(0x1CECFF00, "201C0004FFE3FE00"), *((0x1CEBFF00, part) for part in parts)]
    assert decode(*rows) == {"reference_torque_nm": [8000]}


def test_only_classic_data_frames_are_kept():
    kinds = [{"is_error_frame": True}, {"is_remote_frame": True}, {"is_fd": True}]
    kinds += [{"is_extended_id": False}, {}]
    messages = [can.Message(arbitration_id=0x123, data=b"\x01", **kind) for kind in kinds]
    kept = frames_of("can0", messages, range(5))
    assert (kept.time_s.tolist(), kept.data.tolist()) == ([3, 4], [[1] + [255] * 7] * 2)
    assert kept.can_id.tolist() == [0x8000_0123, 0x123]
    assert CanDecoder("can0").decode(frames_of("can0", [])) == []


_IDS = st.sampled_from([EEC1, EEC1 + 1, DM1, OUTLET, ANNOUNCE[0], FIRST[0], 0x18FEDF00, 0x1CEC00F9])
_NOISE = st.tuples(_IDS, st.binary(max_size=8).map(bytes.hex)).map(lambda row: [row])


@given(st.lists(_NOISE | st.just([ANNOUNCE, FIRST, SECOND]), max_size=25), st.integers(1, 9))
def test_any_traffic_decodes_alike_however_it_is_cut(groups, size):
    rows = [row for group in groups for row in group]
    traffic = frames(*((number / 20, *row) for number, row in enumerate(rows)))
    decoder = CanDecoder("can0")
    cut = [r for at in range(0, len(rows), size) for r in decoder.decode(traffic[at : at + size])]
    assert by_channel(cut) == by_channel(CanDecoder("can0").decode(traffic))
    assert all(len(tally(readings).second) for readings in cut)
