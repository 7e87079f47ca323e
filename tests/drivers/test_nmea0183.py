from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.wire.messages import gga, rmc, sentence, values
from wakemeter.calc.sampling.readings import tally
from wakemeter.drivers.nmea0183.fields import LAYOUTS
from wakemeter.drivers.nmea0183.stream import LineSplitter, NmeaDecoder

NA = "NOT_AVAILABLE"
HERE, NOWHERE = {"lat_deg": 51.5, "lon_deg": 6.25}, {"lat_deg": NA, "lon_deg": NA}
BELOW = "depth_below_transducer_m"


def decode(*lines):
    return NmeaDecoder("port").decode(enumerate(lines))


def unix(text):
    return datetime.fromisoformat(text + "Z").timestamp()


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (rmc("120000", talker="GN", tail=",A,V"), {**HERE, "sog_kmh": 18.52}),
        (rmc("120000", tail=""), {**HERE, "sog_kmh": 18.52}),
        (rmc("120000", status="V"), {**NOWHERE, "sog_kmh": NA}),
        (rmc("120000", tail=",E"), {**NOWHERE, "sog_kmh": NA}),
        (gga("120000"), HERE),
        (gga("120000", quality=0), NOWHERE),
        (sentence("GPGLL,0000.000,N,00000.000,E,120000,A"), NOWHERE),
        (sentence("ECGLL,3430.0,S,05815.0,W,120000,A,D"), {"lat_deg": -34.5, "lon_deg": -58.25}),
        (sentence("GPVTG,90,T,,M,5.0,N,,K,A"), {"sog_kmh": 9.26}),
        (sentence("GPVTG,90,T,,M,,N,9.3,K"), {"sog_kmh": 9.3}),
        (sentence("GPVTG,90.0,91.0,5.0,9.3"), {"sog_kmh": 9.26}),
        (sentence("GPVTG,0,T,,M,0.0,N,0.0,K,N"), {"sog_kmh": NA}),
        (sentence("SDDPT,3.0,1.5"), {BELOW: 3, "depth_m": 4.5}),
        (sentence("SDDPT,3.0,-0.5"), {BELOW: 3, "depth_below_keel_m": 2.5}),
        (sentence("SDDPT,3.0,0.0"), {BELOW: 3}),
        (sentence("SDDPT,,1.5"), {BELOW: NA, "depth_m": NA}),
        (sentence("SDDPT,0.0,1.5"), {BELOW: NA, "depth_m": NA}),
        (sentence("SDDBT,10.0,f,,M,,F"), {BELOW: 3.048}),
        (sentence("SDDBS,,f,4.2,M,,F"), {"depth_m": 4.2}),
        (sentence("SDDBK,,f,,M,1.0,F"), {"depth_below_keel_m": 1.8288}),
        (sentence("VWVHW,,T,,M,5.0,N,,K"), {"stw_kmh": 9.26}),
        (sentence("VDVBW,-1.0,0.1,A,,,V"), {"stw_kmh": -1.852}),
        (sentence("VDVBW,5.0,0.1,V,,,V"), {"stw_kmh": NA}),
        (
            sentence("WIMDA,29.92,I,1.013,B,18.5,C,,C,65,,,C,,T,,M,,N,,M"),
            {"air_pressure_kpa": 101.3, "air_temp_c": 18.5, "air_humidity_pct": 65},
        ),
        (
            sentence("IIXDR,C,85,C,ENGINE,C,18.5,C,AirTemp,P,1.013,B,Barometer"),
            {"air_temp_c": 18.5, "air_pressure_kpa": 101.3},
        ),
        (b"\\c:1778587200*5F\\" + gga("120000"), HERE),
        (b"$SDDBT,,f,4.2,M,,F", {BELOW: 4.2}),  # an old instrument, with no checksums
        (sentence("PGRMC,A,218.8,100"), {}),
    ],
)
def test_sentences(line, expected):
    result = decode(line)
    assert values(result.readings) == {signal: [value] for signal, value in expected.items()}
    assert result.damaged == 0


def test_a_checksum_may_have_one_digit():
    line = sentence("SDDBT,7.0,f,2.1,M,1.2,F")
    assert line[-2:-1] == b"0"
    assert values(decode(line[:-2] + line[-1:]).readings) == {BELOW: [2.1]}


@pytest.mark.parametrize(
    "line",
    [
        gga("120000").replace(b"5130", b"5230"),
        b"$SDDBT,7.0,f,2",
        b"\xfe\x80\x00noise",
        sentence("SDDPT,nan,0"),
        sentence("GPGLL,5175.0,N,00615.0,E,120000,A"),
        sentence("SDDPT,3.0," + "0" * 2000),
    ],
)
def test_damaged_lines_are_counted_and_give_nothing(line):
    result = decode(line)
    assert (result.readings, result.damaged) == ([], 1)


def test_a_talker_that_sends_checksums_must_keep_to_it():
    assert decode(sentence("SDDPT,3.0,1.5"), b"$SDDPT,3.0,1").damaged == 1


def test_speed_without_a_status_follows_the_fix():
    speed = sentence("GPVTG,0,T,,M,0.0,N,0.0,K")
    found = values(decode(gga("120000", 0), speed, gga("120001"), speed).readings)
    assert found["sog_kmh"] == [NA, 0]


def test_only_a_valid_fix_gives_the_time():
    zda = sentence("GPZDA,120001.5,12,05,2026,,")
    result = decode(zda, rmc("120000", status="V"), zda, rmc("120001"), zda, rmc("120002", "12-1"))
    assert result.fixes == [(3, unix("2026-05-12T12:00:01")), (4, unix("2026-05-12T12:00:01.5"))]


def test_week_rollover_is_repaired():
    assert decode(rmc("120000", "260906")).fixes == [(0, unix("2026-05-12T12:00:00"))]
    assert decode(rmc("120000", "060180")).fixes == []


def test_the_time_comes_from_one_talker_until_it_is_silent():
    other = rmc("130000", talker="II")
    assert [at for at, _ in decode(rmc("120000"), other, rmc("120001"), other).fixes] == [0, 2]
    assert decode(rmc("120000"), *[other] * 30).fixes[-1] == (30, unix("2026-05-12T13:00:00"))


@given(st.integers(1, 40))
def test_lines_are_the_same_however_the_bytes_arrive(size):
    data, splitter = b"$A,1\r\n$B,2\n\r\n$C,3\r$D", LineSplitter()
    lines = [line for at in range(0, len(data), size) for line in splitter.feed(data[at:][:size])]
    assert lines == [b"$A,1", b"$B,2", b"$C,3"]


def test_a_stream_without_line_ends_is_reported_and_not_kept():
    splitter = LineSplitter()
    lines = splitter.feed(b"\xf0" * 100_000) + splitter.feed(gga("120000") + b"\r\n")
    assert [len(line) for line in lines] == [1025, len(gga("120000"))]
    assert decode(*lines).damaged == 1


_FIELDS = st.sampled_from(
    ["", "A", "N", "E", "1", "5130.0", "235960", "290223", "1e999", "-", "9" * 30]
)


@given(st.sampled_from(sorted(LAYOUTS)), st.lists(_FIELDS, max_size=22), st.binary(max_size=30))
def test_no_input_crashes_the_decoder(kind, fields, noise):
    result = decode(sentence(",".join([f"GP{kind}", *fields])), noise, b"$GP" + noise)
    assert all(len(tally(readings).second) == 1 for readings in result.readings)
