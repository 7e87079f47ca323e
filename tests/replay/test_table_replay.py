import json

import pytest
from click.testing import CliRunner

from wakemeter.cli import inspect, replay
from wakemeter.sim import Scenario, simulate, write_files

CONFIG = """
[vessel]
id = "a"
[[engine]]
name = "Cat"
rated_power_kw = 900
[table]
date_order = "day-first"
timezone = "Europe/Amsterdam"
columns = { Snelheid = "sog_kmh [kn]" }
"""


def summary(*arguments, command=replay.command):
    result = CliRunner().invoke(command, [*map(str, arguments), "--json"], catch_exceptions=False)
    return json.loads(result.stdout)


def test_an_export_replays_to_the_same_summary(tmp_path):
    files, export = (
        write_files(simulate(Scenario(route_km=3, seed=7)), tmp_path),
        tmp_path / "e.csv",
    )
    first = summary(files.can_log, files.nmea_log, "--config", files.config, "--export", export)
    again = summary(export, "--config", files.config)
    assert any("Its data is simulated" in warning for warning in again["warnings"])
    # An empty cell does not say that the sensor was warming up, which is the cause of a gap.
    told = {"warnings": [], "gaps": []}
    assert again | told == first | told
    files.config.write_text(CONFIG)
    with pytest.raises(replay.InputError, match="simulated data"):
        summary(export, "--config", files.config)


def test_an_hour_of_minutes(tmp_path):
    log, config = tmp_path / "log.csv", tmp_path / "vessel.toml"
    rows = "".join(f"3-4-2026 12:{minute:02};1.200;80,5;10\n" for minute in range(60))
    log.write_text("Tijd;Toerental;Verbruik (l/u);Snelheid\n" + rows, "utf-16")
    config.write_text(CONFIG)
    result = summary(log, "--config", config)
    assert result["start"] == "2026-04-03T10:00:00Z"
    assert result["totals"]["fuel_l"] == pytest.approx(80.5)
    assert result["totals"]["distance_km"] == pytest.approx(18.52)
    assert len(summary(log, "--config", config, command=inspect.command)["devices"]) == 2
