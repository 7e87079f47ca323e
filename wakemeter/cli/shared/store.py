"""How a command opens the store, where it needs nothing else from `shore.toml`."""

from pathlib import Path

from wakemeter.config.loading import load
from wakemeter.config.shore import ShoreConfig
from wakemeter.shore.store import Store, open_store


def opened(config_path: Path, create: bool = False) -> Store:
    return open_store(load(ShoreConfig, config_path), create)
