"""The requests that the ship has served, so that playing one again costs no mobile data."""

import contextlib
from pathlib import Path

from wakemeter.daemon.uplink.shore_key import write_whole

KEPT = 256


class Served:
    """The highest serials, not just the last: one wrong date ashore must not bar all later ones."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "requests"
        self._serials: list[int] = []
        with contextlib.suppress(OSError, ValueError):
            self._serials = sorted(map(int, self._path.read_bytes().split()))[-KEPT:]

    def first_time(self, serial: int) -> bool:
        too_old = len(self._serials) == KEPT and serial < self._serials[0]
        if too_old or serial in self._serials:
            return False
        self._serials = sorted([*self._serials, serial])[-KEPT:]
        write_whole(self._path, "".join(f"{each}\n" for each in self._serials))
        return True
