import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from wakemeter.cli.init import command
from wakemeter.config.loading import load
from wakemeter.config.onboard import VesselConfig
from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import InputError


@pytest.mark.parametrize(("side", "kind"), [("vessel", VesselConfig), ("shore", ShoreConfig)])
def test_the_file_loads_as_it_is_and_with_every_hint_taken(tmp_path, monkeypatch, side, kind):
    monkeypatch.chdir(tmp_path)
    path = Path(json.loads(CliRunner().invoke(command, [side, "--json"]).stdout)["path"])
    assert path.read_text() == (Path(__file__).parents[2] / "config" / f"{side}.toml").read_text()
    plain = load(kind, path)
    path.write_text(re.sub(r"(?m)^# (?=\w+ = |\[)", "", path.read_text()))
    assert load(kind, path) != plain


def test_a_file_is_never_overwritten(tmp_path):
    path = tmp_path / "vessel.toml"
    path.write_text("mine")
    result = CliRunner().invoke(command, ["--config", str(path)])
    assert isinstance(result.exception, InputError)
    assert path.read_text() == "mine"
