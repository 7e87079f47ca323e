import csv
from datetime import datetime

import pytest

from tests.support.processes import run_cli
from tests.support.summaries import assert_same_figures, cli_json
from wakemeter.config.loading import load
from wakemeter.config.onboard import VesselConfig
from wakemeter.replay.logs import Replay
from wakemeter.report.summary import summarise
from wakemeter.sim import Scenario, simulate, write_files


def replayed(*logs, config=None):
    with Replay(logs, config and load(VesselConfig, config).shared()) as replay:
        return summarise(replay.record())


@pytest.fixture(scope="module")
def short(tmp_path_factory):
    return write_files(simulate(Scenario(route_km=2)), tmp_path_factory.mktemp("short"))


@pytest.fixture(scope="module")
def whole(short):
    return replayed(short.can_log, short.nmea_log, config=short.config)


def test_the_recorded_diesel_gives_its_fuel_exhaust_and_only_engine_out_nox(recordings):
    summary = cli_json("replay", recordings / "can" / "j1939_diesel_nox.log")
    assert summary["totals"]["fuel_l"] == pytest.approx(0.094, rel=0.02)
    assert summary["totals"]["nox_kg"] is None
    # 88.6 ppm of 102.8 kg/h for 127.2 s, as NO2.
    nox_kg = 88.6e-6 * 46.006 / 28.8 * 102.8 * 127.2 / 3600
    assert summary["totals"]["nox_engine_out_kg"] == pytest.approx(nox_kg, rel=0.06)
    assert summary["engines"][0]["exhaust_kg_h"] == pytest.approx(102.8, rel=0.05)
    assert summary["totals"]["distance_km"] is None
    assert any("main at address 0x00" in warning for warning in summary["warnings"])


def test_an_engine_that_only_idles_gets_a_report(recordings, tmp_path):
    report = tmp_path / "idle.html"
    cli_json("replay", recordings / "can" / "j1939_diesel_nox.log", "--report", report)
    assert "NOx over time, while running" in report.read_text()


def test_the_recorded_sail_gives_its_distance_and_no_engine_figures(recordings):
    summary = cli_json("replay", recordings / "nmea" / "signalk-plaka.log")
    assert summary["totals"]["distance_km"] == pytest.approx(34.8, rel=0.02)
    assert summary["totals"]["fuel_l"] is summary["start"] is None
    for direction in ("upstream", "downstream"):  # it was sailed at sea
        assert summary["conditions"][direction]["totals"]["hours"] == 0


def test_the_simulated_voyage_matches_its_truth(tmp_path):
    voyage = simulate()
    files = write_files(voyage, tmp_path)
    summary = replayed(files.can_log, files.nmea_log, config=files.config)
    totals, truth = summary["totals"], voyage.truth
    assert totals["fuel_l"] == pytest.approx(truth.fuel_l, rel=0.003)
    assert totals["co2_kg"] == pytest.approx(truth.co2_kg, rel=0.003)
    assert totals["nox_kg"] == pytest.approx(truth.nox_kg, rel=0.01)
    assert totals["nox_engine_out_kg"] == pytest.approx(truth.nox_engine_out_kg, rel=0.01)
    assert totals["energy_kwh"] == pytest.approx(truth.energy_kwh, rel=0.01)
    assert totals["distance_km"] == pytest.approx(truth.distance_km, rel=0.005)
    for direction in ("upstream", "downstream"):
        distance_km = summary["conditions"][direction]["totals"]["distance_km"]
        assert distance_km == pytest.approx(voyage.scenario.route_km, rel=0.01)
    (finding,) = (each for each in summary["findings"] if each["kind"] == "elevated_nox")
    (failure,) = truth.events_of("scr_failure")
    found_s = datetime.fromisoformat(finding["start"]).timestamp() - voyage.start_s
    assert found_s == pytest.approx(failure.first_s, abs=900)


def test_logs_cut_into_files_and_given_in_any_order_change_nothing(short, whole, tmp_path):
    lines = short.can_log.read_bytes().splitlines(keepends=True)
    parts = [tmp_path / name for name in ("c.log", "a.log", "b.log")]
    for part, kept in zip(parts, (lines[:5003], lines[5003:9001], lines[9001:]), strict=True):
        part.write_bytes(b"".join(kept))
    assert_same_figures(replayed(short.nmea_log, *sorted(parts), config=short.config), whole)


def test_a_repeated_log_counts_once_and_says_so(short, whole):
    summary = replayed(*[short.can_log, short.nmea_log] * 2, config=short.config)
    assert_same_figures(summary, whole)
    assert sum("counted once" in warning for warning in summary["warnings"]) == 2


def test_logs_of_different_days_give_no_figure_per_km_and_say_why(short, tmp_path):
    later = simulate(Scenario(route_km=2, start=datetime.fromisoformat("2026-05-14T06:00Z")))
    summary = replayed(short.can_log, write_files(later, tmp_path).nmea_log, config=short.config)
    assert summary["epm"]["fuel_l_per_km"] is None
    assert any("does not overlap" in warning for warning in summary["warnings"])


def test_damaged_lines_are_skipped_and_counted(short, whole, tmp_path):
    lines = short.can_log.read_bytes().splitlines(keepends=True)
    lines[100:100] = [b"(17x) can0 ???\n"] * 3
    (tmp_path / "can.log").write_bytes(b"".join(lines))
    summary = replayed(tmp_path / "can.log", short.nmea_log, config=short.config)
    assert_same_figures(summary, whole)
    assert any(
        "Damaged" in text and "3" in text and "line 101" in text for text in summary["warnings"]
    )


def test_the_command_prints_a_table_and_writes_its_files(short, whole, tmp_path):
    report, export = tmp_path / "report.html", tmp_path / "seconds.csv"
    logs = (short.can_log, short.nmea_log)
    done = run_cli(
        "replay", *logs, "--config", short.config, "--report", report, "--export", export
    )
    assert done.returncode == 0, done.stderr
    assert "simulated" in done.stdout.lower()
    assert "<svg" in report.read_text()
    with export.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == round(whole["totals"]["hours"] * 3600)
    fuel_l = sum(float(row["main.fuel_l_h"] or 0) for row in rows) / 3600
    assert fuel_l == pytest.approx(whole["totals"]["fuel_l"], rel=0.005)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.log"], "absent.log"),
        (["notes.txt"], "line 1"),
        (["can.log", "--export", "can.log"], "overwritten"),
        (["can.log", "--report", "absent/r.html"], "does not exist"),
        (["can.log", "--publish"], "[uplink]"),
        (["can.log", "--config", "notes.txt"], "not valid TOML"),
    ],
)
def test_bad_input_is_named_without_a_traceback(arguments, cause, tmp_path):
    (tmp_path / "notes.txt").write_text("Left the lock at nine.\n")
    (tmp_path / "can.log").write_text("(1778565600.0) can0 18FEF200#C800FFFFFFFFFFFF\n")
    done = run_cli("replay", *arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert "Traceback" not in done.stderr
