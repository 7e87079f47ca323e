"""`--offset`: the user's word on when a log, or a folder of logs, was recorded."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from wakemeter.core.errors import InputError

_SHIFT = re.compile(r"([+-])(?=\d)(?:(\d+)d)?(?:(\d+)h)?(?:(\d+)m(?:in)?)?(?:(\d+)s?)?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_YEARS = range(1980, 2100)


@dataclass(frozen=True)
class Offset:
    path: Path
    kind: Literal["shift", "start", "date"]
    seconds: int  # to add, or the Unix time of the start or of the date's midnight


def parse_offset(text: str) -> Offset:
    name, _, value = text.rpartition("=")
    value = value.strip()
    if name and len(value) < 40:
        path = Path(name).expanduser()
        if shift := _SHIFT.fullmatch(value):
            days, hours, minutes, seconds = (int(part or 0) for part in shift.groups()[1:])
            total_s = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
            return Offset(path, "shift", -total_s if shift[1] == "-" else total_s)
        if (time_s := _time_s(value)) is not None:
            return Offset(path, "date" if _DATE.fullmatch(value) else "start", time_s)
    raise InputError(
        f"--offset {text}: give a log or folder with a shift (LOG=-1h30m, LOG=+45s), "
        "a start (LOG=2026-05-12T06:30Z) or a date (LOG=2026-05-12)"
    )


def _time_s(text: str) -> int | None:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    if not _DATE.match(text) or moment.year not in _YEARS:
        return None
    return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())


def offsets_by_log(offsets: Sequence[Offset], logs: Sequence[Path]) -> dict[Path, Offset]:
    """A log takes the offset of the closest path that holds it."""
    if not offsets:
        return {}
    named: dict[Path, Offset] = {}
    for offset in offsets:
        if named.setdefault(offset.path.resolve(), offset) != offset:
            raise InputError(f"--offset is given twice for {offset.path}")
    found, unused = {}, dict(named)
    for log in logs:
        places = [log.resolve(), *(folder.resolve() for folder in log.absolute().parents)]
        for place in reversed(places):
            if place in named:
                found[log] = named[place]
                unused.pop(place, None)
    for offset in unused.values():
        raise InputError(f"--offset: {offset.path} is none of the logs, nor a folder of them")
    return found
