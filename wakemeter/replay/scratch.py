"""Tallies set aside on disk, so that logs of any size and order can be merged by time."""

import pickle
import tempfile
import zlib
from collections.abc import Iterable
from typing import NamedTuple

from wakemeter.calc.sampling.readings import Tally
from wakemeter.core.times import HOUR_S

_IN_MEMORY_BYTES = 16 << 20


class Piece(NamedTuple):
    """Tallies from at most one clock hour."""

    first_s: int
    last_s: int
    offset: int
    size_bytes: int


class Scratch:
    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115 (see close)

    def put(self, tallies: Iterable[Tally]) -> list[Piece]:
        by_hour: dict[int, list[Tally]] = {}
        for tally in tallies:
            for hour in sorted(set((tally.second // HOUR_S).tolist())):
                part = tally.between(hour * HOUR_S, (hour + 1) * HOUR_S)
                by_hour.setdefault(hour, []).append(part)
        return [self._write(parts) for parts in by_hour.values()]

    def get(self, piece: Piece) -> list[Tally]:
        self._file.seek(piece.offset)
        tallies: list[Tally] = pickle.loads(zlib.decompress(self._file.read(piece.size_bytes)))
        return tallies

    def close(self) -> None:
        self._file.close()

    def _write(self, tallies: list[Tally]) -> Piece:
        offset = self._file.seek(0, 2)
        size_bytes = self._file.write(zlib.compress(pickle.dumps(tallies), 1))
        first_s = min(int(tally.second[0]) for tally in tallies)
        last_s = max(int(tally.second[-1]) for tally in tallies)
        return Piece(first_s, last_s, offset, size_bytes)
