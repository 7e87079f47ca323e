"""What the planning page and its API route share: reading a route, and a concurrency limit."""

import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wakemeter.core.errors import InputError
from wakemeter.planning.route_file import RouteFile, read_route

PLANS_AT_ONCE = 2
ROUTE_BYTES = 60 * 2**10  # leaves room for the form's other fields in a reader's request
_slots = threading.BoundedSemaphore(PLANS_AT_ONCE)


class Busy(InputError):
    pass


@contextmanager
def planning_slot() -> Iterator[None]:
    if not _slots.acquire(blocking=False):
        raise Busy(f"{PLANS_AT_ONCE} plans are being made already. Try again in a few seconds.")
    try:
        yield
    finally:
        _slots.release()


def route_of(content: bytes, filename: str = "") -> RouteFile:
    """From the bytes of a CSV or xlsx file. Without a name, they were typed."""
    called = f"file {filename[:100]}" if filename else "the route"
    if len(content) > ROUTE_BYTES:
        raise InputError(f"{called} is larger than the limit of {ROUTE_BYTES:,} bytes")
    with tempfile.TemporaryDirectory(prefix="wakemeter-") as folder:
        path = Path(folder, "route.xlsx" if filename.lower().endswith(".xlsx") else "route.csv")
        path.write_bytes(content)
        try:
            return read_route(path)
        except InputError as error:
            raise InputError(str(error).replace(str(path), called)) from None
