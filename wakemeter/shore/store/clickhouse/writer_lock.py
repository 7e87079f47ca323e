"""An advisory lock for each vessel, on which the writers of one machine wait for each other.

It only saves retries: the commit detects conflicts by itself. So a writer goes on without the lock
if locking is unavailable or times out.
"""

import os
import struct
import sys
import time
import zlib
from contextlib import suppress
from pathlib import Path

from wakemeter.shore.store.clickhouse.rows import encode

_TIMEOUT_S = 10


class WriterLock:
    """Byte-range locks in one file, a byte for each vessel, all held until `close`."""

    def __init__(self, path: Path) -> None:
        self._wait_left_s: float = _TIMEOUT_S
        self._file: int | None = None
        with suppress(OSError):
            self._file = os.open(path, os.O_RDWR | os.O_CREAT, 0o660)

    def acquire(self, vessel_id: str) -> None:
        while not self._try(zlib.crc32(encode(vessel_id))) and self._wait_left_s > 0:
            time.sleep(0.005)
            self._wait_left_s -= 0.005

    def close(self) -> None:
        if self._file is not None:
            os.close(self._file)

    def _try(self, byte: int) -> bool:
        if sys.platform == "linux" and self._file is not None:
            import fcntl  # not on every platform

            # An open file description (OFD) lock also excludes other threads of this process.
            lock = struct.pack("hhqqi4x", fcntl.F_WRLCK, os.SEEK_SET, byte, 1, 0)
            try:
                fcntl.fcntl(self._file, fcntl.F_OFD_SETLK, lock)
            except OSError as error:
                return not isinstance(error, BlockingIOError)
        return True
