"""Recorded logs, recognised by their content. A new format is a module and a place in FORMATS."""

from collections.abc import Iterable
from pathlib import Path

from wakemeter.core.errors import InputError
from wakemeter.drivers.logs.base import Log, ReadOptions
from wakemeter.drivers.logs.can.actisense import ActisenseLog
from wakemeter.drivers.logs.can.asc import AscLog
from wakemeter.drivers.logs.can.blf import BlfLog
from wakemeter.drivers.logs.can.candump import CandumpLog
from wakemeter.drivers.logs.can.candump_screen import CandumpScreenLog
from wakemeter.drivers.logs.can.mf4 import Mf4Log
from wakemeter.drivers.logs.can.trc import TrcLog
from wakemeter.drivers.logs.can.yacht_devices import YachtDevicesLog
from wakemeter.drivers.logs.folders import files_in
from wakemeter.drivers.logs.nmea.log import NmeaLog
from wakemeter.drivers.logs.table.log import TableLog
from wakemeter.drivers.logs.text import excerpt, read_head

__all__ = ["FORMATS", "Log", "ReadOptions", "open_log", "open_logs"]

FORMATS: tuple[type[Log], ...] = (
    CandumpLog,
    CandumpScreenLog,
    AscLog,
    BlfLog,
    TrcLog,
    Mf4Log,
    NmeaLog,
    ActisenseLog,
    YachtDevicesLog,
    TableLog,  # last, as it takes what no other format claims
)
_MAX_NAMED = 10  # of the files skipped in a folder


def open_logs(paths: Iterable[Path], reading: ReadOptions | None = None) -> list[Log]:
    """A file that was named must be a log. In a folder, other files are skipped with a warning."""
    logs = []
    for path in paths:
        logs += _open_folder(path, reading) if path.is_dir() else [open_log(path, reading)]
    return logs


def open_log(path: Path, reading: ReadOptions | None = None) -> Log:
    """Raises InputError for a file that is unreadable, empty or of no known format."""
    head = read_head(path)
    best = max(FORMATS, key=lambda log_type: log_type.evidence(head))
    if best.evidence(head):
        return best(path, reading)
    for number, line in enumerate(head.split(b"\n"), start=1):
        if line.strip(b" \t\r\0") and not line.lstrip().startswith(b"#"):
            known = ", ".join(log_type.format for log_type in FORMATS)
            seen = "it holds binary data" if b"\0\0" in line.strip(b"\0") else excerpt(line)
            raise InputError(f"{path}, line {number}: not a known log format ({known}): {seen}")
    raise InputError(f"{path}: the log is empty" + (", but for comments" if b"#" in head else ""))


def _open_folder(folder: Path, reading: ReadOptions | None) -> list[Log]:
    logs, skipped = list[Log](), list[str]()

    def unreadable(error: OSError) -> None:
        skipped.append(f"Skipped {error.filename}: cannot be read: {error.strerror}")

    for path in files_in(folder, unreadable):
        try:
            logs.append(open_log(path, reading))
        except InputError as error:
            skipped.append(f"Skipped {error}")
    if (more := len(skipped) - _MAX_NAMED) > 0:
        skipped[_MAX_NAMED:] = [f"Skipped {more} more in {folder}."]
    if not logs:
        raise InputError("\n".join([f"{folder}: the folder holds no log", *skipped]))
    logs[0].folder_warnings = skipped
    return logs
