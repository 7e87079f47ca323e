"""Recorded logs, recognised by their content. A new format is a module and a place in FORMATS."""

from pathlib import Path

from wakemeter.config.errors import InputError
from wakemeter.drivers.logs.base import Log
from wakemeter.drivers.logs.candump import CandumpLog
from wakemeter.drivers.logs.nmea import NmeaLog
from wakemeter.drivers.logs.text import excerpt, read_head

__all__ = ["FORMATS", "Log", "open_log"]

FORMATS: tuple[type[Log], ...] = (CandumpLog, NmeaLog)


def open_log(path: Path) -> Log:
    """Raises InputError for a file that is unreadable, empty or of no known format."""
    head = read_head(path)
    best = max(FORMATS, key=lambda log_type: log_type.evidence(head))
    if best.evidence(head):
        return best(path)
    for number, line in enumerate(head.split(b"\n"), start=1):
        if line.strip(b" \t\r\0") and not line.lstrip().startswith(b"#"):
            known = ", ".join(log_type.format for log_type in FORMATS)
            seen = "it holds binary data" if b"\0\0" in line.strip(b"\0") else excerpt(line)
            raise InputError(f"{path}, line {number}: not a known log format ({known}): {seen}")
    raise InputError(f"{path}: the log is empty" + (", but for comments" if b"#" in head else ""))
