"""The demo, from a wheel installed outside the checkout."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.summaries import assert_same_figures, cli_json
from wakemeter.sim import simulate

PROJECT = Path(__file__).resolve().parents[2]


def run(*command, cwd, **options):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done


def test_the_installed_demo_brings_the_whole_voyage_ashore(tmp_path):
    site = tmp_path / "site"
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=PROJECT)
    (wheel,) = tmp_path.glob("*.whl")
    install = ("-m", "pip", "install", "--no-index", "--no-deps", "--target", site, wheel)
    run(sys.executable, *install, cwd=tmp_path)
    (tmp_path / "vessel.toml").write_text("# a real one")

    # The working folder comes first on the path, so this is the wheel's copy.
    demo = run(
        sys.executable,
        "-m",
        "wakemeter",
        "demo",
        "--out",
        tmp_path,
        "--no-serve",
        "--json",
        cwd=site,
    )
    summary, truth = json.loads(demo.stdout), simulate().truth
    assert "connection is lost" in demo.stderr
    assert summary["simulated"] is True
    assert summary["totals"]["hours"] == pytest.approx(truth.hours, abs=0.5 / 3600)
    assert summary["totals"]["fuel_l"] == pytest.approx(truth.fuel_l, rel=0.003)
    assert summary["totals"]["nox_kg"] == pytest.approx(truth.nox_kg, rel=0.01)
    assert [finding["kind"] for finding in summary["findings"]] == ["elevated_nox"]
    assert "simulated" in (tmp_path / "report.html").read_text().lower()
    assert (tmp_path / "vessel.toml").read_text() == "# a real one"

    files = tmp_path / "simulated"
    stored = cli_json("report", "--config", files / "shore.toml", "--vessel", summary["vessel"])
    assert_same_figures(stored, summary)
