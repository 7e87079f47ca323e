from datetime import UTC, datetime

import can
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.wire.messages import by_channel, gga, good, read_all, rmc, sentence
from wakemeter.core.errors import InputError
from wakemeter.drivers.can_decoder import CanDecoder
from wakemeter.drivers.frames import frames_of
from wakemeter.drivers.logs import open_log, text
from wakemeter.drivers.logs.can import candump

CANDUMP = "".join(f"({1700000000 + n}.250000) can0 0CF00400#FFFFAFE02EFFFFFF\n" for n in range(40))
NMEA = "".join(rmc(f"1200{n:02}").decode() + "\n" for n in range(40))
DEPTH = sentence("SDDBS,,f,4.2,M,,F")
MAY_12_S = datetime(2026, 5, 12, tzinfo=UTC).timestamp()


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("logs") / "any.name"

    def read(data):
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        log = open_log(path)
        return log, read_all(log)

    return read


@pytest.mark.parametrize("clean", [CANDUMP, NMEA], ids=["candump", "nmea"])
@pytest.mark.parametrize(
    "save",
    [
        lambda log: log.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda log: log.replace("\n", "\r"),
        lambda log: log.encode("utf-16"),
        lambda log: log.encode("utf-16-be"),
        lambda log: "# Überfahrt\n\n" + log.replace("\n", " \n\n"),
        lambda log: log.rstrip(),
        lambda log: log + "\0" * 5000,
    ],
)
def test_a_log_reads_the_same_however_it_was_saved(read, monkeypatch, clean, save):
    expected = by_channel(read(clean)[1])
    monkeypatch.setattr(text, "BLOCK_BYTES", 999)
    log, readings = read(save(clean))
    assert by_channel(readings) == expected
    assert {len(rows) for rows in expected.values()} == {40}
    assert (log.warnings, log.time_base, log.bytes_read) == ([], "utc", log.size_bytes)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "the log is empty"),
        ("# only this\n", "empty, but for comments"),
        ("MDF  4.11\0\0\0\0##HD", "line 1: not a known log format .*binary data$"),
        ("\nsome words\x1b\n", r"line 2: not a known log format .*'some words\\x1b'"),
        ("\ntime;fuel\x1b\n", r"line 2: column 'fuel\\x1b' has no unit"),
        (DEPTH, "no sentence gives a valid time"),
    ],
)
def test_refusals_name_the_cause(read, data, message):
    with pytest.raises(InputError, match=message):
        read(data)


def test_unreadable_paths(tmp_path):
    with pytest.raises(InputError, match="cannot be read: No such file"):
        open_log(tmp_path / "absent.log")
    with pytest.raises(InputError, match="not a regular file"):
        open_log(tmp_path)


@pytest.mark.parametrize(
    ("tail", "warning"),
    [
        ("(1700000040.250000) can0 0CF00400#FFFFAFE02E", "(1), first at line 41: the last line is"),
        (
            "(1700000040.250000) can0 0CF00400#FFFFAFE02EFFFFGF\n" * 2,
            "(2), first at line 41: not a",
        ),
        ("x" * 100_000 + "\n", "(1), first at line 41: the line is longer than 1024 bytes"),
    ],
    ids=["cut", "not hex", "long"],
)
def test_damaged_candump_lines_are_reported(read, monkeypatch, tail, warning):
    for block_bytes in (700, 2**20):
        monkeypatch.setattr(text, "BLOCK_BYTES", block_bytes)
        log, readings = read(CANDUMP + tail)
        assert good(readings, "speed_rpm")[1].tolist() == [1500] * 40
        assert len(log.warnings) == 1
        assert warning in log.warnings[0]


def test_candump_clocks(read):
    assert read(CANDUMP.replace("17000000", "1"))[0].time_base == "relative"
    assert "(1), first at line 41: 39 s back" in read(CANDUMP * 2)[0].warnings[0]


_FRAME = st.one_of(
    st.tuples(
        st.sampled_from(
            ["0CF00400#", "0cf00401#", "18FECA00#", "18F00F52#", "123#", "0CF00400##1"]
        ),
        st.one_of(st.binary(min_size=8, max_size=8), st.binary(max_size=8)).map(bytes.hex),
    ).map("".join),
    st.sampled_from(["0CF00400#R", "20000080#0000000000000000"]),
)
_LINES = st.lists(
    st.tuples(st.sampled_from(["can0", "can1", "vcan10"]), _FRAME, st.sampled_from(["", " R"])),
    min_size=1,
    max_size=30,
).map(lambda rows: "".join(f"({n}.500000) {b} {f}{d}\n" for n, (b, f, d) in enumerate(rows * 8)))


@given(_LINES)
def test_bulk_parsing_equals_python_can_feeding_the_live_path(read, lines):
    log, readings = read(lines)
    with can.CanutilsLogReader(log.path) as reader:
        messages = list(reader)
    live = []
    for bus in {message.channel for message in messages} - {None}:
        live += CanDecoder(bus).decode(frames_of(bus, [m for m in messages if m.channel == bus]))
    assert by_channel(readings) == by_channel(live)
    assert not any("Damaged" in warning for warning in log.warnings)


@given(st.lists(st.tuples(st.integers(60, len(CANDUMP) - 1), st.integers(0, 255)), max_size=12))
def test_bulk_parsing_judges_corrupt_lines_as_the_pattern_does(read, changes):
    data = bytearray(CANDUMP.encode())
    for at, byte in changes:
        data[at] = byte
    log, readings = read(data)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(candump, "_MAX_LAYOUTS", 0)
        slow_log, slow_readings = read(data)
    assert (by_channel(readings), log.warnings) == (by_channel(slow_readings), slow_log.warnings)


def depth_times(read, *lines):
    """The time given to a depth that follows each line."""
    log, readings = read(b"".join(line + b"\n" + DEPTH + b"\n" for line in lines))
    start_s = MAY_12_S if log.time_base == "utc" else 0
    return log, (good(readings, "depth_m")[0] - start_s).tolist()


@pytest.mark.parametrize(
    ("lines", "time_base", "expected"),
    [
        ([b"", gga("000010"), gga("000012")], "time_of_day", [10, 10, 12]),
        (
            [gga("235959"), gga("000000"), gga("235959"), gga("000001")],
            "time_of_day",
            [86399, 86400, 86399, 86401],
        ),
        ([gga("235959"), gga("000000"), rmc("000001", "130526")], "utc", [86399, 86400, 86401]),
        ([rmc("235959"), gga("000000"), rmc("000001", "130526")], "utc", [86399, 86400, 86401]),
        ([rmc("235959"), rmc("000000"), rmc("000001", "130526")], "utc", [86399, 86400, 86401]),
        ([rmc("235958"), rmc("235959", "130526")], "utc", [86398, 86399]),
        ([rmc("000010"), rmc("000011", "260906")], "utc", [10, 11]),  # week rollover
        ([rmc("000010"), gga("010000"), rmc("010000", "150526")], "utc", [10, 262800, 262800]),
        ([gga("000010"), gga("000011", 0), gga("190000", 0)], "time_of_day", [10, 11, 11]),
        ([rmc("235950", "060180", "V"), rmc("000010")], "utc", [10, 10]),
        ([rmc("000010"), rmc("020010", talker="II"), rmc("000011")], "utc", [10, 10, 11]),
        (
            [gga("000010"), sentence("IIZDA,000010,12,05,2026,,"), gga("000011")],
            "utc",
            [10, 10, 11],
        ),
    ],
)
def test_nmea_times(read, lines, time_base, expected):
    log, times_s = depth_times(read, *lines)
    assert (log.time_base, times_s, log.warnings) == (time_base, expected, [])


def test_nmea_steps_and_damage_are_reported(read):
    log, times_s = depth_times(read, gga("000030"), gga("000010"), gga("000011")[:-1] + b"0")
    assert times_s == [30, 10, 10]
    assert "The clock stepped (1), first at line 3: 20 s back" in log.warnings[0]
    assert "(1), first at line 5: the checksum is wrong" in log.warnings[1]
