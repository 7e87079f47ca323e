"""Sums as bytes. They are derived, so a change of this layout only needs a new rollup.REVISION."""

import json

import numpy as np

from wakemeter.calc.sums import Sums

_NUMBER = np.dtype("<f8")  # also holds every second and condition exactly


def pack(sums: Sums) -> bytes:
    """A line of JSON with the names, then first_s, end_s, condition and each pair."""
    table = np.vstack([sums.first_s, sums.end_s, sums.condition, *sums.pairs.values()])
    return json.dumps(list(sums.pairs)).encode() + b"\n" + table.astype(_NUMBER).tobytes()


def unpack(packed: bytes) -> Sums:
    header, _, numbers = packed.partition(b"\n")
    names = json.loads(header)
    table = np.frombuffer(numbers, _NUMBER).reshape(3 + 2 * len(names), -1)
    pairs = dict(zip(names, table[3:].reshape(len(names), 2, -1), strict=True))
    first_s, end_s = table[:2].astype(np.int64)
    return Sums(first_s, end_s, table[2].astype(np.uint8), pairs)
