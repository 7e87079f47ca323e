"""Messages are packed here with `struct`, from canboat's layouts."""

import json
import random
import struct

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.aboard import NOON_S, VESSEL, config_in, fuel_frame
from tests.support.wire.messages import by_channel, frames, read_all, values
from wakemeter.calc.sampling.routing import column_for, discover, routing_warnings
from wakemeter.cli.replay import command as replay
from wakemeter.core.errors import InputError
from wakemeter.daemon.station import Station
from wakemeter.drivers.can_decoder import CanDecoder
from wakemeter.drivers.logs import open_log

NA = "NOT_AVAILABLE"


def single(pgn, payload, time_s=0.0, source=16):
    return [(time_s, 2 << 26 | pgn << 8 | source, payload.hex())]


def fast(pgn, payload, time_s=0.0, source=16, counter=0):
    parts = [bytes([len(payload)]) + payload[:6]]
    parts += [payload[at : at + 7] for at in range(6, len(payload), 7)]
    parts = [(bytes([counter << 5 | n]) + part).ljust(8, b"\xff") for n, part in enumerate(parts)]
    return [single(pgn, part, time_s + n / 1000, source)[0] for n, part in enumerate(parts)]


def rapid(instance=0, rpm=1500, **where):
    return single(127488, struct.pack("<BHHb2x", instance, rpm * 4, 1200, 0), **where)


def dynamic(instance=0, fuel=1234, load=55):
    return struct.pack("<B4xH2xhI9xbb", instance, 35315, fuel, 7200, load, 0)


def gnss(utc_s, method=1):
    day, second = divmod(utc_s, 86_400)
    position = (515 * 10**15, -625 * 10**14)
    return struct.pack("<xHIqq8xB11x", day, second * 10_000, *position, method << 4)


def decode(rows):
    return values(CanDecoder("can0").decode(frames(*rows)))


def test_engine():
    exhaust = single(130316, bytes([0, 0, 14]) + (723_150).to_bytes(3, "little") + b"\xff\xff")
    cabin = single(130312, struct.pack("<BBBH3x", 0, 0, 4, 29315))
    assert decode(rapid() + fast(127489, dynamic()) + exhaust + cabin) == {
        "speed_rpm": [1500],
        "boost_kpa": [120],
        "coolant_temp_c": [80],
        "fuel_l_h": [123.4],
        "running_time_h": [2],
        "load_pct": [55],
        "exhaust_temp_c": [450],
    }


@pytest.mark.parametrize(
    ("fuel", "load", "read"),
    [(0x7FFF, 127, NA), (-1, -1, NA), (0x7FFE, 126, "ERROR"), (0x7FFD, 125, NA), (0, 0, 0)],
)
def test_absent_signed_values(fuel, load, read):
    found = decode(fast(127489, dynamic(0, fuel, load)))
    assert found["fuel_l_h"] == found["load_pct"] == [read]


def test_void_positions_lost_bottom_and_short_frames():
    rows = fast(129029, gnss(NOON_S)) + fast(129029, gnss(NOON_S, method=0), 1)
    assert decode(rows) == {"lat_deg": [51.5, NA], "lon_deg": [-6.25, NA]}
    assert decode(single(129025, bytes(8)) + single(129025, b"\1" * 7))["lat_deg"] == [NA, NA]
    soundings = [(300, 500), (300, -1200), (0, 500), (300, 0x7FFF)]
    assert decode([single(128267, struct.pack("<xIhx", *each))[0] for each in soundings]) == {
        "depth_below_transducer_m": [3, 3, NA, 3],
        "depth_m": [3.5, NA],
        "depth_below_keel_m": [1.8],
    }


@pytest.mark.parametrize("counter", [0, 1])
def test_no_loss_of_frames_splices_two_messages(counter):
    rows = fast(127489, dynamic(0, 100, 10)) + fast(127489, dynamic(0, 200, 20), 0.5, 16, counter)
    for kept in range(256):
        found = decode([row for n, row in enumerate(rows) if kept >> n & 1])
        whole = [10] * (kept & 15 == 15) + [20] * (kept >> 4 == 15)
        assert found.get("fuel_l_h", []) == found.get("load_pct", []) == whole


def test_interleaved_messages():
    pair = fast(127489, dynamic(0, 100)), fast(127489, dynamic(1, 200), counter=1)
    assert decode([row for both in zip(*pair, strict=True) for row in both])["fuel_l_h"] == [10, 20]


@settings(max_examples=30)
@given(st.integers(0, 2**32))
def test_cutting_never_changes_readings(seed):
    rng, rows = random.Random(seed), []
    for n in range(30):
        where = (n / 20, rng.randrange(2), rng.randrange(3))
        rows += fast(127489, dynamic(rng.randrange(2), n), *where)
        rows += fast(129029, gnss(NOON_S), *where)
        rows += single(rng.choice([127488, 127489, 128267, 130316]), rng.randbytes(n % 9), n / 20)
    traffic = frames(*(row for row in rows if rng.random() > 0.1))
    cuts = [0, *sorted(rng.choices(range(len(traffic)), k=40)), len(traffic)]
    decoder = CanDecoder("can0")
    cut = [r for n in range(41) for r in decoder.decode(traffic[cuts[n] : cuts[n + 1]])]
    assert by_channel(cut) == by_channel(CanDecoder("can0").decode(traffic)) != {}


def speed_channels(rows):
    found = by_channel(CanDecoder("can0").decode(frames(*rows)))
    return sorted(channel for channel in found if channel.signal == "speed_rpm")


def test_engines_are_found_by_source_and_instance():
    channels = speed_channels(rapid(0) + rapid(1) + rapid(1, source=17))
    found = discover(channels)
    assert [(e.instance, e.address) for e in found.engine] == [(0, None), (1, 16), (1, 17)]
    assert [column_for(c, found) for c in channels] == [f"engine{n}.speed_rpm" for n in (1, 2, 3)]
    assert "If a gateway repeats" in routing_warnings(channels, found)[0]


def test_an_engine_takes_only_its_instance(tmp_path):
    config = config_in(tmp_path, VESSEL + "instance = 1\n")
    channels = speed_channels([(0, 0x0CF00400, "FFFFFF401FFFFFFF"), *rapid(0), *rapid(1)])
    assert [column_for(c, config) for c in channels] == [None, None, "main.speed_rpm"]
    assert "0x10 instance 0 on can0 is left out" in routing_warnings(channels, config)[1]
    second = '[[engine]]\nname = "b"\nrated_power_kw = 9\ninstance = 1\n'
    with pytest.raises(InputError, match="same instance"):
        config_in(tmp_path, VESSEL + "instance = 1\n" + second)


@pytest.mark.parametrize("weeks_behind", [0, 1024])
@pytest.mark.parametrize("error_s", [-86_400, 86_400])
def test_gps_dates_the_daemon(tmp_path, error_s, weeks_behind):
    config = config_in(tmp_path, VESSEL + "instance = 0\n")
    with Station(config, 0, NOON_S + error_s) as station:
        for n in range(20):
            rows = fast(129029, gnss(NOON_S + n - weeks_behind * 604_800, n >= 10), n + 0.1)
            station.pipeline.feed_can(frames(*rows, *fast(127489, dynamic(), n + 0.5)))
            station.advance(n + 1)
            assert station.sampled.provisional == (n < 10)
        assert station.sampled.dating == "gps"
        assert station.sampled.now_s == pytest.approx(NOON_S + 20, abs=0.1)
        assert station.recent[0].start_s == NOON_S
        assert station.recent[-1].value("main.fuel_l_h")[-1] == 123.4


def test_j1939_alone_waits_for_no_fix(tmp_path):
    with Station(config_in(tmp_path), 0, NOON_S) as station:
        can_id, data = fuel_frame(100)
        station.pipeline.feed_can(frames((0.5, can_id, data.hex())))
        station.advance(2)
        assert station.sampled.pieces
        assert not station.sampled.provisional


def actisense(second, pgn, payload):
    return f"2026-05-12T12:00:{second:02}.000Z,2,{pgn},16,255,{len(payload)},{payload.hex(',')}\n"


def yacht_devices(clock, rows):
    return "".join(f"{clock}.000 R {i:08X} {bytes.fromhex(d).hex(' ')}\r\n" for _, i, d in rows)


def test_actisense_replays_with_no_config(tmp_path):
    lines = [actisense(n, 127489, dynamic(fuel=3600)) for n in range(60)]
    lines[5:5] = ["# a comment\n", lines[0][:-7] + "\n", "x" * 5000 + "\n"]
    (path := tmp_path / "log").write_text("".join(lines))
    result = CliRunner().invoke(replay, [str(path), "--export", str(tmp_path / "out.csv")])
    assert "Damaged lines were skipped (2), first at line 7" in " ".join(result.output.split())
    header, *rows = (line.split(",") for line in (tmp_path / "out.csv").read_text().splitlines())
    assert [float(row[header.index("main.fuel_l_h")]) for row in rows] == [360] * 60


@pytest.mark.parametrize("dated", [False, True])
def test_yacht_devices_passes_midnight_once(tmp_path, dated):
    midnight_s = NOON_S + 43_200 if dated else 86_400
    clocks = ["23:59:59", "00:00:00", "23:59:59", "00:00:01"]
    text = "".join(yacht_devices(clock, rapid()) for clock in clocks)
    text += yacht_devices("00:00:01", fast(129029, gnss(NOON_S + 43_201 + 600 * (not dated))))
    (path := tmp_path / "log").write_text(text)
    log = open_log(path)
    times_s = next(r.time_s for r in read_all(log) if r.channel.signal == "speed_rpm")
    assert (times_s - midnight_s).tolist() == [-1, 0, -1, 1]
    assert log.time_base == ("utc" if dated else "time_of_day")


@pytest.mark.parametrize(
    "clean",
    [
        actisense(1, 127489, dynamic()) + actisense(2, 129029, gnss(NOON_S)),
        yacht_devices("12:00:00", rapid() + fast(129029, gnss(NOON_S))),
    ],
    ids=["actisense", "yacht devices"],
)
def test_fuzzed_logs_keep_their_sound_lines(tmp_path, clean):
    rng, path = random.Random(1), tmp_path / "log"
    for _ in range(30):
        damaged = bytearray(clean.encode() * 20)
        for _ in range(40):
            at = rng.randrange(len(damaged))
            junk = rng.choice([rng.randbytes(2), b"9", b"f", b",", b"\n", b"\0", b"7" * 2000])
            damaged[at : at + rng.randrange(3)] = junk
        path.write_bytes(clean.encode() + damaged)
        log = open_log(path)
        assert values(read_all(log))["lat_deg"][0] == 51.5
        assert any("Damaged lines" in warning for warning in log.warnings)


# A recording's quantity: our signal, its rank, and the factor from the recording's unit.
QUANTITIES = {
    "lat_129025": ("lat_deg", 0, 1),
    "lon_129025": ("lon_deg", 0, 1),
    "lat_129029": ("lat_deg", 1, 1),
    "lon_129029": ("lon_deg", 1, 1),
    "sog_m_s": ("sog_kmh", 0, 3.6),
    "stw_m_s": ("stw_kmh", 0, 3.6),
    "depth_m": ("depth_below_transducer_m", 0, 1),
    "engine_rpm": ("speed_rpm", 0, 1),
    "fuel_rate_l_h": ("fuel_l_h", 0, 1),
    "load_pct": ("load_pct", 0, 1),
}


@pytest.mark.parametrize(
    "name", ["susteranna.raw", "merrimac_ydwg.raw", "candump_comments.log", "canedge.MF4"]
)
def test_recordings(recordings, name):
    path = recordings / "can" / f"n2k_{name}"
    expected = json.loads((path.parent / "expected.json").read_text())[path.name]
    readings = read_all(open_log(path))
    for who, quantities in expected["sources"].items():
        address, _, instance = who.partition("/instance")
        for quantity, figures in quantities.items():
            signal, rank, factor = QUANTITIES[quantity]
            key = (signal, ("nmea2000", "can0", int(address), instance), rank)
            own = [r for r in readings if r.channel._replace(device=_any_bus(r)) == key]
            value = np.concatenate([r.value for r in own]) / factor
            good = value[np.concatenate([r.quality for r in own]) == 0]
            assert (len(value), len(good)) == (figures["samples"], figures["count"]), key
            if len(good):
                wanted = [figures[each] for each in ("mean", "min", "max")]
                assert [good.mean(), good.min(), good.max()] == pytest.approx(wanted, abs=2e-7)
    assert CliRunner().invoke(replay, [str(path), "--json"]).exit_code == 0


def _any_bus(readings):
    return readings.channel.device._replace(bus="can0")
