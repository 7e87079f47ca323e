"""What the text logs of NMEA 2000 gateways share. They name no bus, and are read line by line."""

import re
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from typing import ClassVar

import numpy as np

from wakemeter.core.arrays import Ints
from wakemeter.drivers.frames import Frames
from wakemeter.drivers.logs.base import DAMAGED
from wakemeter.drivers.logs.can.base import CanLog
from wakemeter.drivers.logs.text import excerpt
from wakemeter.drivers.nmea0183.sentences import MAX_LINE_BYTES

BUS = "can0"
Frame = tuple[float, int, bytes]  # time, identifier and data


class GatewayLog(CanLog):
    _line: ClassVar[re.Pattern[bytes]]

    @classmethod
    def evidence(cls, head: bytes) -> int:
        return sum(bool(cls._line.match(line.strip(b"\0 \t"))) for line in head.split(b"\n"))

    @staticmethod
    @abstractmethod
    def _parse(match: re.Match[bytes]) -> list[Frame]:
        """Raises ValueError for a damaged line."""

    def frames(self) -> Iterator[list[tuple[Frames, Ints]]]:
        number = 0
        for block in self._blocks():
            found: list[Frame] = []
            lines: list[int] = []
            for line in block.removesuffix(b"\n").split(b"\n"):
                number += 1
                frames = self._frames_in(line.strip(b"\0"), number)
                found += frames
                lines += [number] * len(frames)
            if found:
                yield [(_columns(found), np.array(lines))]

    def _frames_in(self, line: bytes, number: int) -> list[Frame]:
        if len(line) > MAX_LINE_BYTES:
            self._note(DAMAGED, number, f"the line is longer than {MAX_LINE_BYTES} bytes")
        elif (line := line.strip()) and not line.startswith(b"#"):
            if match := self._line.fullmatch(line):
                with suppress(ValueError):
                    return self._parse(match)
            self._note(DAMAGED, number, excerpt(line))
        return []


def _columns(found: list[Frame]) -> Frames:
    times_s, can_ids, payloads = zip(*found, strict=True)
    data = b"".join([payload.ljust(8, b"\xff") for payload in payloads])
    return Frames(
        BUS,
        np.array(times_s, np.float64),
        np.array(can_ids, np.uint32),
        np.array([len(payload) for payload in payloads], np.uint8),
        np.frombuffer(data, np.uint8).reshape(-1, 8),
    )
