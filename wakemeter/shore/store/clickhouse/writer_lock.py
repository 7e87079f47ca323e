"""Lets the writers on one machine wait for each other, vessel by vessel.

Only a courtesy, which spares them a conflict at the commit. So whoever cannot have a turn, or has
waited too long for it, goes on without.
"""

import os
import struct
import sys
import time
import zlib
from contextlib import suppress
from pathlib import Path

from wakemeter.shore.store.clickhouse.rows import encode

_PATIENCE_S = 10


class Turns:
    def __init__(self, path: Path) -> None:
        self._patience_s: float = _PATIENCE_S
        self._file: int | None = None
        with suppress(OSError):
            self._file = os.open(path, os.O_RDWR | os.O_CREAT, 0o660)

    def take(self, vessel_id: str) -> None:
        while not self._try(zlib.crc32(encode(vessel_id))) and self._patience_s > 0:
            time.sleep(0.005)
            self._patience_s -= 0.005

    def close(self) -> None:
        if self._file is not None:
            os.close(self._file)

    def _try(self, byte: int) -> bool:
        if sys.platform == "linux" and self._file is not None:
            import fcntl  # not on every platform

            # This kind of lock belongs to the open file, and so also holds within a process.
            lock = struct.pack("hhqqi4x", fcntl.F_WRLCK, os.SEEK_SET, byte, 1, 0)
            try:
                fcntl.fcntl(self._file, fcntl.F_OFD_SETLK, lock)
            except OSError as error:
                return not isinstance(error, BlockingIOError)
        return True
