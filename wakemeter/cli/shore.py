"""`wakemeter shore`."""

import gc
import signal
import time
from pathlib import Path

import click

from wakemeter.cli.shared.options import config_option, log_to_stderr
from wakemeter.config.loading import load
from wakemeter.config.shore import ShoreConfig
from wakemeter.core import systemd
from wakemeter.shore.service import Shore

_POLL_S = 0.25


@click.command("shore")
@config_option("shore.toml")
def command(config_path: Path) -> None:
    """Receive and store what vessels send, and serve the fleet's pages, until stopped."""
    config = load(ShoreConfig, config_path)
    log_to_stderr()
    # Ingest keeps many small objects and makes few cycles: looking for those often is wasted.
    gc.set_threshold(50_000)
    # A list, because setting an Event takes a lock that the interrupted code may hold.
    signals: list[int] = []
    for stop_signal in (signal.SIGTERM, signal.SIGINT):
        signal.signal(stop_signal, lambda number, _: signals.append(number))
    with Shore(config) as shore:
        systemd.ready()
        while shore.running and not signals:
            systemd.alive()
            time.sleep(_POLL_S)
        systemd.stopping()
