"""NMEA 0183 as loggers write it, and the faults of receivers, live and in logs."""

import json
import random
from datetime import UTC, datetime

import pytest

from tests.support.wire.messages import by_channel, gga, good, read_all, rmc, sentence, values
from wakemeter.core.errors import InputError
from wakemeter.drivers.logs.nmea.log import NmeaLog
from wakemeter.drivers.nmea0183.stream import LineSplitter, NmeaDecoder
from wakemeter.replay.logs import Replay
from wakemeter.report.summary import summarise

MIDNIGHT_S = datetime(2026, 5, 13, tzinfo=UTC).timestamp()
DEPTH = sentence("SDDPT,3.5,")


def tag(text):
    return b"\\" + sentence(text)[1:] + b"\\"


def clock(time_s, layout):
    return datetime.fromtimestamp(time_s, UTC).strftime(layout)


def fix(time_s):
    return rmc(clock(time_s, "%H%M%S"), clock(time_s, "%d%m%y"))


def prefix(layout, zone_s=0, end=b""):
    return lambda s, line: clock(s + zone_s, layout).encode() + line + end


STAMPS = {
    "tag seconds": lambda s, line: tag(f"s:bow,c:{s:.0f}") + line,
    "tag milliseconds": lambda s, line: tag(f"c:{s * 1000:.0f}") + tag("s:bow") + line,
    "unix": lambda s, line: b"%.3f " % s + line,
    "unix milliseconds": lambda s, line: b"%d," % (s * 1000) + line,
    "signal k": lambda s, line: b"%d;N;" % (s * 1000) + line,
    "iso": prefix("%Y-%m-%dT%H:%M:%S.000Z "),
    "iso with a zone": prefix("[%Y-%m-%d %H:%M:%S+02:00] ", 7200),
    "opencpn recorder": prefix('%Y-%m-%dT%H:%M:%S.000Z,NMEA0183,,"', end=b'"'),
}
LOCAL_STAMPS = {
    "no zone": prefix("%Y-%m-%d %H:%M:%S\t", 7200),
    "time of day": prefix("%H:%M:%S.000 "),
    "opencpn window": prefix("%H:%M:%S (Serial:COM3) ", 3600, b"<0x0D><0x0A>"),
    "clock never set": lambda s, line: tag(f"c:{s - MIDNIGHT_S + 500:.0f}") + line,
}


@pytest.fixture
def log(tmp_path):
    def write(lines):
        (tmp_path / "log").write_bytes(b"\r\n".join(lines) + b"\r\n")
        return NmeaLog(tmp_path / "log")

    return write


@pytest.fixture(params=["live", "log"])
def decode(request, log):
    if request.param == "log":
        return lambda lines: values(read_all(log(lines)))
    return lambda lines: values(NmeaDecoder("port").decode(enumerate(lines)).readings)


def times(log, signal):
    return (good(read_all(log), signal)[0] - MIDNIGHT_S).tolist()


@pytest.mark.parametrize("name", STAMPS)
def test_stamps_time_a_log_that_has_no_receiver(log, name):
    stamped = log([STAMPS[name](MIDNIGHT_S + s, DEPTH) for s in (-1, 0, 7)])
    assert times(stamped, "depth_below_transducer_m") == [-1, 0, 7]
    assert (stamped.time_base, stamped.warnings) == ("utc", [])


@pytest.mark.parametrize("name", LOCAL_STAMPS)
def test_the_receiver_sets_stamps_that_lack_a_zone_or_date(log, name):
    lines = [(-2, DEPTH), (-1, fix(MIDNIGHT_S - 1)), (0, DEPTH), (200, DEPTH)]
    stamped = log([LOCAL_STAMPS[name](MIDNIGHT_S + s, line) for s, line in lines])
    assert times(stamped, "depth_below_transducer_m") == [-2, 0, 200]
    assert (stamped.time_base, stamped.warnings) == ("utc", [])


def test_a_logger_that_disagrees_with_the_receiver_names_the_offset(log):
    stamped = log([STAMPS["unix"](MIDNIGHT_S + 90, fix(MIDNIGHT_S))])
    assert times(stamped, "sog_kmh") == [90]
    assert "--offset LOG=-90s" in stamped.warnings[0]


def test_sources_with_one_talker_are_separate_devices():
    lines = [tag("s:bow") + rmc("120000"), tag("s:stern") + rmc("120000", status="V")]
    found = by_channel(NmeaDecoder("port").decode(enumerate(lines)).readings)
    speeds = {c.device.label: rows[0][1] for c, rows in found.items() if c.signal == "sog_kmh"}
    assert speeds == {"GP/bow": 18.52, "GP/stern": "NOT_AVAILABLE"}


@pytest.mark.parametrize("tail", [",A,V", ",D,S", ",A,C", ",R,U", ",F,"])
def test_version_4_1_status_keeps_a_good_fix(decode, tail):
    assert decode([rmc("120000", tail=tail)])["lat_deg"] == [51.5]


def test_a_checksum_of_one_digit(decode):
    lines = (sentence(f"SDDPT,3.5,,{extra}") for extra in "PQRSTUVWXYZpqrstuvwxyz")
    line = next(each for each in lines if each[-2:-1] == b"0")
    assert decode([rmc("120000"), line[:-2] + line[-1:]])["depth_below_transducer_m"] == [3.5]


@pytest.mark.parametrize(
    "body",
    [
        "GPRMC,120001,V,0000.000,N,00000.000,E,0.0,0.0,120526,,,N",
        "GPRMC,120001,A,0000.000,N,00000.000,E,0.0,0.0,120526,,,A",
        "GPGGA,120001,0000.000,N,00000.000,E,0,00,,,M,,M,,",
        "GPGLL,0000.000,N,00000.000,E,120001,V,N",
    ],
)
def test_a_void_fix_is_no_position(decode, body):
    assert decode([rmc("120000"), sentence(body)])["lat_deg"] == [51.5, "NOT_AVAILABLE"]


@pytest.mark.parametrize("body", ["SDDPT,,0.4", "SDDPT,0.0,0.4", "SDDBT,,f,,M,,F", "SDDBS,,,,,,"])
def test_a_lost_bottom_is_no_depth(decode, body):
    found = decode([rmc("120000"), sentence(body)])
    assert {v for name in found if "depth" in name for v in found[name]} == {"NOT_AVAILABLE"}


MIDNIGHTS = {
    "date late": [rmc("235959", "120526"), rmc("000000", "120526"), rmc("000001", "130526")],
    "date early": [rmc("235958", "120526"), rmc("235959", "130526"), rmc("000000", "130526")],
    "rollover": [rmc("235959", "120526"), rmc("000000", "270906"), rmc("000001", "270906")],
}


@pytest.mark.parametrize("name", MIDNIGHTS)
def test_the_day_advances_once(log, name):
    expected = [-2, -1, 0] if name == "date early" else [-1, 0, 1]
    assert times(log(MIDNIGHTS[name]), "sog_kmh") == expected
    fixes = NmeaDecoder("port").decode(enumerate(MIDNIGHTS[name])).fixes
    assert [utc_s - MIDNIGHT_S for _, utc_s in fixes] == expected


@pytest.mark.parametrize("date", ["120526", "140526"])
def test_a_date_that_stays_wrong_after_midnight(log, date):
    lines = [fix(MIDNIGHT_S + s) for s in range(-30, 0)]
    lines += [rmc(clock(s, "%H%M%S"), date) for s in range(60)]
    assert times(log(lines), "sog_kmh") == list(range(-30, 60))
    assert NmeaDecoder("port").decode(enumerate(lines)).fixes[-1][1] == MIDNIGHT_S + 59


def test_a_late_sentence_at_midnight_adds_no_day(log):
    lines = [gga(time) for time in ("235959", "000000", "235959", "000001")]
    assert good(read_all(log(lines)), "lat_deg")[0].tolist() == [86399, 86400, 86399, 86401]


def test_time_that_steps_back_is_reported_and_counts_once(log):
    stepping = log([fix(MIDNIGHT_S + s) for s in (*range(100, 160), *range(130, 200))])
    with Replay([stepping.path], None) as replay:
        summary = summarise(replay.record())
    assert summary["totals"]["distance_km"] == pytest.approx(18.52 * 100 / 3600)
    assert any("29 s back" in warning for warning in summary["warnings"])


def test_the_line_limit(log):
    fitting = sentence("SDDPT,3.5,,".ljust(1019, "0"))  # 1,023 bytes and a carriage return
    long = log([rmc("120000"), fitting, b"x" * 5_000_000 + DEPTH, DEPTH])
    assert values(read_all(long))["depth_below_transducer_m"] == [3.5, 3.5]
    assert "(1), first at line 3: the line is longer than 1024 bytes" in long.warnings[0]


def test_mangled_logs_are_read_or_refused(log):
    rng = random.Random(4)
    stamps = [*STAMPS.values(), *LOCAL_STAMPS.values(), lambda s, line: line]
    junk = [b"\\", b"*", b"$", b",", b"\0", b"\xff", b"9" * 30, b"-", b'"', b"\n", b"c:", b"1", b""]
    read = 0
    for _ in range(400):
        stamp = rng.choice(stamps)
        moments = [MIDNIGHT_S + s for s in range(-3, 3)]
        data = bytearray(b"\n".join(stamp(s, line) for s in moments for line in (fix(s), DEPTH)))
        for _ in range(rng.randrange(30)):
            at = rng.randrange(len(data))
            data[at : at + rng.randrange(3)] = rng.choice(junk)
        NmeaDecoder("port").decode(enumerate(LineSplitter().feed(bytes(data))))
        try:
            read += bool(read_all(log([bytes(data)])))
        except InputError:
            continue
    assert read > 300


# The reference takes no account of week rollovers, and drops a fix whose date is garbled.
FIRST_FIX = {"gpsd-april6_2019.log": "2019-04-07T00:02:31Z"}


def test_every_recording_replays_to_its_figures(recordings):
    expected = json.loads((recordings / "nmea" / "expected.json").read_text())["logs"]
    assert set(expected) == {path.name for path in (recordings / "nmea").glob("*.log")}
    for name, figures in expected.items():
        with Replay([recordings / "nmea" / name], None) as replay:
            summary, hours = summarise(replay.record()), list(replay.samples())
        # Below 1 km/h a vessel lies still. The reference leaves out the last fix's two seconds.
        moving = (figures["mean_sog_kn"] or 0) > 1
        distance_km = figures["distance_km_sog"] if moving else 0
        margin = {"rel": 0.005, "abs": 0.01 * moving}
        assert summary["totals"]["distance_km"] == pytest.approx(distance_km, **margin), name
        if "no date" in figures["fix_source"]:
            assert summary["start"] is None
        else:
            start = datetime.fromisoformat(FIRST_FIX.get(name, figures["first_utc"]))
            assert abs(datetime.fromisoformat(summary["start"]) - start).total_seconds() < 3, name
        depth_m = figures["mean_depth_dpt_m"] or figures["mean_depth_dbt_m"]
        for signal, mean, factor in (
            ("depth_below_transducer_m", depth_m, 1),
            ("stw_kmh", figures["mean_stw_kn"], 1.852),
        ):
            if mean:
                columns = [hour.columns[signal] for hour in hours if signal in hour.columns]
                found = [v for column in columns for v in column.value[column.quality == 0]]
                assert sum(found) / len(found) == pytest.approx(mean * factor, rel=0.02), name
