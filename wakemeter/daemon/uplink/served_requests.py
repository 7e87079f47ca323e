"""Replay protection for the shore's requests: a repeated one must cost no mobile data."""

import contextlib
from pathlib import Path

from wakemeter.daemon.uplink.shore_key import write_whole

KEPT = 256


class ServedRequests:
    """Keeps many serials, not only the highest: one wrong date ashore must not bar the rest."""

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
