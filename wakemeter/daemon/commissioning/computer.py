"""The computer aboard: its disk, its clock, and the daemon that may be running on it."""

import fcntl
import http.client
import json
import os
import shutil
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from wakemeter.config.onboard import VesselConfig
from wakemeter.core.times import iso
from wakemeter.daemon.commissioning.check import Check
from wakemeter.daemon.spool.spool import KEY_FILE

_LEAST_MB, _AMPLE_MB = 50, 500
_YEAR_2025_S = 1_735_689_600  # an earlier clock was never set
_CLOCK_TOLERANCE_S = 5
_SET_CLOCK = "Set the system clock, or switch NTP on: certificates are judged by it."


def check_disk(folder: Path) -> Check:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if folder.stat().st_uid != os.geteuid() and not (folder / KEY_FILE).exists():
            # A key made now would belong to the wrong user, and the daemon could not read it.
            return Check(
                "disk", "failed", f"{folder} is another user's", "Run doctor as its owner."
            )
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(bytes(4096))
            file.flush()
            os.fsync(file.fileno())
        free_mb = shutil.disk_usage(folder).free // 10**6
    except OSError as error:
        remedy = "Run doctor as the daemon's user, and give it a spool.path that it can write."
        return Check("disk", "failed", f"{folder}: {error.strerror}", remedy)
    message = f"{folder} is writable, with {free_mb:,} MB free"
    if free_mb >= _AMPLE_MB:
        return Check("disk", "ok", message)
    remedy = f"Free at least {_AMPLE_MB} MB."
    return Check("disk", "failed" if free_mb < _LEAST_MB else "warning", message, remedy)


def check_clock(gps_ahead_s: float | None, daemon_has_gps: bool) -> Check:
    if gps_ahead_s is not None:
        if abs(gps_ahead_s) <= _CLOCK_TOLERANCE_S:
            return Check("clock", "ok", "GPS gives the time, and the system clock agrees")
        message = f"GPS dates the samples; the system clock is {abs(gps_ahead_s):,.0f} s off"
        return Check("clock", "warning", message, _SET_CLOCK)
    if daemon_has_gps:
        return Check("clock", "ok", "the running daemon has the time from GPS")
    message = f"no GPS time; samples get the system's, now {iso(int(time.time()))}"
    if time.time() < _YEAR_2025_S:
        return Check("clock", "failed", message, _SET_CLOCK)
    return Check("clock", "warning", message, "Connect a GPS, with its antenna in view of the sky.")


def daemon_runs(folder: Path) -> bool:
    try:
        with (folder / "lock").open() as lock:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):  # in doubt, leave its ports alone
        return True
    except OSError:
        pass
    return False


def daemon_health(config: VesselConfig) -> dict[str, Any] | None:
    """What the running daemon shows on its wheelhouse page."""
    if (address := config.wheelhouse.address) is None:
        return None
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address[0], address[0])
    try:
        with closing(http.client.HTTPConnection(host, address[1], timeout=3)) as page:
            page.request("GET", "/state.json")
            health: dict[str, Any] = json.load(page.getresponse())["health"]
        return health if health["vessel"] == config.vessel.id else None
    except (OSError, http.client.HTTPException, ValueError, KeyError, TypeError):
        return None
