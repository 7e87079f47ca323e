"""The count of recorded seconds that will never reach the shore."""

import contextlib
import os
import struct
import zlib
from dataclasses import dataclass, field, replace

from wakemeter.daemon.spool.rows import Contents, Extent
from wakemeter.link.bodies import LATEST_START_S, Measured

_LAYOUT = struct.Struct(">4Q?")
_NOTE_BYTES = _LAYOUT.size + 4


@dataclass(frozen=True)
class Losses:
    ever_s: int = 0
    unreported: Extent = field(default_factory=Extent)  # in no block yet
    uncounted: bool = False  # something was lost, and nothing says how much

    def plus(self, lost: Contents) -> "Losses":
        if not all(0 <= number <= LATEST_START_S for number in (*lost.own, *lost.reported)):
            return replace(self, uncounted=True)
        unreported = self.unreported.plus(lost.own).plus(lost.reported)
        return replace(self, ever_s=self.ever_s + lost.own.seconds, unreported=unreported)

    def reported_in(self, measured: Measured) -> Measured:
        seconds, start_s, end_s = self.unreported
        if end_s:
            return replace(
                measured, lost_s=min(seconds, LATEST_START_S), lost_between=(start_s, end_s)
            )
        if self.uncounted:
            samples = measured.samples
            return replace(measured, lost_between=(samples.start_s, samples.end_s))
        return measured

    def after_reporting(self) -> "Losses":
        """A block reports one loss: an uncounted one waits for the block after a counted one."""
        return Losses(self.ever_s, uncounted=self.uncounted and bool(self.unreported.end_s))

    def packed(self) -> bytes:
        content = _LAYOUT.pack(self.ever_s, *self.unreported, self.uncounted)
        return content + zlib.crc32(content).to_bytes(4)


def unpacked(data: bytes) -> Losses | None:
    if len(data) != _NOTE_BYTES or zlib.crc32(data[:-4]).to_bytes(4) != data[-4:]:
        return None
    ever_s, seconds, start_s, end_s, uncounted = _LAYOUT.unpack(data[:-4])
    return Losses(ever_s, Extent(seconds, start_s, end_s), uncounted)


class LossNote:
    """The losses as they would stand after a power cut, while the spool cannot be written.

    Its bytes are overwritten in place, which a full disk still allows.
    """

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._written = os.pread(descriptor, _NOTE_BYTES, 0)
        self.found = unpacked(self._written)

    def write(self, losses: Losses | None) -> None:
        data = losses.packed() if losses else bytes(_NOTE_BYTES)
        if data != self._written:
            with contextlib.suppress(OSError):
                os.pwrite(self._descriptor, data, 0)
                os.fsync(self._descriptor)
                self._written = data
