"""Messages that span frames. A frame's first byte is a 3-bit counter and a 5-bit index."""

import numpy as np

from wakemeter.drivers.n2k.fields import Messages

# Frames follow within milliseconds. This is half the period of the fastest message that is read,
# so the next one cannot complete it, even from a device whose counter stands still.
LONGEST_MESSAGE_S = 0.25


def split(payload: bytes) -> list[bytes]:
    """The frames that carry a payload of up to 223 bytes."""
    body = bytes([len(payload)]) + payload
    return [
        (bytes([index]) + body[start : start + 7]).ljust(8, b"\xff")
        for index, start in enumerate(range(0, len(body), 7))
    ]


class FastPacket:
    """Gathers the first `size` bytes of each message of one PGN from one address."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._count = size // 7 + 1
        self._lengths = np.array([8] * (self._count - 1) + [size % 7 + 2])
        self._held = Messages(np.zeros(0), np.zeros(0, np.uint8), np.zeros((0, 8), np.uint8))

    def assemble(self, frames: Messages) -> Messages:
        """Each message whose frames all came, in order and in time, dated by the last of them."""
        held, count = self._held, self._count
        time_s = np.concatenate([held.time_s, frames.time_s])
        length = np.concatenate([held.length, frames.length])
        data = np.concatenate([held.data, frames.data])
        # Messages with different counters may be interleaved.
        order = np.argsort(data[:, 0] >> 5, kind="stable")
        heads = data[order, 0]
        starts = np.flatnonzero(heads[: max(len(heads) - count + 1, 0)] & 31 == 0)
        rows = order[starts[:, None] + np.arange(count)]
        first, last = rows[:, 0], rows[:, -1]
        whole = (data[rows, 0] == data[first, :1] + np.arange(count)).all(axis=1)
        whole &= (length[rows] >= self._lengths).all(axis=1)
        whole &= np.abs(time_s[last] - time_s[first]) <= LONGEST_MESSAGE_S
        rows = rows[whole][np.argsort(last[whole])]

        # Each counter keeps one frame too few for a message, so none is given twice.
        counters = heads >> 5
        recent = np.ones(len(order), np.bool_)
        recent[: 1 - count] = counters[: 1 - count] != counters[count - 1 :]
        kept = order[recent]
        self._held = Messages(time_s[kept], length[kept], data[kept])

        body = data[rows, 1:].reshape(len(rows), 7 * count)
        return Messages(time_s[rows[:, -1]], body[:, 0], body[:, 1 : 1 + self._size])
