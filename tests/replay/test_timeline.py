"""Logs that repeat, continue or miss one another."""

import gzip
import random
import resource
from datetime import UTC, datetime

import can
import pytest

from tests.support.wire.messages import rmc
from wakemeter.core.errors import InputError
from wakemeter.replay.logs import Replay
from wakemeter.replay.offsets import parse_offset
from wakemeter.report.summary import summarise

START_S = int(datetime(2026, 5, 12, 6, tzinfo=UTC).timestamp())


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def replayed(folder, *offsets):
    with Replay([folder], None, offsets=[parse_offset(text) for text in offsets]) as replay:
        summary = summarise(replay.record())
    return {**summary, **summary["totals"], "said": " ".join(summary["warnings"])}


def steps(second, seed):
    return random.Random(second * 10 + seed).randrange(400, 800)  # of 0.05 L/h


def litres(seconds, seed=0):
    return pytest.approx(sum(steps(s, seed) for s in seconds) * 0.05 / 3600, rel=0.002)


def engine(path, seconds, start_s=START_S, bus="can0", seed=0):
    data = (steps(s, seed).to_bytes(2, "little").hex() + "FF" * 6 for s in seconds)
    lines = (f"({start_s + s}.250000) {bus} 18FEF200#{d}\n" for s, d in zip(seconds, data))  # noqa: B905
    path.write_text("".join(lines))
    return path


def gps(path, seconds, date="", start_s=START_S, knots=10):
    times = (datetime.fromtimestamp(start_s + s, UTC).strftime("%H%M%S") for s in seconds)
    lines = (rmc(time, date).partition(b"*")[0] + b"\n" for time in times)
    path.write_bytes(b"".join(lines).replace(b",10.0,", b",%d," % knots))


def km(seconds, knots=10):
    return pytest.approx(seconds * knots * 1.852 / 3600, rel=0.002)


@pytest.mark.parametrize("suffix", [".asc", ".blf", ".trc"])
def test_the_same_data_in_other_formats_counts_once(folder, suffix):
    original = engine(folder / "a.log", range(300), bus="vcan7")
    (folder / "a.log.gz").write_bytes(gzip.compress(original.read_bytes()))
    with can.Logger(folder / f"b{suffix}") as writer, can.LogReader(original) as reader:
        for message in reader:
            writer.on_message_received(message)
    summary = replayed(folder)
    assert (summary["fuel_l"], len(summary["engines"])) == (litres(range(300)), 1)


@pytest.mark.parametrize("start_s", [START_S, 50])
def test_a_partial_overlap_under_another_bus_name_counts_once(folder, start_s):
    engine(folder / "a.log", range(200), start_s)
    engine(folder / "b.log", range(100, 300), start_s, bus="can1")
    assert replayed(folder)["fuel_l"] == litres(range(300))


def test_a_copy_that_lost_its_date_counts_once(folder):
    engine(folder / "a.log", range(300), start_s=0, bus="can1")
    engine(folder / "b.log", range(300))
    assert replayed(folder)["fuel_l"] == litres(range(300))


def test_two_engines_on_two_buses_both_count(folder):
    engine(folder / "a.log", range(300))
    engine(folder / "b.log", range(300), bus="can1", seed=1)
    assert replayed(folder)["fuel_l"] == pytest.approx(2 * 30 * 300 / 3600, rel=0.03)


@pytest.mark.parametrize("when", ["-2h", "-1h59m60s", "2026-05-12T08:00+02:00"])
def test_a_wrong_clock_is_named_and_offset(folder, when):
    engine(folder / "can.log", range(300), START_S + 7200)
    gps(folder / "gps.log", range(300), "120526")
    said = replayed(folder)["said"]
    assert "does not overlap" in said
    assert "--offset" in said
    summary = replayed(folder, f"can.log={when}")
    assert summary["epm"]["fuel_l_per_km"] == pytest.approx(30 / 18.52, rel=0.03)
    assert "does not overlap" not in summary["said"]


@pytest.mark.parametrize("year", [2000, 2062, 2026])
def test_a_row_over_a_year_from_the_rest_is_named(folder, year):
    times = [f"2026-05-12T06:00:{second:02}Z" for second in range(60)] + [f"{year}-12-01T08:00:00Z"]
    rows = (f"{time},30\n" for time in sorted(times))
    (folder / "voyage.csv").write_text("".join(["time,main.fuel_l_h\n", *rows]))
    named = [line for line in replayed(folder)["warnings"] if "over a year" in line]
    stray = f"voyage.csv from {year}-12-01T08:00:00Z"
    assert [stray in line for line in named] == [True] * (year != 2026)


def test_undated_files_join_across_midnight_and_take_a_date(folder):
    for number in range(12):
        gps(folder / f"{number}.log", range(number * 20, number * 20 + 20, 2), start_s=86_300)
    summary = replayed(folder, ".=2026-05-12")
    assert (summary["start"], summary["end"]) == ("2026-05-12T23:58:20Z", "2026-05-13T00:02:19Z")
    assert summary["distance_km"] == km(239)


def test_undated_logs_of_different_days_all_count_and_a_copy_does_not(folder):
    gps(folder / "a.log", range(300))
    gps(folder / "a2.log", range(300))
    gps(folder / "b.log", range(100, 400), knots=5)
    summary = replayed(folder)
    assert summary["distance_km"] == km(300, knots=15)
    assert "one after another" in summary["said"]


def test_neither_of_two_undated_days_is_paired_with_the_engine(folder):
    engine(folder / "can.log", range(300))
    gps(folder / "a.log", range(300))
    assert replayed(folder)["epm"]["fuel_l_per_km"] is not None
    gps(folder / "b.log", range(300), knots=5)
    summary = replayed(folder)
    assert (summary["epm"]["fuel_l_per_km"], summary["distance_km"]) == (None, km(300, knots=15))


def test_uptime_logs_of_two_trips_both_count(folder):
    engine(folder / "1.log", range(300), start_s=9)
    engine(folder / "2.log", range(300), start_s=9, seed=1)
    assert replayed(folder)["fuel_l"] == pytest.approx(2 * 30 * 300 / 3600, rel=0.03)


def test_many_files_join_with_no_lost_second_and_stay_closed(folder):
    for number in range(400):
        engine(folder / f"{number}.log", range(number * 3, number * 3 + 3))
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (200, limits[1]))
    try:
        summary = replayed(folder)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert (summary["fuel_l"], round(summary["hours"] * 3600)) == (litres(range(1200)), 1200)


@pytest.mark.parametrize(
    ("offset", "cause"),
    [
        ("+2h", "give a log or folder"),
        ("a.log=12-05-2026", "give a log or folder"),
        ("b.log=+2h", "none of the logs"),
        ("a.log=2026-05-12", "a date is not enough"),
        ("a.log=+99999999999d", "outside 1970 to 2099"),
    ],
)
def test_a_bad_offset_is_named(folder, offset, cause):
    engine(folder / "a.log", range(5), start_s=9)
    with pytest.raises(InputError, match=cause):
        replayed(folder, offset)
