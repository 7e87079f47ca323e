"""CAN logs that are parsed a record at a time."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from itertools import islice
from typing import NamedTuple

import numpy as np

from wakemeter.core.arrays import Ints
from wakemeter.drivers.frames import MAX_CAN_ID, MAX_STANDARD_ID, STANDARD_ID_FLAG, Frames
from wakemeter.drivers.logs.base import DAMAGED
from wakemeter.drivers.logs.can.base import CanLog
from wakemeter.drivers.logs.text import excerpt
from wakemeter.drivers.nmea0183.sentences import MAX_LINE_BYTES

PORTION_FRAMES = 2**16
_YEAR_2100_S = 4_102_444_800
_NO_BREAK_SPACE = "\xa0".encode()
_LOCAL_TIME = (
    "The log has the logger's local time and no time zone. It is read as UTC, so it may be "
    "hours off beside a GPS log; --offset moves it."
)


class Frame(NamedTuple):
    """A classic data frame."""

    time_s: float
    bus: str
    can_id: int
    data: bytes


def frame(time_s: float, bus: str, number: int, extended: bool, data: bytes) -> Frame:
    """Raises ValueError for what no bus can have carried."""
    if not 0 <= number <= (MAX_CAN_ID if extended else MAX_STANDARD_ID):
        raise ValueError("the identifier is out of range")
    if not 0 <= time_s < _YEAR_2100_S:
        raise ValueError("the time is out of range")
    if len(data) > 8:
        raise ValueError("the frame has more than 8 bytes")
    return Frame(time_s, bus, number if extended else number | STANDARD_ID_FLAG, data)


def bus_of(channel: int) -> str:
    """Loggers count from 1. Under candump's names, one config serves every format."""
    return f"can{channel - 1}" if channel > 0 else "can"


def hex_bytes(words: list[bytes], count: int) -> bytes:
    data = bytes.fromhex(b" ".join(words).decode())
    if not len(data) == len(words) == count:
        raise ValueError("the data does not match its length")
    return data


def as_utc_s(year: int, month: int, day: int, hour: int, minute: int, second: float) -> float:
    return datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp() + second


class RecordLog(CanLog):
    @abstractmethod
    def _records(self) -> Iterator[tuple[int, Frame]]:
        """Each frame, after its place in the file."""

    def frames(self) -> Iterator[list[tuple[Frames, Ints]]]:
        records = self._records()
        while True:
            buses = defaultdict(list)
            for place, (time_s, bus, can_id, data) in islice(records, PORTION_FRAMES):
                buses[bus].append((place, time_s, can_id, len(data), data.ljust(8, b"\xff")))
            if not buses:
                return
            yield [_columns(bus, rows) for bus, rows in sorted(buses.items())]

    def _note_local_time(self) -> None:
        if _LOCAL_TIME not in self._remarks:
            self._remarks.append(_LOCAL_TIME)


def _columns(bus: str, rows: list[tuple[int, float, int, int, bytes]]) -> tuple[Frames, Ints]:
    places, time_s, can_id, length, data = zip(*rows, strict=True)
    octets = np.frombuffer(b"".join(data), np.uint8).reshape(-1, 8)
    frames = Frames(
        bus, np.array(time_s), np.array(can_id, np.uint32), np.array(length, np.uint8), octets
    )
    return frames, np.array(places, np.int64)


# Takes a stripped line, and whether it had its line ending. Returns None for a line that is no
# classic data frame, and raises ValueError or LookupError for a damaged one.
LineParser = Callable[[bytes, bool], Frame | None]


class LineLog(RecordLog):
    @abstractmethod
    def _parser(self) -> LineParser:
        """A new one for each pass over the file."""

    def _records(self) -> Iterator[tuple[int, Frame]]:
        parse, number = self._parser(), 0
        for block in self._blocks():
            ended = block.endswith(b"\n")
            for line in block.removesuffix(b"\n").replace(_NO_BREAK_SPACE, b" ").split(b"\n"):
                number += 1
                if len(line) > MAX_LINE_BYTES:
                    self._note(DAMAGED, number, f"the line is longer than {MAX_LINE_BYTES} bytes")
                    continue
                stump, _, line = line.rpartition(b"\0")  # a logger that went on after a power cut
                if stump.strip(b"\0"):
                    self._note(DAMAGED, number, "the line is cut short")
                if not (line := line.strip()) or line.startswith((b"#", b"//")):
                    continue
                try:
                    if found := parse(line, ended):
                        yield number, found
                except (ValueError, LookupError, OverflowError):
                    cause = f"not a {self.format} frame: {excerpt(line)}"
                    self._note(DAMAGED, number, cause if ended else "the last line is cut short")
