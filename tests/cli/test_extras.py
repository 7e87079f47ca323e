"""A plain install runs what a ship needs, and the rest names its extra."""

import importlib.metadata
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from wakemeter.cli.main import main

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
PLAIN_COMMANDS = ["demo", "init", "replay", "inspect", "doctor", "run", "key", "predict", "plan"]


def distributions(requirements):
    return {re.match(r"[\w-]+", requirement)[0] for requirement in requirements}


def modules_of_extras():
    extras = PROJECT["optional-dependencies"]
    optional = distributions(extras["shore"] + extras["traffic"] + extras["mf4"])
    optional -= distributions(PROJECT["dependencies"])
    return [
        module
        for module, names in importlib.metadata.packages_distributions().items()
        if optional & {name.lower().replace("_", "-") for name in names}
    ]


def test_the_plain_commands_load_without_any_extra():
    absent = modules_of_extras()
    assert "scipy" in absent
    program = f"""
import sys
sys.modules.update(dict.fromkeys({absent}))
from wakemeter.cli.main import wakemeter
for name in {PLAIN_COMMANDS}:
    wakemeter.get_command(None, name)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("module", "extra"),
    [("scipy.sparse", "traffic"), ("influxdb_client", "shore"), ("pyarrow", "all")],
)
def test_a_missing_package_names_its_extra(module, extra, monkeypatch, capsys):
    def lacking(**options):
        raise ModuleNotFoundError(name=module)

    monkeypatch.setattr("wakemeter.cli.main.wakemeter", lacking)
    monkeypatch.delenv("WAKEMETER_DEBUG", raising=False)
    with pytest.raises(SystemExit, match="1"):
        main()
    assert f'pip install "wakemeter[{extra}]"' in capsys.readouterr().err


def test_a_command_without_its_module_is_not_blamed_on_an_extra(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "wakemeter.cli.trips", None)
    monkeypatch.setattr(sys, "argv", ["wakemeter", "trips"])
    monkeypatch.delenv("WAKEMETER_DEBUG", raising=False)
    with pytest.raises(SystemExit, match="1"):
        main()
    error = capsys.readouterr().err
    assert "own module wakemeter.cli.trips is missing" in error and "pip" not in error
