"""The system clock, for as long as the kernel says that a time service keeps it right."""

import ctypes
import sys
import time

_TIME_ERROR = 5  # adjtimex(2): the clock is not synchronised
_TIMEX_BYTES = 512  # more than `struct timex` takes; all zeros only reads
_adjtimex = ctypes.CDLL(None).adjtimex if sys.platform == "linux" else None


def synchronised_offset_s() -> float | None:
    """UTC less monotonic time, or None if nothing vouches for the system clock."""
    if _adjtimex and 0 <= _adjtimex(ctypes.create_string_buffer(_TIMEX_BYTES)) < _TIME_ERROR:
        return time.time() - time.monotonic()
    return None
