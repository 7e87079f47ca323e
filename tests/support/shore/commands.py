"""Commands in a folder with a `shore.toml`, and a store that stays open as in a shore."""

from click.testing import CliRunner

from wakemeter.cli.main import wakemeter
from wakemeter.config.shore import ShoreConfig
from wakemeter.shore.store import open_store


def store_in_cwd(tmp_path, monkeypatch):
    """The body of a fixture."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shore.toml").write_text("")
    with open_store(ShoreConfig(store={"path": tmp_path / "shore-data"}), create=True) as store:
        yield store


def run(*words):
    return CliRunner().invoke(wakemeter, words, catch_exceptions=False)
