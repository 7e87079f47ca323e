"""A simulated vessel, a real broker and a real shore, on loopback."""

import contextlib
import shutil
import socket
from collections.abc import Callable, Iterator
from pathlib import Path

from wakemeter.config.loading import load
from wakemeter.config.onboard import Spool, Uplink, VesselConfig
from wakemeter.config.shore import ShoreConfig
from wakemeter.demo.voyage import play
from wakemeter.report.record import Record
from wakemeter.shore.service import Shore
from wakemeter.sim import simulate, write_files

_LOOPBACK = "127.0.0.1"


@contextlib.contextmanager
def demonstrate(out: Path, tell: Callable[[str], None]) -> Iterator[Record]:
    """Gives the voyage as the shore has it, and keeps that shore running meanwhile."""
    # A folder of its own, so that a real vessel.toml or store in `out` is never touched.
    folder = out / "simulated"
    for earlier in ("spool", "store"):
        shutil.rmtree(folder / earlier, ignore_errors=True)
    voyage = simulate()
    tell(
        f"Simulated: a 110 m vessel sails {voyage.truth.distance_km:.0f} km up and down a river, "
        "with a lock, a shallow stretch and an SCR failure."
    )
    files = write_files(voyage, folder)
    shore_toml = folder / "shore.toml"
    shore_toml.write_text(
        f'[broker]\nlisten = "{_LOOPBACK}:{_free_port()}"\n\n'
        '[store]\npath = "store"\n\n[fleet]\naccept = "any"\n'
    )
    with Shore(load(ShoreConfig, shore_toml)) as shore:
        aboard = {"uplink": Uplink(url=shore.broker_url), "spool": Spool(path=folder / "spool")}
        play(voyage, load(VesselConfig, files.config).model_copy(update=aboard), tell)
        yield shore.store.record(voyage.scenario.vessel_id)


def _free_port() -> int:
    with socket.create_server((_LOOPBACK, 0)) as probe:
        return int(probe.getsockname()[1])
