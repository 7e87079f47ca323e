"""`wakemeter run`: the onboard daemon."""

import signal
from pathlib import Path

import click

from wakemeter.cli.shared.aboard import readers_of
from wakemeter.cli.shared.options import config_option, log_to_stderr
from wakemeter.config.loading import load
from wakemeter.config.onboard import VesselConfig


@click.command()
@config_option("vessel.toml")
def command(config_path: Path) -> None:
    """Measure aboard, and stream ashore, until stopped."""
    # A plain list, as a signal handler must take no lock.
    signals: list[int] = []
    for kind in (signal.SIGTERM, signal.SIGINT):
        signal.signal(kind, lambda received, _: signals.append(received))

    config = load(VesselConfig, config_path)
    readers = readers_of(config, config_path)
    from wakemeter.daemon.service import serve

    log_to_stderr()
    try:
        serve(config, readers, stopping=lambda: bool(signals))
    except Exception:
        # A reader withdraws its heater release as it ends.
        for reader in readers:
            reader.stop()
            if reader.thread.is_alive():
                reader.thread.join(0.5)
        raise
