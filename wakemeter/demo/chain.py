"""Simulated vessels, a real broker and a real shore, on loopback."""

import contextlib
import shutil
import socket
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from wakemeter.calc.record import Record
from wakemeter.config.entries import Cargo
from wakemeter.config.loading import load
from wakemeter.config.onboard import Uplink, VesselConfig
from wakemeter.config.shore import ShoreConfig, Web
from wakemeter.core.times import HOUR_S, utc
from wakemeter.demo.fleet import Sailing
from wakemeter.demo.timetable import SHUTTLES, customer
from wakemeter.demo.voyage import play
from wakemeter.shore.amendments import set_cargo
from wakemeter.shore.service import Shore
from wakemeter.sim import Scenario, simulate, write_files

_LOOPBACK = "127.0.0.1"
_STARTED_AGO_S = 7 * HOUR_S  # longer than the voyage, so that none of it lies in the future
_ADVANCE_EVERY_S = 10


@dataclass(frozen=True)
class Demo:
    record: Record  # the main vessel's voyage, as the shore has it
    shore: Shore
    others: list[Sailing]

    def sail_on(self) -> None:
        """Keeps the fleet moving in real time, until interrupted or the shore fails."""
        while self.shore.running:
            for vessel in self.others:
                vessel.advance(int(time.time()))
            time.sleep(_ADVANCE_EVERY_S)


@contextlib.contextmanager
def demonstrate(out: Path, serve: bool, tell: Callable[[str], None]) -> Iterator[Demo]:
    """Keeps the shore running while the block does."""
    # A folder of its own, so that a real vessel.toml or store in `out` is never touched.
    folder = out / "simulated"
    for earlier in ("spool", "store"):
        shutil.rmtree(folder / earlier, ignore_errors=True)
    now_s = int(time.time())
    # On the hour, so that minutes and hours hold the same seconds in every run.
    start = utc(now_s - now_s % HOUR_S - _STARTED_AGO_S)
    voyage = simulate(Scenario(start=start))
    tell(
        f"Simulated: a 110 m vessel sails {voyage.truth.distance_km:.0f} km up and down a river, "
        "with a lock, a shallow stretch and an SCR failure."
    )
    files = write_files(voyage, folder)
    with files.config.open("a", encoding="utf-8") as config:  # so that `wakemeter key` finds it
        config.write('\n[spool]\npath = "spool"\n')
    with Shore(_shore_config(folder / "shore.toml", serve)) as shore:
        aboard = {"uplink": Uplink(url=shore.broker_url)}
        play(voyage, load(VesselConfig, files.config).model_copy(update=aboard), tell)
        hull = voyage.scenario.hull
        cargo = Cargo(
            start_s=voyage.start_s,
            end_s=voyage.start_s + voyage.duration_s,
            cargo_t=hull.payload_t,
            customer=customer(0),
            note="Simulated",
        )
        set_cargo(shore.store, voyage.scenario.vessel_id, cargo, "demo")
        tell(f"Simulated: {len(SHUTTLES)} more vessels join, with their past trips and cargo.")
        others = [Sailing(shuttle, shore.store, folder, now_s) for shuttle in SHUTTLES]
        for vessel in others:
            vessel.advance(int(time.time()))
        shore.watcher.catch_up()
        yield Demo(shore.store.record(voyage.scenario.vessel_id), shore, others)


def _shore_config(path: Path, serve: bool) -> ShoreConfig:
    """The file always names a web address, so that `wakemeter shore` can show the fleet later."""
    with socket.create_server((_LOOPBACK, 0)) as one, socket.create_server((_LOOPBACK, 0)) as other:
        broker_port, web_port = one.getsockname()[1], other.getsockname()[1]
    path.write_text(
        "# The shore of a simulated fleet.\n\n"
        f'[broker]\nlisten = "{_LOOPBACK}:{broker_port}"\n\n'
        f'[web]\nlisten = "{_LOOPBACK}:{web_port}"\n\n'
        '[store]\npath = "store"\n\n[fleet]\naccept = "any"\n'
    )
    config = load(ShoreConfig, path)
    return config if serve else config.model_copy(update={"web": Web(listen="off")})
