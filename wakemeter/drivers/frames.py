"""CAN frames as columns, so that a second of a live bus and a day of a log share one decoder."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from wakemeter.core.arrays import Bytes, Floats

if TYPE_CHECKING:
    import can  # slow to import, and replay does without it

MAX_CAN_ID = 0x1FFFFFFF
MAX_STANDARD_ID = 0x7FF
# Added to an 11-bit identifier. Only a DBC file reads such frames: their PGN bits are 0 to 7.
STANDARD_ID_FLAG = 0x8000_0000


@dataclass(frozen=True)
class Frames:
    """Classic data frames, in the order in which one bus carried them."""

    bus: str
    time_s: Floats
    can_id: NDArray[np.uint32]  # 29 bits, or 11 bits and STANDARD_ID_FLAG
    length: Bytes
    data: Bytes  # shape (n, 8), padded with 0xFF

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: slice | NDArray[np.intp]) -> "Frames":
        return Frames(
            self.bus, self.time_s[rows], self.can_id[rows], self.length[rows], self.data[rows]
        )

    @property
    def words(self) -> NDArray[np.uint64]:
        """Each frame's data as one little-endian number."""
        return np.ascontiguousarray(self.data).view("<u8").reshape(-1)


def frames_of(
    bus: str, messages: "Iterable[can.Message]", times_s: Iterable[float] | None = None
) -> Frames:
    """Drops error, remote and FD frames. `times_s` replaces the messages' own times."""
    timed = (
        ((message.timestamp, message) for message in messages)
        if times_s is None
        else zip(times_s, messages, strict=True)
    )
    kept = [(time_s, message) for time_s, message in timed if _is_classic_data(message)]
    data = b"".join([message.data.ljust(8, b"\xff") for _, message in kept])
    return Frames(
        bus,
        np.array([time_s for time_s, _ in kept], np.float64),
        np.array([_can_id(message) for _, message in kept], np.uint32),
        np.array([len(message.data) for _, message in kept], np.uint8),
        np.frombuffer(data, np.uint8).reshape(-1, 8),
    )


def _can_id(message: "can.Message") -> int:
    if message.is_extended_id:
        return message.arbitration_id & MAX_CAN_ID
    return message.arbitration_id & MAX_STANDARD_ID | STANDARD_ID_FLAG


def _is_classic_data(message: "can.Message") -> bool:
    other_kind = message.is_error_frame or message.is_remote_frame or message.is_fd
    return not other_kind and len(message.data) <= 8
